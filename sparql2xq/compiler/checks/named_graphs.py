"""Triples that a mapping keeps in named graphs, where a query on the default graph misses them."""

from __future__ import annotations

from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import Graph
from sparql2xq.mapping.model import are_named_only
from sparql2xq.syntax.sparql.algebra import Variable


def check_named_graphs(checker: Checker) -> None:
    """A query that names a graph anywhere has chosen where to look."""
    if not checker.declared.layout.model.has_named_graphs or checker.plan.dataset is not None:
        return
    if not any(isinstance(part, Graph) for part in checker.parts):
        for triple in checker.triples:
            if any(are_named_only(source.graphs) for source in triple.sources):
                what = "triples" if isinstance(triple.predicate, Variable) else checker.term(triple.predicate)
                advice = "To see them, put the patterns in GRAPH ?g { ... }."
                checker.warn(
                    f"the mapping puts {what} in named graphs, where this query does not look. {advice}", triple.at
                )
                return
