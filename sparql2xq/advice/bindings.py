"""Bindings that the query does not have, or that cannot match."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from sparql2xq.advice.probing import is_mapped, plan_of
from sparql2xq.compiler.analysis import children
from sparql2xq.compiler.diagnostics import Inquiry
from sparql2xq.compiler.diagnostics.patterns import PatternCheck
from sparql2xq.compiler.diagnostics.unbound import variable_hint
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.errors import Position, located
from sparql2xq.sparql.algebra import Bgp, Pattern, Query, Select, TriplePattern, Union, Variable
from sparql2xq.terms import DOUBLE, Literal, Term

_VARIABLE = re.compile(r"[?$]([\w\xb7\u0300-\u036f\u203f\u2040]+)")
_DECIMAL_MEANT = re.compile(r"Did you mean (-?[0-9]+\.[0-9]+|.*xsd:decimal)\?$")


def unused_bindings(text: str, query: Query, source: str) -> Iterator[str]:
    """A misspelt name leaves its variable free, so the answer would have too many rows."""
    names = set(_VARIABLE.findall(text)) if query.bindings else set()
    for name in (variable.name for variable, _ in query.bindings if variable.name not in names):
        hint = variable_hint(name, names)
        yield located(f"the bindings give a value to ?{name}, which the query does not have.{hint}", source)


def misfit_bindings(query: Query, source: str, compiler: Compiler) -> list[str]:
    """What the compiler would say of the bound values, had they been written into the triple patterns."""
    if not query.bindings:
        return []
    found: list[str] = []

    def warn(message: str, at: Position | None) -> None:
        found.append(located(message, source, *(at or ())))

    groups = tuple(_with_values(plan_of(query), dict(query.bindings), compiler))
    filled = replace(query, select=Select(Union(groups), ()))
    PatternCheck(Inquiry(filled, compiler.sources, None, compiler.derived, warn)).check(filled.select, {})
    if any(isinstance(term, Literal) and term.datatype == DOUBLE for _, term in query.bindings):
        return [_DECIMAL_MEANT.sub(r"\g<0> In Python, that is a Decimal and not a float.", each) for each in found]
    return found


def _with_values(pattern: Pattern, values: dict[Variable, Term], compiler: Compiler) -> Iterator[Bgp]:
    """Each triple pattern that takes a value, with the other steps of its path."""
    triples = [each for each in pattern.triples if is_mapped(each, compiler)] if isinstance(pattern, Bgp) else []
    for at in dict.fromkeys(each.at for each in triples if each.subject in values or each.object in values):
        yield Bgp(tuple(_filled(each, values) for each in triples if each.at == at))
    for child in children(pattern):
        seen = values.keys() & child.variables if isinstance(child, Select) else values
        yield from _with_values(child, {variable: values[variable] for variable in seen}, compiler)


def _filled(triple: TriplePattern, values: dict[Variable, Term]) -> TriplePattern:
    subject, object_ = (
        values.get(end, end) if isinstance(end, Variable) else end for end in (triple.subject, triple.object)
    )
    return replace(triple, subject=subject, object=object_)
