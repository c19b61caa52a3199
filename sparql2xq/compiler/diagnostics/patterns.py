"""Patterns that cannot match, given the mapping and what is bound around them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sparql2xq.compiler.analysis import children, expressions, tested_by
from sparql2xq.compiler.binder import Binding, bind, slots_of
from sparql2xq.compiler.canonical import canonical_form
from sparql2xq.compiler.diagnostics.documents import check_document
from sparql2xq.compiler.diagnostics.inquiry import Inquiry
from sparql2xq.compiler.diagnostics.reasons import Domains, Reason
from sparql2xq.compiler.diagnostics.vocabulary import check_terms
from sparql2xq.compiler.kinds import NOTHING, Kinds
from sparql2xq.compiler.ontology import names_ontology
from sparql2xq.compiler.representation import constant
from sparql2xq.compiler.view.sources import Source
from sparql2xq.sparql.algebra import (
    Bgp,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Select,
    TriplePattern,
    Union,
    Values,
    Variable,
)
from sparql2xq.terms import Iri, Literal


@dataclass(frozen=True, slots=True)
class Domain:
    kinds: Kinds
    sources: tuple[tuple[Source, bool], ...]
    """Where the variable's terms come from, each with whether they are its objects rather than its subjects."""


class PatternCheck:
    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._declared = inquiry.declared
        self.domains: dict[Variable, Domain] = {}
        """What each variable of a triple pattern can be."""

    def check(self, pattern: Pattern, given: Domains) -> Domains:
        """Warn about the pattern, and say what more is known of the variables in its solutions."""
        match pattern:
            case Bgp(triples):
                return self._check_triples(triples, given)
            case Select(Union((Values(), Bgp((triple,))))) if names_ontology(triple) or self._inquiry.query.dataset:
                return given
            case Values():
                self._check_table(pattern, given)
                return given
            case Graph(Variable() as name, _) if name in given and given[name].only_literals:
                term, kinds = self._inquiry.term(name), self._inquiry.kinds(given[name])
                self._inquiry.warn(f"GRAPH {term} can never match: {term} is {kinds}, and names no graph.", None)
                return given
            case Join(patterns):
                for part in patterns:
                    given = self.check(part, given)
                return given
            case Union(patterns):
                for part in patterns:
                    self.check(part, given)
                return given
            case LeftJoin(left, right) | Minus(left, right):
                after = self.check(left, given)
                inside = self.check(right, after)
            case Select(inner):
                after, inside = given, self.check(inner, {})
            case _:
                after = inside = self.check(children(pattern)[0], given) if children(pattern) else given
        for expression in expressions(pattern):
            for tested in tested_by(expression):
                self.check(tested, inside)
        return after

    def _check_table(self, table: Values, given: Domains) -> None:
        for index, variable in enumerate(table.variables):
            terms = [term for row in table.rows if (term := row[index]) is not None]
            if variable not in given or not terms or len(terms) < len(table.rows):
                continue
            if not any(given[variable].narrowed(constant(term).kinds) for term in terms):
                name, first = self._inquiry.term(variable), self._inquiry.term(terms[0])
                others = " or the other values given for it" if len(terms) > 1 else ""
                self._inquiry.warn(f"{name} is {self._inquiry.kinds(given[variable])}, so never {first}{others}.", None)

    def _check_triples(self, triples: tuple[TriplePattern, ...], given: Domains) -> Domains:
        if self._inquiry.derived is not None:
            # What the mapping gives is no bound on what rules add.
            triples = tuple(triple for triple in triples if not self._inquiry.derived.may_match(triple))
        can_match = [check_terms(self._inquiry, triple) for triple in triples]
        if not all(can_match):
            return given
        binding = self._bind(triples, given)
        if all(binding.candidates):
            self._record(triples, binding, given)
            return binding.domains
        domains = given
        for count, triple in enumerate(triples, 1):
            binding = self._bind(triples[:count], given)
            if not all(binding.candidates):
                self._warn(triple, Reason(self._inquiry, self._bind, triple, domains).text())
                break
            domains = binding.domains
        return given

    def _bind(self, triples: Sequence[TriplePattern], given: Domains) -> Binding:
        return bind(triples, given, self._declared, self._likely_sources)

    def _likely_sources(self, iri: str) -> list[Source]:
        """A wildcard can give any property. For a declared one, that counts only if the documents show it."""
        sources = self._declared.with_predicate(iri)
        if iri not in self._declared.by_predicate:
            return sources
        shown = () if self._inquiry.present is None else self._inquiry.actual.with_predicate(iri)
        return [each for each in sources if not each.is_undeclared] + [each for each in shown if each.is_undeclared]

    def _check_spelling(self, triple: TriplePattern, sources: Iterable[Source]) -> None:
        """A pattern matches terms, not values, and the view writes each number in one way."""
        literal = triple.object
        if not isinstance(literal, Literal) or (usual := canonical_form(literal)) in (None, literal.lexical):
            return
        if not any(self._declared.object_kinds(each).uncanonical for each in sources):
            suggestion = self._inquiry.term(Literal(usual or "", literal.datatype))
            self._warn(triple, f"the data writes this value as {suggestion}.")

    def _record(self, triples: tuple[TriplePattern, ...], binding: Binding, given: Domains) -> None:
        seen = set(given)
        for triple, sources in zip(triples, binding.candidates, strict=True):
            check_document(self._inquiry, triple.subject, sources)
            if isinstance(triple.object, Iri) and all(self._declared.object_kinds(each).only_nodes for each in sources):
                check_document(self._inquiry, triple.object, sources)
            self._check_spelling(triple, sources)
            for position, slot in enumerate(slots_of(triple)):
                if isinstance(slot, Variable) and slot not in seen:
                    seen.add(slot)
                    before = self.domains.get(slot, Domain(NOTHING, ()))
                    origins = () if position == 1 else tuple((source, position == 2) for source in sources)
                    self.domains[slot] = Domain(before.kinds | binding.domains[slot], before.sources + origins)

    def _warn(self, triple: TriplePattern, reason: str) -> None:
        self._inquiry.warn(f"{self._inquiry.triple(triple)} can never match: {reason}", triple.at)
