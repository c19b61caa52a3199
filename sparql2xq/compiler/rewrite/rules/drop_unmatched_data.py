from __future__ import annotations

from sparql2xq.compiler.plan import Empty, Node, Select, Union, Values


def drop_unmatched_data(pattern: Node) -> Node:
    """Leave only the table of a pattern that matches both ontology and data, if the mapping cannot give such data.

    Safe when the table has no repeated row and the subquery does nothing but DISTINCT. `?c rdfs:label ?l` becomes a
    plain table, which other rules can join.
    """
    match pattern:
        case Select(Union((Values(variables, rows) as table, Empty())), projected, (), True, 0, None):
            if variables == projected and len(set(rows)) == len(rows):
                return table
    return pattern
