"""Patterns that cannot match. The binder has found them, and this says why."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sparql2xq.base.canonical import canonical_form
from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import DOUBLE, Iri, Literal, TaggedRows, from_tagged
from sparql2xq.compiler.binder import bind
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.checks.documents import check_document
from sparql2xq.compiler.checks.vocabulary import check_terms
from sparql2xq.compiler.normalizer.ontology import names_ontology
from sparql2xq.compiler.plan import Bgp, Closure, Domains, Empty, Graph, Match, Node, Select, Union, Values, matches_in
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_DECIMAL_MEANT = lazy_regex(r"Did you mean (-?[0-9]+\.[0-9]+|.*xsd:decimal)\?$")
_Written = Mapping[Slot, Slot]
"""What to show in the place of a variable: the caller's value, or an end of the path whose step this is."""


def check_patterns(checker: Checker) -> None:
    _PatternCheck(checker).run()


class _PatternCheck:
    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._declared = self._likely = checker.declared
        if checker.declared.computed:
            self._likely = checker.declared.finding(self._likely_sources)

    def run(self) -> None:
        checker, plan = self._checker, self._checker.plan
        named = (each for each in matches_in(plan.select) if isinstance(each.predicate, Iri))
        if self._likely is not self._declared and any(each.is_undeclared for match in named for each in match.sources):
            plan = bind(plan, self._likely, checker.derived.may_match if checker.derived else None)
        for root in checker.where_clauses(plan):
            self._check(root, dict(plan.bindings))

    def _likely_sources(self, iri: str) -> list[TripleSource]:
        """A wildcard can give any property. For a declared one, that counts only if the documents show it."""
        sources, actual = self._declared.with_predicate(iri), self._checker.actual
        if iri not in self._declared.by_predicate:
            return sources
        shown = actual.with_predicate(iri) if actual.is_pruned else ()
        return [each for each in sources if not each.is_undeclared] + [each for each in shown if each.is_undeclared]

    def _check(self, node: Node, written: _Written, is_needed: bool = True) -> None:
        """A step of a path may be of no use from where the path starts, and yet no mistake."""
        match node:
            case Bgp(matches):
                for match in self._stored(matches, written):
                    if check_terms(self._checker, match):
                        self._check_constants(match)
                return
            case Empty(Bgp(matches)):
                given = {
                    new: kinds
                    for old, kinds in node.given.items()
                    if isinstance(new := written.get(old, old), Variable)
                }
                self._explain(self._stored(matches, written), given if is_needed else {})
                return
            case Empty(inner) if is_needed:
                self._explain_conflict(inner, node.given)
            case Select(Union((Values() | Empty(Values()), Bgp((match,)) | Empty(Bgp((match,)))))) if (
                names_ontology(match.predicate, match.object) or self._checker.plan.has_ontology_tables
            ):
                return
            case Closure():
                ends = {node.start: node.subject, node.end: node.object} if node.is_empty else {}
                self._check(node.step, {old: written.get(new, new) for old, new in ends.items()}, node.is_empty)
                return
        for child in (*node.children, *node.tested):
            seen: _Written = (
                {each: written[each] for each in written if each in child.variables}
                if isinstance(child, Select)
                else written
            )
            self._check(child, seen, is_needed)

    def _stored(self, matches: Sequence[Match], written: _Written) -> list[Match]:
        """What the mapping gives is no bound on what rules add."""

        def filled(match: Match) -> Match:
            subject, predicate, object_ = (written.get(slot, slot) for slot in match.slots)
            predicate = predicate if isinstance(predicate, Iri) else match.predicate
            return replace(match, subject=subject, predicate=predicate, object=object_)

        derived = self._checker.derived
        stored = (self._checker.as_written(each) for each in matches if not (derived and derived.may_match(each)))
        return [filled(each) if written else each for each in stored]

    def _explain(self, matches: Sequence[Match], given: Domains) -> None:
        if not all([check_terms(self._checker, match) for match in matches]):  # noqa: C419, since each may warn
            return
        domains = given
        from sparql2xq.compiler.checks.reasons import Reason

        for count, match in enumerate(matches, 1):
            candidates, narrowed = narrow([each.all_slots for each in matches[:count]], given, self._likely)
            if not all(candidates):
                self._warn(match, Reason(self._checker, self._likely, match, domains).text())
                return
            domains = {**given, **narrowed}

    def _explain_conflict(self, node: Node, given: Domains) -> None:
        checker = self._checker
        conflicts = (each for each in node.certain if each in given and not given[each].common(node.kinds[each]))
        if (variable := min(conflicts, key=lambda each: each.name, default=None)) is None:
            assert isinstance(node, Closure), "nothing else has a constant that can be missed"
            reached = checker.kinds(node.step.kinds[node.end]) if not node.step.is_empty else "nothing but its start"
            checker.warn(f"the path to {checker.term(node.object)} can never match: it leads to {reached}.", None)
            return
        name, kinds = checker.term(variable), checker.kinds(given[variable])
        if isinstance(node, Values) and isinstance(node.rows, TaggedRows):
            example = checker.term(from_tagged(node.texts[variable][0]))
            if not variable.name.startswith(("..from", "..to")):  # The ends of a path have a check of their own.
                checker.warn(f"{name} is {kinds}, so it never joins with the RDF files, which have {example}.", None)
        elif isinstance(node, Values):
            first, *others = (row[node.variables.index(variable)] for row in node.rows)
            assert first is not None
            more = " or the other values given for it" if others else ""
            checker.warn(f"{name} is {kinds}, so never {checker.term(first)}{more}.", None)
        elif isinstance(node, Graph):
            checker.warn(f"GRAPH {name} can never match: {name} is {kinds}, and names no graph.", None)
        else:
            own = checker.kinds(node.kinds[variable])
            checker.warn(f"{name} is {kinds} in one part of the query and {own} in another, so these never join.", None)

    def _check_constants(self, match: Match) -> None:
        objects = map(self._declared.object_kinds, match.sources)
        check_document(self._checker, match.subject, match.sources)
        for slot, kinds in (match.found or {}).items():
            if not kinds and match.all_slots.count(slot) > 1:
                roles = zip(("subject", "predicate", "object", "reifier"), match.all_slots, strict=False)
                both = " and its ".join(role for role, each in roles if each == slot)
                self._warn(match, f"its {both} are never the same term. Use two variables.")
        if isinstance(literal := match.object, Literal):
            # A pattern matches terms, not values, and the view writes each number in one way.
            usual = canonical_form(literal)
            if usual is not None and usual != literal.lexical and not any(each.uncanonical for each in objects):
                self._warn(
                    match, f"the data writes this value as {self._checker.term(Literal(usual, literal.datatype))}."
                )
        elif not isinstance(match.object, Variable) and all(each.only_nodes for each in objects):
            check_document(self._checker, match.object, match.sources)

    def _warn(self, match: Match, reason: str) -> None:
        bound = (term for _, term in self._checker.plan.bindings)
        if isinstance(match.object, Literal) and match.object.datatype == DOUBLE and match.object in bound:
            reason = _DECIMAL_MEANT.sub(r"\g<0> In Python, that is a Decimal and not a float.", reason)
        self._checker.warn(f"{self._checker.triple(match)} can never match: {reason}", match.at)
