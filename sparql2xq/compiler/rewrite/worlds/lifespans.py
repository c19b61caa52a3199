"""A class or a property has triples only within its lifespan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.contexts.domains import NOW, START, TIME, Time
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.terms import BOOLEAN, RDF_TYPE, Iri, Literal
from sparql2xq.compiler.plan import Bgp, Filter, Match, Node, Plan, all_of, with_parts
from sparql2xq.compiler.rewrite.worlds.block import ALL_WORLDS, worlds_of
from sparql2xq.compiler.view.kinds import ANY_TERM
from sparql2xq.mapping import Lifespan
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

_ALWAYS = Literal("true", BOOLEAN)


def within_lifespans(plan: Plan, context: Specifier, lifespans: Sequence[Lifespan]) -> Plan:
    """Without the triples of those whose lifespans lie outside the context."""
    times = [next((each for each in clause if each.dimension == TIME), None) for clause in context.clauses]
    ranges = [span for each in times for span in (Time().ranges(each) if each else [(START, NOW + 1)])]
    gone = [each.term for each in lifespans if not any(a < each.end and each.start < b for a, b in ranges)]

    def limited(node: Node) -> Node:
        if not isinstance(node, Bgp):
            return with_parts(node, limited)
        # The plan is not yet bound to the documents, so its facts are not relied on.
        for test in [test for match in node.matches for term in gone for test in _uses(match.with_facts(), term)]:
            node = Filter(node, Call("!", (test,)))
        return node

    return plan.with_patterns(limited)


def lifespans_of(match: Match, lifespans: Sequence[Lifespan]) -> Iterator[Expression]:
    """The worlds that a triple's property allows it, and those that its class does."""
    for lifespan in lifespans:
        worlds = worlds_of(f"[{Time().condition(TIME, [(lifespan.start, lifespan.end)])}]")
        for test in _uses(match, lifespan.term):
            yield worlds if test == _ALWAYS else Call("IF", (test, worlds, ALL_WORLDS))


def _uses(match: Match, term: str) -> Iterator[Expression]:
    """A test that the triple has the term as its property, and one that it has it as its class, if it may."""
    kinds = match.found or {}
    for wanted in ([(match.predicate, term)], [(match.predicate, RDF_TYPE), (match.object, term)]):
        if all(
            kinds.get(slot, ANY_TERM).allows_iri(iri) if isinstance(slot, Variable) else slot == Iri(iri)
            for slot, iri in wanted
        ):
            tests = [Call("SAMETERM", (slot, Iri(iri))) for slot, iri in wanted if isinstance(slot, Variable)]
            yield all_of(tests) if tests else _ALWAYS
