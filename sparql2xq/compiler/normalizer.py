"""Leaves the translator fewer forms: no property paths but closures, and tables for patterns on the ontology."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count

from sparql2xq.compiler.analysis import joined, with_children
from sparql2xq.compiler.kinds import ELEMENT_FRAGMENT
from sparql2xq.compiler.ontology import Ontology, names_ontology
from sparql2xq.errors import Position
from sparql2xq.sparql.algebra import (
    AlternativePath,
    Bgp,
    Call,
    Closure,
    Dataset,
    Extend,
    Filter,
    Graph,
    InversePath,
    Join,
    NegatedPath,
    Path,
    Pattern,
    Query,
    RepeatedPath,
    Select,
    SequencePath,
    Slot,
    TriplePattern,
    Union,
    Values,
    Variable,
)
from sparql2xq.terms import ONTOLOGY_GRAPH, SX, Iri


@dataclass(frozen=True, slots=True)
class _Reach:
    """Where triple patterns look."""

    data: bool = True
    ontology: bool = False
    given: Mapping[Variable, Iri] = field(default_factory=dict)
    """The IRIs that the caller has bound to variables which can be seen here."""

    def resolved(self, triple: TriplePattern) -> TriplePattern:
        if not self.given:
            return triple
        predicate, object_ = triple.predicate, triple.object
        return replace(
            triple,
            predicate=self.given.get(predicate, predicate) if isinstance(predicate, Variable) else predicate,
            object=self.given.get(object_, object_) if isinstance(object_, Variable) else object_,
        )


def normalize(query: Query, ontology: Ontology) -> Query:
    """DESCRIBE comes out as the CONSTRUCT that it stands for, with its form unchanged."""
    normalizer = _Normalizer(ontology, query.dataset)
    if query.form == "DESCRIBE":
        query = normalizer.description(query)
    # The IRI of an element may be a parameter, whose value is not known yet.
    given = {
        name: term for name, term in query.bindings if isinstance(term, Iri) and ELEMENT_FRAGMENT not in term.value
    }
    reach = _Reach(ontology=ONTOLOGY_GRAPH in (query.dataset or Dataset()).default, given=given)
    select = with_children(query.select, lambda child: normalizer.pattern(child, reach))
    assert isinstance(select, Select)
    return replace(query, select=select)


class _Normalizer:
    def __init__(self, ontology: Ontology, dataset: Dataset | None) -> None:
        self._ontology = ontology
        self._has_ontology_graph = dataset is None or ONTOLOGY_GRAPH in dataset.named
        self._numbers = count(1)

    def _fresh(self, role: str) -> Variable:
        # The parser's hidden variables have one dot.
        return Variable(f"..{role}{next(self._numbers)}")

    def pattern(self, pattern: Pattern, reach: _Reach) -> Pattern:
        match pattern:
            case Bgp(triples):
                return joined(
                    self._path(
                        each.subject,
                        each.predicate,
                        each.object,
                        replace(reach, ontology=True) if names_ontology(reach.resolved(each)) else reach,
                        each.at,
                    )
                    for each in triples
                )
            case Closure():
                return with_children(pattern, lambda child: self.pattern(child, reach))
            case Join(patterns):
                return joined([self.pattern(part, reach) for part in patterns])
            case Graph(name, inner):
                iri = reach.given.get(name) if isinstance(name, Variable) else name
                if iri == Iri(ONTOLOGY_GRAPH) and self._has_ontology_graph:
                    return self.pattern(inner, _Reach(data=False, ontology=True, given=reach.given))
                return Graph(name, self.pattern(inner, _Reach(given=reach.given)))
            case Select(_, variables) if reach.given:
                reach = replace(reach, given={each: reach.given[each] for each in variables if each in reach.given})
        return with_children(pattern, lambda child: self.pattern(child, reach))

    def _path(self, subject: Slot, path: Path | Variable, object_: Slot, reach: _Reach, at: Position | None) -> Pattern:
        match path:
            case Iri() | Variable():
                return self._triple(TriplePattern(subject, path, object_, at), reach)
            case InversePath(inner):
                return self._path(object_, inner, subject, reach, at)
            case SequencePath(steps):
                stops = [subject, *(self._fresh("step") for _ in steps[1:]), object_]
                return joined([self._path(stops[n], step, stops[n + 1], reach, at) for n, step in enumerate(steps)])
            case AlternativePath(options):
                return Union(tuple(self._path(subject, option, object_, reach, at) for option in options))
            case NegatedPath(excluded):
                predicate = self._fresh("predicate")
                triple = self._path(subject, predicate, object_, reach, at)
                return Filter(triple, Call("NOT IN", (predicate, *excluded))) if excluded else triple
            case RepeatedPath(inner, modifier):
                start, end = self._fresh("from"), self._fresh("to")
                step = self._path(start, inner, end, reach, at)
                needs_terms = modifier != "+" and isinstance(subject, Variable) and isinstance(object_, Variable)
                terms = self._terms(start, reach) if needs_terms else Bgp()
                return Closure(subject, object_, modifier, start, end, step, terms)

    def _terms(self, term: Variable, reach: _Reach) -> Pattern:
        predicate, other = self._fresh("predicate"), self._fresh("other")
        triples = TriplePattern(term, predicate, other), TriplePattern(other, predicate, term)
        return Union(tuple(self._triple(triple, reach) for triple in triples))

    def _triple(self, triple: TriplePattern, reach: _Reach) -> Pattern:
        if not reach.ontology:
            return Bgp((triple,))
        table = self._ontology.matches(triple, reach.given)
        if not reach.data:
            return table
        if not table.rows:
            return Bgp((triple,))
        # A triple that both hold counts once.
        return Select(Union((table, Bgp((triple,)))), table.variables, distinct=True)

    def description(self, query: Query) -> Query:
        """The triples of each described resource, of the elements nested in it, and of the blank nodes it leads to."""
        resource, start, end = self._fresh("resource"), self._fresh("from"), self._fresh("to")
        # A subquery sees only those of the caller's bindings that it projects.
        given = tuple(variable for variable, _ in query.bindings)
        solutions = replace(query.select, variables=tuple(dict.fromkeys((*query.select.variables, *given))))
        resources: list[Pattern] = [
            Values((resource,), ((each,),)) if isinstance(each, Iri) else _renamed(solutions, each, resource, given)
            for each in query.described
        ]
        parent = Call(Iri(SX + "parent"), (end,))
        is_nested = Call("||", (Call("ISBLANK", (end,)), Call("SAMETERM", (parent, start))))
        step = Filter(Bgp((TriplePattern(start, self._fresh("predicate"), end),)), is_nested)
        subject, predicate, object_ = (self._fresh(role) for role in ("subject", "predicate", "object"))
        nested = Closure(resource, subject, "*", start, end, step, Bgp())
        distinct_resources = Select(Union(tuple(resources)), (resource, *given), distinct=True)
        subjects = Select(Join((distinct_resources, nested)), (subject, *given), distinct=True)
        triple = TriplePattern(subject, predicate, object_)
        select = Select(Join((subjects, Bgp((triple,)))), (subject, predicate, object_))
        return replace(query, select=select, template=(triple,))


def _renamed(select: Select, variable: Variable, new: Variable, kept: tuple[Variable, ...]) -> Pattern:
    return Select(Filter(Extend(select, new, variable), Call("BOUND", (new,))), (new, *kept))
