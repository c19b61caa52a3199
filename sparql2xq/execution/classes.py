"""Which classes the data has, where the mapping computes them: a large ontology then needs only the rules for these."""

from __future__ import annotations

from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler import bind, optimize
from sparql2xq.compiler.plan import Bgp, Graph, Match, Node, Plan, Select, Union
from sparql2xq.execution.executor import Executor
from sparql2xq.syntax.sparql.algebra import Variable

_MEMBER, _CLASS, _GRAPH = map(Variable, ("member", "class", "graph"))


def measure_classes(executor: Executor) -> None:
    """Data that is not held here may change from query to query, so it is asked each time."""
    reasoner, view = executor.compiler.entailment, executor.view
    if reasoner is None or not reasoner.wants_classes(view) or (executor.is_embedded and view in reasoner.classes):
        return
    pattern: Node = Bgp((Match(_MEMBER, Iri(RDF_TYPE), _CLASS),))
    if any(source.graphs is not None for source in view.all):
        pattern = Union((pattern, Graph(_GRAPH, pattern)))
    reply = executor.run(optimize(bind(Plan("SELECT", Select(pattern, (_CLASS,), distinct=True)), view)))
    reasoner.classes[view] = frozenset(each for (each,) in reply.rows() if each is not None)
