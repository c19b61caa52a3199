"""Choosing what to ask of the data about an answer."""

from __future__ import annotations

from sparql2xq.compiler.plan import Extend, Group, Node, Plan
from sparql2xq.errors import MappingError, StoreError, located
from sparql2xq.execution.advice.dates import date_warnings, dated_variables
from sparql2xq.execution.advice.probing import Prober
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.xquery.program import cells_of


class Adviser:
    """Finds in the data why an answer may mislead. An answer stands even if the store fails at that."""

    def __init__(self, prober: Prober) -> None:
        self._prober = prober

    def always_looks(self, plan: Plan) -> bool:
        """Whether any answer may get advice. The constants of the query make no difference, so its shape will do."""
        return _has_total(plan.select) or any(dated_variables(plan.select))

    def finds_nothing(self, plan: Plan, reply: Reply) -> bool:
        return reply.is_empty or _is_zero(plan, reply)

    def advise(self, plan: Plan, reply: Reply, is_dump: bool = False) -> tuple[str, ...]:
        """Data with no records gives an empty dump. Records that give no triple at all show a fault in the mapping."""
        try:
            found = self._on_absences(plan, reply) or self._on_totals(plan, reply)
            found += [located(each, plan.source) for each in date_warnings(self._prober, plan)]
        except StoreError:
            return ()
        if not (found and is_dump):
            return tuple(found)
        from sparql2xq.execution.advice.absences import finds_subjects

        if finds_subjects(self._prober.profile):
            raise MappingError(
                "the mapping selects nodes in this data, but gives no triple for any of them",
                hint="`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing.",
            )
        return tuple(found)

    def depends_on_constants(self, plan: Plan) -> bool:
        """Whether an empty answer could get other advice for other constants, none with stray white space."""
        from sparql2xq.execution.advice.names import name_tests
        from sparql2xq.execution.advice.near_misses import may_miss_narrowly

        try:
            return bool(name_tests(plan)) or may_miss_narrowly(self._prober, plan)
        except StoreError:
            return True

    def _on_absences(self, plan: Plan, reply: Reply) -> list[str]:
        if not self.finds_nothing(plan, reply):
            return []
        from sparql2xq.execution.advice.absences import Absences
        from sparql2xq.execution.advice.names import absent_names
        from sparql2xq.execution.advice.near_misses import near_misses

        prober = self._prober
        if not reply.is_empty:
            return Absences(prober, plan).of_zero() or list(absent_names(prober.profile.outline, plan))
        if not prober.profile.document_iris:
            return [located("no document is left in the data.", plan.source)]
        absent = Absences(prober, plan).of_empty_answer() or list(absent_names(prober.profile.outline, plan))
        return absent or list(near_misses(prober, plan))

    def _on_totals(self, plan: Plan, reply: Reply) -> list[str]:
        if not _has_total(plan.select):
            return []
        from sparql2xq.execution.advice.totals import total_warnings

        return [located(each, plan.source) for each in dict.fromkeys(total_warnings(self._prober, plan, reply))]


def _has_total(pattern: Node) -> bool:
    if isinstance(pattern, Group) and any(each.function in ("SUM", "AVG") for _, each in pattern.aggregates):
        return True
    return any(map(_has_total, pattern.children))


def _is_zero(plan: Plan, reply: Reply) -> bool:
    """Whether the answer is the one row that aggregates give when nothing matches."""
    pattern = plan.select.pattern
    while isinstance(pattern, Extend):
        pattern = pattern.pattern
    if plan.form != "SELECT" or not isinstance(pattern, Group) or pattern.variables:
        return False
    return all(cell in ("", '"', "0", "#integer 0") for cell in cells_of(reply.output))
