"""Whether the result of an MQL query is the edges that it gives on each shard."""

from __future__ import annotations

from sparql2xq.base.contexts import encoding
from sparql2xq.compiler.mql.graph import TEXT_LABEL
from sparql2xq.compiler.mql.planning import HIDDEN, bound_by, is_over_tuples
from sparql2xq.compiler.plan.graph_query import GraphQuery
from sparql2xq.syntax.mql import tree as t


def why_not_by_document(pattern: GraphQuery) -> str | None:
    """Each tuple must come from one document, and be of no concern to the others."""
    if not isinstance(query := pattern.query, t.Select):
        return "a set operator compares the edges of all documents"
    own = [*bound_by(query.ranges), *(name for name, _ in query.definitions)]
    starts = [each for each in t.parts(query) if isinstance(each, t.Path) and not isinstance(each.start, t.Var)]
    if len(starts) != 1 or starts != list(query.ranges[:1]):
        return "it does not have just one path from the database, as the first of from"
    if not any(isinstance(each, t.Var) and not each.name.startswith(HIDDEN) for each in starts[0].steps):
        return "its first path binds no node, so tuples of several documents may be equal"
    if query.is_distinct or any(is_over_tuples(each, own) for each in t.parts(query)):
        return "distinct and aggregates look at all tuples"
    return None


def why_not_by_record(pattern: GraphQuery, has_links: bool) -> str | None:
    """For a query that runs by document. Nothing may depend on the root but the way to one of its children."""
    assert isinstance(pattern.query, t.Select) and pattern.names
    if (
        has_links
        or pattern.names.declared
        or any(encoding.is_ours(name.namespace) for name in pattern.names.attributes)
    ):
        return "records may refer to each other"
    steps = pattern.query.ranges[0].steps
    match steps[1:] if isinstance(steps[0], t.Scope) else steps:
        case [t.Entity(), t.Facet(), t.Entity(str() as label, is_regex=False), *_] if label != TEXT_LABEL:
            if all(name.local != label for name in pattern.names.attributes):
                return None
    return "its first path does not go from the root straight to a child element by name"
