"""From the algebra to the nodes of a plan: no property paths but closures, and tables for patterns on the ontology."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import ONTOLOGY_GRAPH, SX, Iri, Literal
from sparql2xq.compiler.normalizer.ontology import Ontology, names_ontology, predicates_in
from sparql2xq.compiler.normalizer.refusals import refuse_unsupported
from sparql2xq.compiler.normalizer.splits import take_splits
from sparql2xq.compiler.plan import (
    Bgp,
    Closure,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Plan,
    Select,
    Union,
    Values,
    joined,
    variables_of,
    with_tested,
)
from sparql2xq.compiler.view.kinds import ELEMENT_FRAGMENT
from sparql2xq.compiler.view.tree import tree_property
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.algebra import Call, Expression, Slot, Variable
from sparql2xq.syntax.sparql.limits import make_room_for_recursion

_LINE, _DOCUMENT = Iri(SX + "line"), Iri(SX + "document")
_ABOUT_WORLDS = frozenset(
    SX + name for name in ("together", "this", "context", "union", "intersection", "difference", "subset", "isEmpty")
)


@dataclass(frozen=True, slots=True)
class _Reach:
    """Where triple patterns look."""

    data: bool = True
    ontology: bool = False
    tree: bool = False
    """The path names a property of the tree, so elements and documents are among the terms of the graph."""
    given: Mapping[Variable, Iri] = field(default_factory=dict)
    """The IRIs that the caller has bound to variables which can be seen here."""
    literals: Mapping[Variable, Literal] = field(default_factory=dict)
    """And the literals."""
    terms: frozenset[Slot] = frozenset()
    """The variables that the patterns around may bind to terms of the ontology."""

    def resolved(self, triple: a.TriplePattern) -> a.TriplePattern:
        if not self.given:
            return triple
        predicate, object_ = triple.predicate, triple.object
        return replace(
            triple,
            predicate=self.given.get(predicate, predicate) if isinstance(predicate, Variable) else predicate,
            object=self.given.get(object_, object_) if isinstance(object_, Variable) else object_,
        )


def normalize(query: a.Query, ontology: Ontology, source: str = "query", optimise: bool = True) -> Plan:
    """A plan that is not bound yet. `source` is what messages call the query."""
    make_room_for_recursion()
    normalizer = _Normalizer(query, ontology, source)
    select, template = normalizer.description() if query.form == "DESCRIBE" else normalizer.solutions()
    refuse_unsupported(select, source)
    asked = None
    if not _ABOUT_WORLDS.isdisjoint(query.iri_positions):
        from sparql2xq.compiler.normalizer.together import asked_contexts

        asked = asked_contexts(select, query, source)
    return Plan(
        query.form,
        select,
        template,
        query.dataset,
        query.base,
        query.bindings,
        optimise,
        source,
        query.described,
        query.prefixes,
        query.iri_positions,
        normalizer.has_ontology_tables,
        asked=asked,
        has_services=normalizer.has_services,
    )


class _Normalizer:
    def __init__(self, query: a.Query, ontology: Ontology, source: str) -> None:
        self._query = query
        self._ontology = ontology
        self._source = source
        self._has_ontology_graph = query.dataset is None or ONTOLOGY_GRAPH in query.dataset.named
        self._numbers = count(1)
        self.has_ontology_tables = self.has_services = False
        given = {name: term for name, term in query.bindings if isinstance(term, Iri)}
        self._reach = _Reach(
            ontology=query.dataset is not None and ONTOLOGY_GRAPH in query.dataset.default,
            # The IRI of an element may become a parameter, which no table may depend on.
            given={name: iri for name, iri in given.items() if ELEMENT_FRAGMENT not in iri.value},
            literals={name: term for name, term in query.bindings if isinstance(term, Literal)},
        )

    def solutions(self) -> tuple[Select, tuple[Match, ...]]:
        """With the query's template."""
        template = [Match(each.subject, _plain(each.predicate), each.object, each.at) for each in self._query.template]
        return self._select(self._query.select, self._reach), tuple(template)

    def _fresh(self, role: str) -> Variable:
        # The parser's hidden variables have one dot.
        return Variable(f"..{role}{next(self._numbers)}")

    def _node(self, pattern: a.Pattern, reach: _Reach) -> Node:
        if isinstance(pattern, a.Bgp | a.Join | a.LeftJoin | a.Filter):
            reach = replace(reach, terms=reach.terms.union(self._ontology.term_variables(pattern)))
        match pattern:
            case a.Bgp(triples):
                others, splits = take_splits(triples, self._source)
                return joined([*(self._triple_pattern(triple, reach) for triple in others), *splits])
            case a.Join(patterns):
                return joined([self._node(part, reach) for part in patterns])
            case a.Union(patterns):
                return Union(tuple([self._node(part, reach) for part in patterns]))
            case a.LeftJoin(left, right, condition):
                sides = self._node(left, reach), self._node(right, reach)
                return LeftJoin(*sides, condition and self._expression(condition, reach))
            case a.Minus(left, right):
                return Minus(self._node(left, reach), self._node(right, reach))
            case a.Filter(inner, condition):
                return Filter(self._node(inner, reach), self._expression(condition, reach))
            case a.Extend(inner, variable, expression):
                return Extend(self._node(inner, reach), variable, self._expression(expression, reach))
            case a.Graph(name, inner):
                iri = reach.given.get(name) if isinstance(name, Variable) else name
                if iri == Iri(ONTOLOGY_GRAPH) and self._has_ontology_graph:
                    return self._node(inner, _Reach(data=False, ontology=True, given=reach.given))
                return Graph(name, self._node(inner, _Reach(given=reach.given, literals=reach.literals)))
            case a.Values(variables, rows):
                return Values(variables, rows)
            case a.Group(inner, keys, aggregates):
                named = (
                    (name, replace(each, argument=each.argument and self._expression(each.argument, reach)))
                    for name, each in aggregates
                )
                return Group(self._node(inner, reach), keys, tuple(named))
            case a.Select(_, variables):
                given = {each: reach.given[each] for each in variables if each in reach.given}
                literals = {each: reach.literals[each] for each in variables if each in reach.literals}
                return self._select(pattern, replace(reach, given=given, literals=literals))
            case a.Service(name) if name == Iri(SX + "together"):
                from sparql2xq.compiler.normalizer.together import together

                return together(
                    pattern, lambda part: self._node(part, reach), self._fresh, self._source, reach.literals
                )
            case a.Service():
                from sparql2xq.compiler.normalizer.services import service_node

                self.has_services = True
                return service_node(pattern)

    def _select(self, select: a.Select, reach: _Reach) -> Select:
        pattern = self._node(select.pattern, reach)
        order = [replace(key, expression=self._expression(key.expression, reach)) for key in select.order]
        return Select(pattern, select.variables, tuple(order), select.distinct, select.offset, select.limit)

    def _expression(self, expression: Expression, reach: _Reach) -> Expression:
        return with_tested(expression, lambda pattern: self._node(pattern, reach))

    def _triple_pattern(self, triple: a.TriplePattern, reach: _Reach) -> Node:
        resolved = reach.resolved(triple)
        if triple.reifier is not None:
            match = Match(triple.subject, _plain(triple.predicate), triple.object, triple.at, triple.reifier)
            return Bgp((match,)) if reach.data else Values(tuple(variables_of([match])), (), triple.at)
        if names_ontology(resolved.predicate, resolved.object) or self._is_term(triple.subject, reach):
            reach = replace(reach, ontology=True)
        if reach.data and any(map(tree_property, predicates_in(triple.predicate))):
            reach = replace(reach, tree=True)
        return self._path(triple.subject, triple.predicate, triple.object, reach, triple.at)

    def _is_term(self, slot: Slot, reach: _Reach) -> bool:
        if isinstance(slot, Variable) and slot not in reach.given:
            return slot in reach.terms and self._ontology.has_terms
        return self._ontology.describes(reach.given[slot] if isinstance(slot, Variable) else slot)

    def _path(self, subject: Slot, path: a.Path | Variable, object_: Slot, reach: _Reach, at: Position | None) -> Node:
        match path:
            case Iri() if path == _LINE and reach.data:
                return self._line(subject, object_, at)
            case Iri() | Variable():
                return self._triple(Match(subject, path, object_, at), reach)
            case a.InversePath(inner):
                return self._path(object_, inner, subject, reach, at)
            case a.SequencePath(steps):
                stops = [subject, *(self._fresh("step") for _ in steps[1:]), object_]
                return joined([self._path(stops[n], step, stops[n + 1], reach, at) for n, step in enumerate(steps)])
            case a.AlternativePath(options):
                return Union(tuple(self._path(subject, option, object_, reach, at) for option in options))
            case a.NegatedPath(excluded):
                predicate = self._fresh("predicate")
                triple = self._path(subject, predicate, object_, reach, at)
                return Filter(triple, Call("NOT IN", (predicate, *excluded))) if excluded else triple
            case a.RepeatedPath(inner, modifier):
                start, end = self._fresh("from"), self._fresh("to")
                step = self._path(start, inner, end, reach, at)
                needs_terms = modifier != "+" and isinstance(subject, Variable) and isinstance(object_, Variable)
                terms = self._terms(start, reach) if needs_terms else Bgp()
                return Closure(subject, object_, modifier, start, end, step, terms)

    def _line(self, subject: Slot, line: Slot, at: Position | None) -> Node:
        """A store that has no lines leaves the variable unbound, and keeps the solution."""
        pieces = Bgp((Match(subject, _DOCUMENT, self._fresh("document"), at),))
        assert isinstance(subject, Variable | Iri | Literal) and isinstance(line, Variable | Iri | Literal)
        call = Call(_LINE, (subject,), at)
        return (
            Extend(pieces, line, call) if isinstance(line, Variable) else Filter(pieces, Call("SAMETERM", (call, line)))
        )

    def _terms(self, term: Variable, reach: _Reach) -> Node:
        predicate, other = self._fresh("predicate"), self._fresh("other")
        triples = Match(term, predicate, other), Match(other, predicate, term)
        nodes = (Match(term, _DOCUMENT, other), Match(term, Iri(SX + "child"), other)) if reach.tree else ()
        return Union((*(Bgp((each,)) for each in nodes), *(self._triple(triple, reach) for triple in triples)))

    def _triple(self, triple: Match, reach: _Reach) -> Node:
        if not reach.ontology:
            return Bgp((triple,))
        self.has_ontology_tables = True
        table = self._ontology.matches(triple, reach.given)
        if not reach.data:
            return replace(table, at=triple.at) if triple.tree else table
        if not table.rows:
            return Bgp((triple,))
        # A triple that both hold counts once.
        return Select(Union((table, Bgp((triple,)))), table.variables, distinct=True)

    def description(self) -> tuple[Select, tuple[Match, ...]]:
        """The triples of each described resource, of the elements nested in it, and of the blank nodes it leads to."""
        query, (select, _) = self._query, self.solutions()
        resource, start, end = self._fresh("resource"), self._fresh("from"), self._fresh("to")
        # A subquery sees only those of the caller's bindings that it projects.
        given = tuple(variable for variable, _ in query.bindings)
        solutions = replace(select, variables=tuple(dict.fromkeys((*select.variables, *given))))
        resources: list[Node] = [
            Values((resource,), ((each,),)) if isinstance(each, Iri) else _renamed(solutions, each, resource, given)
            for each in query.described
        ]
        reach = replace(self._reach, terms=frozenset(self._ontology.term_variables(query.select.pattern)))
        reach = replace(reach, ontology=reach.ontology or any(self._is_term(each, reach) for each in query.described))
        parent = Call(Iri(SX + "parent"), (end,))
        is_nested = Call("||", (Call("ISBLANK", (end,)), Call("SAMETERM", (parent, start))))
        step = Filter(self._triple(Match(start, self._fresh("predicate"), end), reach), is_nested)
        subject, predicate, object_ = (self._fresh(role) for role in ("subject", "predicate", "object"))
        nested = Closure(resource, subject, "*", start, end, step, Bgp())
        distinct_resources = Select(Union(tuple(resources)), (resource, *given), distinct=True)
        subjects = Select(Join((distinct_resources, nested)), (subject, *given), distinct=True)
        triple = Match(subject, predicate, object_)
        return Select(joined([subjects, self._triple(triple, reach)]), (subject, predicate, object_)), (triple,)


def _plain(predicate: a.Path | Variable) -> Iri | Variable:
    assert isinstance(predicate, Iri | Variable), "a template has no paths, and a path no reifier"
    return predicate


def _renamed(select: Select, variable: Variable, new: Variable, kept: tuple[Variable, ...]) -> Node:
    return Select(Filter(Extend(select, new, variable), Call("BOUND", (new,))), (new, *kept))
