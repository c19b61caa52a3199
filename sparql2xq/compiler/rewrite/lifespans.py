"""A class or a property has no triples in a context that lies outside its lifespan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.contexts.domains import NOW, START, TIME, Time
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler.plan import Bgp, Filter, Match, Node, Plan, with_parts
from sparql2xq.mapping import Lifespan
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable


def within_lifespans(plan: Plan, context: Specifier, lifespans: Sequence[Lifespan]) -> Plan:
    times = [next((each for each in clause if each.dimension == TIME), None) for clause in context.clauses]
    ranges = [span for each in times for span in (Time().ranges(each) if each else [(START, NOW + 1)])]
    gone = [Iri(each.term) for each in lifespans if not any(a < each.end and each.start < b for a, b in ranges)]

    def limited(node: Node) -> Node:
        if not isinstance(node, Bgp):
            return with_parts(node, limited)
        for test in [test for match in node.matches for test in _uses(match, gone)]:
            node = Filter(node, Call("!", (test,)))
        return node

    return plan.with_patterns(limited)


def _uses(match: Match, terms: Sequence[Iri]) -> Iterator[Expression]:
    is_typing = Call("SAMETERM", (match.predicate, Iri(RDF_TYPE)))
    may_type = isinstance(match.predicate, Variable) or match.predicate.value == RDF_TYPE
    for term in terms:
        if isinstance(match.predicate, Variable) or match.predicate == term:
            yield Call("SAMETERM", (match.predicate, term))
        if may_type and isinstance(match.object, Variable | Iri):
            yield Call("&&", (is_typing, Call("SAMETERM", (match.object, term))))
