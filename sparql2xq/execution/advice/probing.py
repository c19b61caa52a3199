"""Asking the data for the facts that advice rests on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeVar

from sparql2xq.base.terms import RDF_TYPE, RDF_VALUE, Iri, Term, from_tagged
from sparql2xq.compiler import Compiler, Places, Statistics, Terms, TripleSource, ValueReader, names_ontology, narrow
from sparql2xq.compiler.plan import Bgp, Graph, Match, Node, Plan, Select, Union
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import cells_of

Fact = TypeVar("Fact")

SUBJECT, PREDICATE, OBJECT = map(Variable, "spo")
_GRAPH, _HOLDER = map(Variable, "gh")
_MOST_FACTS = 1024


class Prober:
    """For one version of the documents. It remembers the facts that were last asked for."""

    def __init__(self, compiler: Compiler, profile: Profile, run: Callable[[Plan], Reply]) -> None:
        self.compiler = compiler
        self.profile = profile
        self._run = run
        self._boxes: Callable[[Hashable], list[Any]] = lru_cache(_MOST_FACTS)(lambda question: [])

    def remembered(self, question: Hashable, find: Callable[[], Fact]) -> Fact:
        box: list[Fact] = self._boxes(question)
        if not box:
            box.append(find())
        return box[0]

    def holds(self, pattern: Node) -> bool:
        """Whether it matches in any graph."""
        return self.remembered(pattern, lambda: not self._answer("ASK", pattern).is_empty)

    def example(self, pattern: Node) -> Term | None:
        """A term that the pattern gives to `OBJECT` in any graph."""

        def find() -> Term | None:
            reply = self._answer("SELECT", pattern)
            return next((from_tagged((reply.columns[0].tag or "") + cell) for cell in cells_of(reply.output)), None)

        return self.remembered(("example", pattern), find)

    def _answer(self, form: Literal["ASK", "SELECT"], pattern: Node) -> Reply:
        anywhere = Union((pattern, Graph(_GRAPH, pattern))) if self._has_own_graphs else pattern
        select = Select(anywhere, ()) if form == "ASK" else Select(anywhere, (OBJECT,), limit=1)
        return self._run(self.compiler.specialize(Plan(form, select), self.profile.view))

    @cached_property
    def _has_own_graphs(self) -> bool:
        return any(source.graphs is not None for source in self.compiler.view.all)


def is_mapped(triple: Match, compiler: Compiler) -> bool:
    predicate = triple.predicate
    return (
        isinstance(predicate, Iri)
        and predicate.value in compiler.view.by_predicate
        and not names_ontology(triple.predicate, triple.object)
    )


def values_of(triple: Match, neighbours: Sequence[Match]) -> Bgp:
    """Binds `OBJECT` to all that the triple's property gives for its kind of subject, whatever else the query asks.

    The kind matters since one property, above all `rdf:value`, may serve very different elements.
    """
    named = [
        each
        for each in neighbours
        if isinstance(each.predicate, Iri) and not names_ontology(each.predicate, each.object)
    ]
    steps = [Match(_HOLDER, each.predicate, SUBJECT) for each in named if each.object == triple.subject]
    classes = [
        Match(SUBJECT, each.predicate, each.object)
        for each in named
        if each.subject == triple.subject and each.predicate == Iri(RDF_TYPE) and isinstance(each.object, Iri)
    ]
    return Bgp((*(steps or classes)[:1], Match(SUBJECT, triple.predicate, OBJECT)))


def values_for(prober: Prober, variable: Variable, parts: Sequence[Node]) -> Iterator[Bgp]:
    for triples in (part.matches for part in parts if isinstance(part, Bgp)):
        for triple in triples:
            if triple.object == variable and is_mapped(triple, prober.compiler):
                yield values_of(triple, triples)


def name_of(values: Bgp, query: Plan) -> str:
    first, last = values.matches[0], values.matches[-1]
    steps = (first, last) if last.predicate == Iri(RDF_VALUE) and first.object == last.subject else (last,)
    return "/".join(format_term(step.predicate, query.prefixes) for step in steps)


def sources_of(values: Bgp, profile: Profile) -> list[TripleSource]:
    """Where the documents have the objects of a pattern that `values_of` made."""
    candidates = narrow([match.slots for match in values.matches], {}, profile.view).candidates
    return candidates[-1] if all(candidates) else []


def reading(source: TripleSource, profile: Profile, statistics: Statistics | None) -> tuple[Module, str, Terms]:
    """XQuery for all nodes of the source, and for the objects of one, with equal objects as often as they occur."""
    profile.expect(source)
    places = Places(profile.view.layout, module := Module({}), statistics)
    return module, places.scan(source.places, "$documents"), ValueReader(profile.view, places, module).objects(source)
