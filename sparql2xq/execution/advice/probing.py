"""Asking the data for the facts that advice rests on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from sparql2xq.base.names import Name
from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import RDF_TYPE, RDF_VALUE, Iri, Term
from sparql2xq.compiler import Compiler, View, bind, names_ontology, stem
from sparql2xq.compiler.plan import Bgp, Graph, Match, Node, Plan, Select, Union, calls_below, matches_in
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.requests import Reply, rows_of
from sparql2xq.mapping.model import Constant
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xquery.program import Output, Program

if TYPE_CHECKING:
    from sparql2xq.documents import Needs

Fact = TypeVar("Fact")
Rows: TypeAlias = Sequence[tuple[Term | None, ...]]

SUBJECT, PREDICATE, OBJECT = map(Variable, "spo")
_GRAPH, _HOLDER = Variable("....any"), Variable("h")
_MOST_FACTS = 1024
_VERSION = lazy_regex("(^|[^a-z])(version|release|revision|ver|rev)$|(Version|Release|Revision|VERSION)$")


class Documents(Protocol):
    @property
    def view(self) -> View: ...

    @property
    def outline(self) -> Outline | None:
        """None if the documents are not held, so that each question reads their files again."""

    @property
    def roots(self) -> frozenset[Name]: ...

    def cells(self, program: Program) -> list[str]: ...


class Projections(Protocol):
    """Where each question may read the files again, but only for what it needs. These answers cost no reading."""

    def may_be_ill_typed(self, triple: Match) -> bool: ...

    def may_repeat(self, triple: Match) -> bool:
        """Whether a subject that the last answer rests on may have the property twice."""

    def cells(self, program: Program, needs: Needs) -> list[str]:
        """This one does read."""


class Prober:
    """For one version of the documents. It remembers the facts that were last asked for."""

    def __init__(
        self, compiler: Compiler, data: Documents, run: Callable[[Plan], Reply], projections: Projections | None = None
    ) -> None:
        self.projections = projections
        self.compiler = compiler
        self.data = data
        self.query = Plan("ASK", Select(Bgp(), ()))
        self._run = run
        self._boxes: Callable[[Hashable], list[Any]] = lru_cache(_MOST_FACTS)(lambda question: [])

    def about(self, query: Plan) -> Prober:
        """One that shares these facts, and sees the data as the query does."""
        other = copy(self)
        other.query = query
        return other

    @property
    def view(self) -> View:
        return self.data.view

    @property
    def rereads(self) -> bool:
        return self.data.outline is None

    def remembered(self, question: Hashable, find: Callable[[], Fact]) -> Fact:
        box: list[Fact] = self._boxes(question)
        if not box:
            box.append(find())
        return box[0]

    def namesakes(self, term: Iri) -> list[Iri]:
        """The other properties, or classes, that stand for the same local name."""

        def index() -> dict[str, list[Iri]]:
            objects = (each.object for each in self.view.by_predicate.get(RDF_TYPE, ()))
            classes = (each.term for each in objects if isinstance(each, Constant) and isinstance(each.term, Iri))
            found = defaultdict(list)
            for each in dict.fromkeys((*map(Iri, self.view.by_predicate), *classes)):
                found[stem(each.value)].append(each)
            return found

        is_generated = self.view.layout.model.exhaustive and term.value not in (RDF_TYPE, RDF_VALUE)
        alike = self.remembered("namesakes", index).get(stem(term.value), ()) if is_generated else ()
        return [each for each in alike if each != term]

    def root_versions(self) -> set[str]:
        """The namespaces that share the name of a root element with another."""
        roots = self.data.roots if len(self.view.documents) > 1 else frozenset()
        return {one.namespace for one in roots for other in roots if one.local == other.local and one != other}

    def bound(self, plan: Plan) -> Plan:
        """To what the documents hold, and with no rewriting."""
        derived = self.compiler.derived
        return bind(plan, self.view, derived.may_match if derived else None)

    def rows(self, question: Select) -> Rows:
        """For a question made of the query's own patterns, with its dataset and bindings."""
        return self._rows(self._own(question))

    def rows_exist(self, pattern: Node) -> bool:
        return bool(self.rows(Select(pattern, (), limit=1)))

    def specialized(self, question: Select) -> Plan:
        return self.compiler.specialize(self._own(question), self.view)

    def knows(self, question: Select) -> bool:
        return bool(self._boxes(self._own(question)))

    def learn(self, question: Select, tagged: Output) -> None:
        """Take in an answer that was found beside the query's."""
        self.remembered(self._own(question), lambda: rows_of(tagged, [""] * len(question.variables)))

    def holds(self, pattern: Node) -> bool:
        """Whether it matches in any graph."""
        plan = replace(self._anywhere(pattern, (), None), form="ASK")
        return self.remembered(plan, lambda: not self._run(self.compiler.specialize(plan, self.view)).is_empty)

    def anywhere(self, pattern: Node, variables: tuple[Variable, ...], limit: int | None = None) -> Rows:
        """Its matches in any graph."""
        return self._rows(self._anywhere(pattern, variables, limit))

    def _own(self, question: Select) -> Plan:
        return replace(self.query, form="SELECT", select=question, template=())

    def _anywhere(self, pattern: Node, variables: tuple[Variable, ...], limit: int | None) -> Plan:
        if self.remembered("graphs", lambda: any(source.graphs is not None for source in self.compiler.view.all)):
            pattern = Union((pattern, Graph(_GRAPH, pattern)))
        plan = replace(self._own(Select(pattern, variables, limit=limit)), dataset=None, bindings=(), optimise=True)
        # Queries with any base share the answer, unless it depends on that.
        return plan if any(call.name == "IRI" for call in calls_below(plan.select)) else replace(plan, base=None)

    def _rows(self, plan: Plan) -> Rows:
        return self.remembered(plan, lambda: self._run(self.compiler.specialize(plan, self.view)).rows())


def term_of(triple: Match) -> Iri | None:
    """The class or property that a pattern names."""
    term = triple.object if triple.predicate == Iri(RDF_TYPE) else triple.predicate
    return term if isinstance(term, Iri) and not triple.tree else None


def names_a_version(triple: Match, query: Plan) -> bool:
    """Only its name tells the version 1.10 from the price 1.10."""
    is_text = triple.predicate == Iri(RDF_VALUE)
    steps = [each for each in matches_in(query.select) if each.object == triple.subject] if is_text else [triple]
    return any(isinstance(each.predicate, Iri) and _VERSION.search(stem(each.predicate.value)) for each in steps)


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
