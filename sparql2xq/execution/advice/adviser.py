"""Choosing what to ask of the data about an answer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler import stem
from sparql2xq.compiler.plan import Bgp, Group, LeftJoin, Plan, Select, Union, descendants
from sparql2xq.errors import MappingError, Sparql2xqError, located
from sparql2xq.execution.advice.probing import Prober, names_a_version, term_of
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Variable

if TYPE_CHECKING:
    from sparql2xq.execution.advice.doubts import Doubt


class Adviser:
    """Finds in the data why an answer may mislead. An answer stands even if the store fails at that."""

    def __init__(self, prober: Prober) -> None:
        self._prober = prober
        self._has_advised = False

    def inquiry(self, plan: Plan, said: Sequence[str] = (), is_dump: bool = False) -> Inquiry:
        """`said` has the compiler's warnings."""
        # Screens pay only if more queries follow, and may read more than this one does.
        holds_all = not (self._prober.rereads or self._prober.projections)
        uses_screens, self._has_advised = self._has_advised and holds_all, True
        return Inquiry(self._prober.about(plan), said, is_dump, uses_screens)

    def watch(self, shape: Plan) -> Callable[[Reply], bool]:
        """Tells which answers may be in doubt, of queries that differ only by constants from one that was not."""
        prober = self._prober.about(shape)
        try:
            tests = [each.matters for each in _doubts(prober, ()) if each.question and _passes_screens(prober, each)]
        except Sparql2xqError:
            tests = [None]
        return lambda reply: any(test is None or test(reply) for test in tests)

    def left_out(self) -> str | None:
        """How much of the data no triple is made of."""
        from sparql2xq.execution.advice.coverage import left_out

        return left_out(self._prober)

    def depends_on_constants(self, plan: Plan) -> bool:
        """Whether an empty answer could get other advice for other constants, none with stray white space."""
        from sparql2xq.execution.advice.absences import name_tests
        from sparql2xq.execution.advice.near_misses import may_miss_narrowly

        try:
            return bool(name_tests(plan)) or may_miss_narrowly(self._prober.about(plan), plan)
        except Sparql2xqError:
            return True


class Inquiry:
    """Into one query."""

    def __init__(self, prober: Prober, said: Sequence[str], is_dump: bool, uses_screens: bool) -> None:
        self._prober = prober
        self._said = said
        self._is_dump = is_dump
        self._uses_screens = uses_screens
        self._doubts = [] if is_dump else list(_doubts(prober, said))
        questions = dict.fromkeys(each.question for each in self._doubts if prober.rereads and self._is_likely(each))
        self._beside = [each for each in questions if each and not prober.knows(each)]

    def with_questions(self, special: Plan) -> Plan:
        """The plan to run, so that a right query reads the files only once."""
        if not self._beside:
            return special
        return replace(special, beside=tuple(self._prober.specialized(each).select for each in self._beside))

    def warnings(self, reply: Reply) -> tuple[str, ...]:
        """All those for the answer, the compiler's too."""
        for question, output in zip(self._beside, reply.beside, strict=False):
            if output is not None:
                self._prober.learn(question, output)
        found, absent = self._on_doubts(reply), []
        with suppress(Sparql2xqError):
            if (self._is_dump or not found) and reply.finds_nothing():
                absent = self._on_absences(reply)
            if gap := self._on_gaps(reply, is_suspect=bool(absent or self._said)):
                # The compiler can only have said that it does not know the name.
                said = [each for each in found if each.startswith(gap[0]) and each in self._said]
                fault = "".join(each.partition(". ")[0].removeprefix(gap[0]) + ": " for each in said[:1])
                found, absent = [*(each for each in found if each not in said), gap[0] + fault + gap[1]], []
        if absent and self._is_dump and self._prober.query.context is None:
            self._refuse_idle_mapping()
        return (*found, *absent, *reply.warnings)

    def _is_likely(self, doubt: Doubt) -> bool:
        """A question costs as much as the query. Without OPTIONAL or UNION, a blank means that a warning is due."""
        return doubt.matters is not Reply.has_blank or any(
            isinstance(part, LeftJoin | Union) for part in descendants(self._prober.query.select)
        )

    def _on_doubts(self, reply: Reply) -> list[str]:
        prober, found = self._prober, list(self._said)
        causes: set[Hashable] = set()
        for doubt in self._doubts:
            message: str | None = None if causes.isdisjoint(doubt.causes) else ""
            if message is None and (doubt.matters is None or doubt.matters(reply)):
                with suppress(Sparql2xqError):
                    if not self._uses_screens or _passes_screens(prober, doubt):
                        message = doubt.tell(prober.rows(doubt.question) if doubt.question else [])
            if message is not None:
                start = located("", prober.query.source, *(doubt.at or ()))
                found = [each for each in found if not (doubt.at and each.startswith(start) and each in self._said)]
            if message:
                causes.update(doubt.causes)
                found.append(start + message)
        return found

    def _on_gaps(self, reply: Reply, is_suspect: bool) -> tuple[str, str] | None:
        """The place in the query, and the warning."""
        prober, layout = self._prober, self._prober.view.layout
        # An inferred mapping covers its data, unless it is used for other data.
        is_covered = layout.model.source == "data" and not (is_suspect or reply.finds_nothing())
        if is_covered or not reply.may_lack_rows():
            return None
        lacks_a_term = False
        if (not layout.disjoint or (prober.rereads and not is_suspect)) and reply.finds_nothing():
            from sparql2xq.execution.advice.absences import Absences

            lacks_a_term = bool(Absences(prober).absent())
        if not layout.disjoint:
            if (self._is_dump and lacks_a_term) or not (lacks_a_term or prober.root_versions()):
                return None
            from sparql2xq.execution.advice.strays import near_stray

            return near_stray(prober, lacks_a_term)
        from sparql2xq.execution.advice.coverage import near_gap

        return near_gap(prober, is_suspect or lacks_a_term)

    def _on_absences(self, reply: Reply) -> list[str]:
        from sparql2xq.execution.advice.absences import Absences, absent_names
        from sparql2xq.execution.advice.near_misses import near_misses
        from sparql2xq.execution.advice.table_joins import unlike_tables, unlike_texts

        prober, plan = self._prober, self._prober.query
        if not reply.is_empty:
            return list(absent_names(prober)) or list(near_misses(prober, plan)) or unlike_texts(prober)
        if not prober.view.documents:
            return [located("no document is left in the data.", plan.source)]
        if prober.view.layout.model.graphs is not None and (unlike := next(unlike_tables(prober), None)):
            return [unlike]
        found = Absences(prober).warnings() or list(absent_names(prober)) or list(near_misses(prober, plan))
        return found or unlike_texts(prober)

    def _refuse_idle_mapping(self) -> None:
        """Data with no records gives an empty dump. Records that give no triple at all show a fault in the mapping."""
        from sparql2xq.execution.advice.absences import finds_subjects

        if finds_subjects(self._prober):
            raise MappingError(
                "the mapping selects nodes in this data, but gives no triple for any of them",
                hint="`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing.",
            )


def _doubts(prober: Prober, said: Sequence[str]) -> Iterator[Doubt]:
    """A query that is only a pattern, on names with one spelling, needs none of the checks."""
    parts = list(descendants(prober.query.select))
    triples = [each for part in parts if isinstance(part, Bgp) for each in part.matches]
    terms = [term for each in triples if (term := term_of(each))]
    subjects, view = {each.subject for each in triples}, prober.view
    ends = (each.predicate for each in triples if isinstance(each.object, Variable) and each.object not in subjects)
    computes = any(
        part.expressions or isinstance(part, Group) or (isinstance(part, Select) and part.distinct) for part in parts
    )
    shows_nodes = any(
        view.object_kinds(source).places
        for each in ends
        if isinstance(each, Iri)
        for source in view.by_predicate.get(each.value, ())
    )
    has_twins = any(map(prober.namesakes, terms))
    has_keys = len(subjects) > 1 and any(stem(each.value).lower() == "id" for each in terms)
    may_misread = computes or shows_nodes or said or any(names_a_version(each, prober.query) for each in triples)
    if not (may_misread or has_twins or has_keys):
        return
    from sparql2xq.execution.advice.doubts import Scrutiny

    scrutiny = Scrutiny(prober, said)
    if has_twins:
        from sparql2xq.execution.advice.twins import twins

        yield from twins(scrutiny)
    if may_misread:
        from sparql2xq.execution.advice.misreadings import misreadings

        # What is done with a wrong MAX may fail too, and is not the cause.
        yield from misreadings(scrutiny, of_extremes=True)
        if computes:
            from sparql2xq.execution.advice.failures import failures

            yield from failures(scrutiny)
        yield from misreadings(scrutiny, of_extremes=False)
    if has_keys or any(isinstance(part, Group) for part in parts):
        from sparql2xq.execution.advice.repeats import equal_values, joins_on_identifiers
        from sparql2xq.execution.advice.totals import multiplied_totals

        yield from multiplied_totals(scrutiny)
        yield from equal_values(scrutiny)
        yield from joins_on_identifiers(scrutiny) if has_keys else ()


def _passes_screens(prober: Prober, doubt: Doubt) -> bool:
    return not doubt.screens or any(map(prober.holds, doubt.screens))
