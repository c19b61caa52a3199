"""Warnings that the compiler cannot give, since they depend on the caller's bindings or on running a query.

The `Adviser` asks the data by `probing`: about `absences` and `near_misses` after an empty answer, and about `totals`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from sparql2xq.api.absences import Absences
from sparql2xq.api.near_misses import collapsed, may_miss_narrowly, near_misses
from sparql2xq.api.probing import Prober, is_mapped, plan_of
from sparql2xq.api.totals import total_warnings
from sparql2xq.compiler.analysis import children
from sparql2xq.compiler.diagnostics import Inquiry
from sparql2xq.compiler.diagnostics.patterns import PatternCheck
from sparql2xq.compiler.diagnostics.unbound import variable_hint
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Reply
from sparql2xq.errors import Position, StoreError, located
from sparql2xq.sparql.algebra import Bgp, Extend, Group, Pattern, Query, Select, TriplePattern, Union, Variable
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


class Adviser:
    """Finds in the data why an answer may mislead. An answer stands even if the store fails at that."""

    def __init__(self, compiler: Compiler, engine: DirectEngine) -> None:
        self._prober = Prober(compiler, engine)

    def on_empty(self, query: Query, source: str, reply: Reply) -> list[str]:
        prober = self._prober
        if not prober.measured("has documents", lambda present: bool(present.document_iris)):
            return [located("no document is left in the data.", source)]
        try:
            return (
                prober.about(query, "empty", lambda: Absences(prober, query, source).of_empty_answer())
                or list(near_misses(prober, query, source))
                or self._on_totals(query, source, reply)
            )
        except StoreError:
            return []

    def is_plain_miss(self, shape: Query, text: str, read: Callable[[], Query], reply: Reply) -> bool:
        """Whether an empty answer to a text that differs only in its strings needs no advice, and so no parsing."""

        def has_no_advice() -> bool:
            return not self.on_empty(query := read(), "query", reply) and not may_miss_narrowly(self._prober, query)

        try:
            is_tidy = all(each == collapsed(each) for each in text.split('"')[1::2])
            return is_tidy and self._prober.about(shape, "plain miss", has_no_advice)
        except StoreError:
            return False

    def on_rows(self, query: Query, source: str, reply: Reply) -> list[str]:
        """The shape of a query gives the same warnings, but perhaps at other positions."""
        prober = self._prober
        try:
            is_zero = _is_zero(query, reply)
            found = prober.about(query, "zero", lambda: Absences(prober, query, source).of_zero()) if is_zero else []
            return found or self._on_totals(query, source, reply)
        except StoreError:
            return []

    def _on_totals(self, query: Query, source: str, reply: Reply) -> list[str]:
        if not _has_total(query.select):
            return []
        return [located(each, source) for each in dict.fromkeys(total_warnings(self._prober, query, reply))]


def _has_total(pattern: Pattern) -> bool:
    if isinstance(pattern, Group) and any(each.function in ("SUM", "AVG") for _, each in pattern.aggregates):
        return True
    return any(map(_has_total, children(pattern)))


def _is_zero(query: Query, reply: Reply) -> bool:
    """Whether the answer is the one row that aggregates give when nothing matches."""
    pattern = query.select.pattern
    while isinstance(pattern, Extend):
        pattern = pattern.pattern
    if query.form != "SELECT" or not isinstance(pattern, Group) or pattern.keys:
        return False
    cells = "".join(reply.output.chunks()).split(reply.output.separator)
    return all(cell in ("", '"', "0", "#integer 0") for cell in cells)
