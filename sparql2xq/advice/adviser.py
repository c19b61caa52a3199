"""Choosing what to ask of the data about an answer."""

from __future__ import annotations

from collections.abc import Callable

from sparql2xq.advice.absences import Absences
from sparql2xq.advice.near_misses import collapsed, may_miss_narrowly, near_misses
from sparql2xq.advice.probing import Prober
from sparql2xq.advice.totals import total_warnings
from sparql2xq.compiler.analysis import children
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Reply
from sparql2xq.errors import StoreError, located
from sparql2xq.sparql.algebra import Extend, Group, Pattern, Query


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
