from __future__ import annotations

from sparql2xq.compiler.binder import bind
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.sparql.algebra import Bgp, Pattern, Select, Union, Values


def drop_unmatched_data(pattern: Pattern, sources: Sources) -> Pattern:
    """Leave only the table of a pattern that matches both ontology and data, if the mapping cannot give such data.

    Safe when the table has no repeated row and the subquery does nothing but DISTINCT. `?c rdfs:label ?l` becomes a
    plain table, which other rules can join.
    """
    match pattern:
        case Select(Union((Values(variables, rows) as table, Bgp(triples))), projected, (), True, _, 0, None):
            if (
                variables == projected
                and len(set(rows)) == len(rows)
                and not all(bind(triples, {}, sources).candidates)
            ):
                return table
    return pattern
