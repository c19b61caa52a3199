"""Warnings about the parts of a query that cannot match, so that no answer is silently empty."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from sparql2xq.compiler.analysis import (
    children,
    descendants,
    expressions,
    tested_by,
)
from sparql2xq.compiler.binder import Binding, bind, slots_of
from sparql2xq.compiler.canonical import canonical_form
from sparql2xq.compiler.descriptions import describe_kinds
from sparql2xq.compiler.entailment import Derived
from sparql2xq.compiler.kinds import NOTHING, Kinds, union_of
from sparql2xq.compiler.ontology import names_ontology
from sparql2xq.compiler.unbound import unbound_variables
from sparql2xq.compiler.view.present import Present
from sparql2xq.compiler.view.sources import Source, Sources
from sparql2xq.errors import Position
from sparql2xq.mapping.model import Constant
from sparql2xq.sparql.algebra import (
    Bgp,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Query,
    Select,
    Slot,
    TriplePattern,
    Union,
    Values,
    Variable,
)
from sparql2xq.sparql.printer import format_term, format_triple
from sparql2xq.terms import ONTOLOGY_GRAPH, RDF_TYPE, RDF_VALUE, STRING, Iri, Literal

Domains = Mapping[Variable, Kinds]


@dataclass(frozen=True, slots=True)
class Domain:
    kinds: Kinds
    sources: tuple[tuple[Source, bool], ...]
    """Where the variable's terms come from, each with whether they are its objects rather than its subjects."""


class Diagnostics:
    """`declared` is the whole mapping. `present` is what the documents hold of it, if they are at hand."""

    def __init__(
        self,
        query: Query,
        declared: Sources,
        present: Present | None,
        warn: Callable[[str, Position | None], None],
        derived: Derived | None = None,
    ) -> None:
        self._query = query
        self._declared = declared
        self._present = present
        self._actual = declared if present is None else present.sources
        self._warn = warn
        self._derived = derived
        self.domains: dict[Variable, Domain] = {}
        """What each variable of a triple pattern can be."""

    def check_query(self) -> None:
        query = self._query
        self.check(query.select, {})
        names = [part.name for part in descendants(query.select) if isinstance(part, Graph)]
        if query.dataset is not None:
            names += map(Iri, query.dataset.default + query.dataset.named)
        for name in names:
            if isinstance(name, Iri) and name.value != ONTOLOGY_GRAPH:
                self._check_document(name, self._declared.all)
        self._check_dataset()
        for resource in query.described:
            self._check_described(resource)
        for message in unbound_variables(query):
            self._warn(message, None)

    def _check_dataset(self) -> None:
        dataset, select = self._query.dataset, self._query.select
        if dataset is None:
            return
        if not dataset.default and _reads_default_graph(select):
            self._warn("with FROM NAMED alone, the default graph is empty. Add FROM, or put patterns in GRAPH.", None)
        if not dataset.named and any(isinstance(part, Graph) for part in descendants(select)):
            self._warn("with FROM alone, there is no named graph for GRAPH to match. Add FROM NAMED.", None)

    def _check_described(self, resource: Variable | Iri) -> None:
        if isinstance(resource, Variable) or self._query.dataset is not None or self._derived is not None:
            return
        if resource.value in self._classes() | self._properties():
            name = self._term(resource)
            message = f"DESCRIBE reads the data. For the ontology, write GRAPH <{ONTOLOGY_GRAPH}> {{ {name} ?p ?o }}."
            self._warn(message, self._query.iri_positions.get(resource.value))
        else:
            self._check_document(resource, self._declared.all)

    def check(self, pattern: Pattern, given: Domains) -> Domains:
        """Warn about the pattern, and say what more is known of the variables in its solutions."""
        match pattern:
            case Bgp(triples):
                return self._check_triples(triples, given)
            case Select(Union((Values(), Bgp((triple,))))) if names_ontology(triple) or self._query.dataset:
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

    def _check_triples(self, triples: tuple[TriplePattern, ...], given: Domains) -> Domains:
        if self._derived is not None:
            # What the mapping gives is no bound on what rules add.
            triples = tuple(triple for triple in triples if not self._derived.may_match(triple))
        if [triple for triple in triples if not self._has_known_terms(triple)]:
            return given
        binding = self._bind(triples, given)
        if all(binding.candidates):
            self._record(triples, binding, given)
            return binding.domains
        domains = given
        for count, triple in enumerate(triples, 1):
            binding = self._bind(triples[:count], given)
            if not all(binding.candidates):
                self._warn(f"{self._triple(triple)} can never match: {self._reason(triple, domains)}", triple.at)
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
        shown = () if self._present is None else self._actual.with_predicate(iri)
        return [each for each in sources if not each.is_undeclared] + [each for each in shown if each.is_undeclared]

    def _check_spelling(self, triple: TriplePattern, sources: Iterable[Source]) -> None:
        """A pattern matches terms, not values, and the view writes each number in one way."""
        literal = triple.object
        if not isinstance(literal, Literal) or (usual := canonical_form(literal)) in (None, literal.lexical):
            return
        if not any(self._declared.object_kinds(each).uncanonical for each in sources):
            suggestion = self._term(Literal(usual or "", literal.datatype))
            self._warn(
                f"{self._triple(triple)} can never match: the data writes this value as {suggestion}.", triple.at
            )

    def _record(self, triples: tuple[TriplePattern, ...], binding: Binding, given: Domains) -> None:
        seen = set(given)
        for triple, sources in zip(triples, binding.candidates, strict=True):
            self._check_document(triple.subject, sources)
            if isinstance(triple.object, Iri) and all(self._declared.object_kinds(each).only_nodes for each in sources):
                self._check_document(triple.object, sources)
            self._check_spelling(triple, sources)
            for position, slot in enumerate(slots_of(triple)):
                if isinstance(slot, Variable) and slot not in seen:
                    seen.add(slot)
                    before = self.domains.get(slot, Domain(NOTHING, ()))
                    origins = () if position == 1 else tuple((source, position == 2) for source in sources)
                    self.domains[slot] = Domain(before.kinds | binding.domains[slot], before.sources + origins)

    def _check_document(self, term: Slot, sources: Iterable[Source]) -> None:
        """Warn of an IRI that only a document or its elements could have, if there is no such document."""
        if (
            isinstance(term, Iri)
            and self._present
            and all(each.owner is None and each.graphs is None for each in sources)
        ):
            iris = self._present.document_iris
            if (document := term.value.partition("#")[0]) not in iris and iris:
                example = next(iter(get_close_matches(document, sorted(iris)[:1000], n=1)), min(iris))
                message = f"there is no document <{document}>. Their IRIs are like <{example}>."
                self._warn(message, self._query.iri_positions.get(term.value))

    def _has_known_terms(self, triple: TriplePattern) -> bool:
        _, predicate, object_ = slots_of(triple)
        if not isinstance(predicate, Iri):
            return True
        sources = self._declared
        is_derived_type = predicate.value == RDF_TYPE and self._derived is not None and self._derived.classes
        if predicate.value not in sources.by_predicate and not is_derived_type:
            if names_ontology(triple) and not sources.with_predicate(predicate.value):
                self._warn(f"{self._triple(triple)} matches nothing in the ontology or the mapping.", triple.at)
                return False
            return self._check_undeclared(predicate)
        if predicate.value == RDF_TYPE and isinstance(object_, Iri) and not bind([triple], {}, sources).candidates[0]:
            if names_ontology(triple):
                self._warn(f"{self._triple(triple)} matches nothing in the ontology or the mapping.", triple.at)
            elif object_.value not in self._classes():
                self._warn_unknown(object_, "is not a class in the mapping", self._classes())
            else:
                return True
            return False
        return True

    def _check_undeclared(self, predicate: Iri) -> bool:
        """A wildcard, or a predicate computed from the data, may give a property that the mapping does not name."""
        matching = self._actual.with_predicate(predicate.value)
        if not matching:
            what = "is a class, not a property" if predicate.value in self._classes() else "is not in the mapping"
            self._warn_unknown(predicate, what, self._properties())
        elif self._present is None and self._declared.layout.disjoint:
            self._warn_unknown(predicate, "is not in the mapping, so only a wildcard can match it", self._properties())
        return bool(matching)

    def _properties(self) -> set[str]:
        derived = self._derived.properties if self._derived else ()
        return {*self._declared.by_predicate, *self._actual.by_predicate, *derived}

    def _classes(self) -> set[str]:
        objects = (source.object for source in self._declared.by_predicate.get(RDF_TYPE, ()))
        mapped = {each.term.value for each in objects if isinstance(each, Constant) and isinstance(each.term, Iri)}
        return mapped.union(self._derived.classes if self._derived else ())

    def _warn_unknown(self, iri: Iri, what: str, known: Iterable[str]) -> None:
        nearest = " or ".join(self._term(Iri(each)) for each in _nearest(iri.value, known))
        hint = f"Did you mean {nearest}?" if nearest else "`sparql2xq terms` lists what is."
        if self._derived is not None and iri.value in self._derived.unfed:
            hint = "The ontology or the rules name it, but nothing in the mapping implies it."
        self._warn(f"{self._term(iri)} {what}. {hint}", self._query.iri_positions.get(iri.value))

    def _reason(self, triple: TriplePattern, domains: Domains) -> str:
        subject, predicate, object_ = slots_of(triple)
        anything = TriplePattern(Variable(".subject"), predicate, Variable(".object"))
        [sources] = self._bind([anything], {}).candidates
        [from_subject] = self._bind([TriplePattern(subject, predicate, anything.object)], domains).candidates
        name = self._term(predicate)
        if not from_subject:
            holders = self._kinds(union_of(map(self._declared.subject_kinds, sources)))
            if isinstance(subject, Variable) and subject in domains:
                return f"{self._term(subject)} is {self._kinds(domains[subject])}, and only {holders} has {name}."
            return f"only {holders} has {name}."
        objects = union_of(map(self._declared.object_kinds, from_subject))
        gives = f"{name} gives {self._kinds(objects)}"
        if isinstance(object_, Variable) and object_ in domains:
            return f"{self._term(object_)} is {self._kinds(domains[object_])}, and {gives}."
        if isinstance(object_, Literal) and objects.places and RDF_VALUE in self._declared.by_predicate:
            return f"{gives}. For its text, write {name}/rdf:value."
        if isinstance(object_, Literal) and objects.datatypes:
            datatype = STRING if STRING in objects.datatypes else min(objects.datatypes)
            return f"{gives}. Did you mean {self._term(Literal(object_.lexical, datatype))}?"
        return f"{gives}."

    def _kinds(self, kinds: Kinds) -> str:
        return describe_kinds(kinds, self._query.prefixes)

    def _term(self, term: Variable | Iri | Literal) -> str:
        return format_term(term, self._query.prefixes)

    def _triple(self, triple: TriplePattern) -> str:
        return format_triple(triple, self._query.prefixes)


def _reads_default_graph(pattern: Pattern) -> bool:
    if isinstance(pattern, Bgp):
        return not all(map(names_ontology, pattern.triples))
    tested = (each for expression in expressions(pattern) for each in tested_by(expression))
    return not isinstance(pattern, Graph) and any(map(_reads_default_graph, (*children(pattern), *tested)))


def _nearest(iri: str, known: Iterable[str]) -> list[str]:
    """By local name and without case, since a wrong namespace or capital is the usual slip."""
    by_name: dict[str, list[str]] = {}
    for each in sorted(known):
        by_name.setdefault(_local_name(each), []).append(each)
    wanted = _local_name(iri)
    names = [wanted] if wanted in by_name else get_close_matches(wanted, by_name, n=3, cutoff=0.65)
    return [each for name in names for each in by_name[name]][:3]


def _local_name(iri: str) -> str:
    return iri[max(map(iri.rfind, "#/:")) + 1 :].lower()
