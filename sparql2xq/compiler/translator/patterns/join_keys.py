"""The keys of a hash join, on whose variables either side may be unbound.

A variable that both sides always bind is *firm*, and its term is a part of the key. Any other is *loose*. For that, a
row and a probe each have up to two parts, of which they share exactly one if they are compatible:

| | Bound | Unbound |
|---|---|---|
| A row is filed under | its term, and "any" | "none", and "any" |
| A probe looks under | its term, and "none" | "any" |
"""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.records import dataclass
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.compiler.view.representation import compound_key, key
from sparql2xq.syntax.xquery import text as xq

MOST_LOOSE_PAIRS = 3
"""Each may double the keys of a row."""

_TERM, _NONE, _ANY = '"="', '"none"', '"any"'


@dataclass(frozen=True, slots=True)
class Pair:
    """One variable, on both sides of a join."""

    column: Operand
    probe: Operand
    sought: Operand
    """The probe's term as the column would hold it; nothing if the column cannot."""

    @property
    def is_firm(self) -> bool:
        return self.column.certain and self.probe.certain

    @property
    def can_match(self) -> bool:
        return self.sought.code != xq.EMPTY and bool(self.column.kinds.narrowed(self.sought.kinds))

    @property
    def among(self) -> Kinds:
        return self.column.kinds | self.sought.kinds


@dataclass(frozen=True, slots=True)
class JoinKeys:
    firm: Sequence[Pair]
    loose: Sequence[Pair]
    must_overlap: bool
    """Find only the rows that share a loose variable's term with the probe."""

    def of_rows(self, rows: Flow) -> tuple[Flow, str]:
        """Each solution once for each of its keys, and that key."""
        names = self._names()
        for name, pair in zip(names, self.loose, strict=True):
            rows = rows.each(name, _filed_under(pair))
        return rows, compound_key([*(key(pair.column, pair.among) for pair in self.firm), *names])

    def look_up(self, index: str) -> str:
        names = self._names()
        probe_key = compound_key([*(key(pair.sought, pair.among) for pair in self.firm), *names])
        is_certain = all(pair.sought.certain for pair in self.firm)
        rows = f"{index}({probe_key})" if is_certain else mapped(probe_key, f"{index}(.)")
        if self.must_overlap and names:
            rows = xq.conditional(xq.any_of(f"starts-with({name}, {_TERM})" for name in names), rows)
        return xq.flwor(list(map(xq.for_clause, names, map(_looked_under, self.loose))), rows)

    def _names(self) -> list[str]:
        return [f"$loose-part-{number}" for number, _ in enumerate(self.loose, 1)]


def _filed_under(pair: Pair) -> str:
    own = _term_part(pair.column, pair.among)
    own = own if pair.column.certain else xq.call("head", xq.sequence([own, _NONE]))
    return own if pair.probe.certain else xq.sequence([own, _ANY])


def _looked_under(pair: Pair) -> str:
    own = _term_part(pair.sought, pair.among) if pair.can_match else xq.EMPTY
    if_bound = own if pair.column.certain else xq.sequence([own, _NONE])
    return if_bound if pair.probe.certain else xq.conditional(xq.call("exists", pair.probe.code), if_bound, _ANY)


def _term_part(term: Operand, among: Kinds) -> str:
    return mapped(key(term, among), f"concat({_TERM}, .)")
