"""Asking the data for the facts that advice rests on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from sparql2xq.compiler.access.places import Places
from sparql2xq.compiler.access.values import Terms, Values
from sparql2xq.compiler.binder import bind
from sparql2xq.compiler.normalizer import normalize
from sparql2xq.compiler.ontology import Ontology, names_ontology
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.view.present import Present
from sparql2xq.compiler.view.sources import Source
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Request
from sparql2xq.mapping.model import no_ontology
from sparql2xq.results.cells import Answer
from sparql2xq.sparql.algebra import Bgp, Graph, Pattern, Query, Select, TriplePattern, Union, Variable
from sparql2xq.terms import RDF_TYPE, Iri, Term, from_tagged
from sparql2xq.xquery.module import Module

Fact = TypeVar("Fact")

SUBJECT, PREDICATE, OBJECT = map(Variable, "spo")
_GRAPH, _HOLDER = map(Variable, "gh")
_MOST_FACTS = 1024


class _Memory:
    """Keeps what was last asked for. Safe to share between threads."""

    def __init__(self) -> None:
        self._boxes: Callable[[Hashable], list[Any]] = lru_cache(_MOST_FACTS)(lambda question: [])

    def get(self, question: Hashable, find: Callable[[], Fact]) -> Fact:
        box: list[Fact] = self._boxes(question)
        if not box:
            box.append(find())
        return box[0]


class Prober:
    """Each answer is remembered until the documents change."""

    def __init__(self, compiler: Compiler, engine: DirectEngine) -> None:
        self.compiler = compiler
        self._engine = engine
        self._present: Present | None = None
        self._of_data, self._of_queries = _Memory(), _Memory()

    def remembered(self, question: Hashable, find: Callable[[], Fact]) -> Fact:
        self._follow_documents()
        return self._of_data.get(question, find)

    def about(self, query: Query, topic: str, find: Callable[[], Fact]) -> Fact:
        """For this very query, with any bindings. Hashing one would take as long as a prepared answer does."""
        self._follow_documents()
        # The entry holds the query, so that no other can get its id.
        return self._of_queries.get((topic, id(query.select)), lambda: (find(), query.select))[0]

    def plan(self, query: Query) -> Select:
        return self.about(query, "plan", lambda: plan_of(query))

    def _follow_documents(self) -> None:
        """A database may change between two refreshes."""
        if self._present is not (present := self._engine.present):
            self._present, self._of_data, self._of_queries = present, _Memory(), _Memory()

    def measured(self, question: Hashable, measure: Callable[[Present], Fact]) -> Fact:
        """For what no SPARQL can ask, since the RDF view does not show it."""
        return self.remembered(question, lambda: self._engine.measure(measure))

    def holds(self, pattern: Pattern) -> bool:
        """Whether it matches in any graph."""
        return self.remembered(pattern, lambda: self._answer(Query("ASK", Select(self._anywhere(pattern), ()))).truth())

    def example(self, pattern: Pattern) -> Term | None:
        """A term that the pattern gives to `OBJECT` in any graph."""

        def find() -> Term | None:
            answer = self._answer(Query("SELECT", Select(self._anywhere(pattern), (OBJECT,), limit=1)))
            cell, is_there, _ = "".join(answer.output.chunks()).partition(answer.output.separator)
            return from_tagged((answer.columns[0].tag or "") + cell) if is_there else None

        return self.remembered(("example", pattern), find)

    def _answer(self, query: Query) -> Answer:
        reply = self._engine.answer(Request(query))
        return Answer(reply.columns, reply.output, {})

    def _anywhere(self, pattern: Pattern) -> Pattern:
        return Union((pattern, Graph(_GRAPH, pattern))) if self._has_own_graphs else pattern

    @cached_property
    def _has_own_graphs(self) -> bool:
        return any(source.graphs is not None for source in self.compiler.sources.all)


def plan_of(query: Query) -> Select:
    """With its property paths taken apart."""
    return normalize(query, Ontology(no_ontology)).select


def is_mapped(triple: TriplePattern, compiler: Compiler) -> bool:
    predicate = triple.predicate
    return (
        isinstance(predicate, Iri) and predicate.value in compiler.sources.by_predicate and not names_ontology(triple)
    )


def values_of(triple: TriplePattern, neighbours: Sequence[TriplePattern]) -> Bgp:
    """Binds `OBJECT` to all that the triple's property gives for its kind of subject, whatever else the query asks.

    The kind matters since one property, above all `rdf:value`, may serve very different elements.
    """
    named = [each for each in neighbours if isinstance(each.predicate, Iri) and not names_ontology(each)]
    steps = [TriplePattern(_HOLDER, each.predicate, SUBJECT) for each in named if each.object == triple.subject]
    classes = [
        TriplePattern(SUBJECT, each.predicate, each.object)
        for each in named
        if each.subject == triple.subject and each.predicate == Iri(RDF_TYPE) and isinstance(each.object, Iri)
    ]
    return Bgp((*(steps or classes)[:1], TriplePattern(SUBJECT, triple.predicate, OBJECT)))


def sources_of(values: Bgp, present: Present) -> list[Source]:
    """Where the documents have the objects of a pattern that `values_of` made."""
    candidates = bind(values.triples, {}, present.sources).candidates
    return candidates[-1] if all(candidates) else []


def reading(source: Source, present: Present, module: Module, measure: bool) -> tuple[str, Terms]:
    """XQuery for all nodes of the source, and for the objects of one, with equal objects as often as they occur."""
    places = Places(present.sources.layout, module)
    return places.scan(source.places, "$documents"), Values(present.sources, places, module).objects(source, measure)
