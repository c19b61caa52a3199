from __future__ import annotations

from sparql2xq.compiler.analysis import joined
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.sparql.algebra import Join, Pattern, Union


def flatten(pattern: Pattern, _sources: Sources) -> Pattern:
    """Merge a join into the join around it, and a union into the union around it. Always safe: both are associative.

    `{ A { B C } }` becomes `{ A B C }`, whose parts can be matched in any order.
    """
    match pattern:
        case Join(patterns):
            return joined(patterns)
        case Union(patterns):
            return Union(
                tuple(each for part in patterns for each in (part.patterns if isinstance(part, Union) else (part,)))
            )
    return pattern
