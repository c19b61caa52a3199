"""Dimensions that a query names, and that do not exist."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.base.terms import Literal
from sparql2xq.compiler.normalizer.worlds import unknown_dimensions
from sparql2xq.compiler.plan import Plan, calls_below


def unknown_in_blocks(plan: Plan, known: Collection[str]) -> Iterator[str]:
    """The warnings, for a plan whose blocks have been rewritten."""
    names = {name for text in plan.asked or () for name in parse_specifier(text).dimensions}
    for call in calls_below(plan.select):
        if call.name == ".values-in" and isinstance(name := call.arguments[1], Literal):
            names.add(name.lexical)
        elif call.name == ".periods":
            names.add(TIME)
    yield from unknown_dimensions(names, known)
    if not (known or names):
        yield "there are no dimensions, so everything holds in the one world. Add --dimensions."
