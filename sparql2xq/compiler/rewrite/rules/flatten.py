from __future__ import annotations

from sparql2xq.compiler.plan import Join, Node, Union, joined


def flatten(pattern: Node) -> Node:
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
