"""How large and how deep a query may be. Later stages recurse over the algebra, and rely on these."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TypeAlias

from sparql2xq.base.terms import Iri, Literal
from sparql2xq.syntax.sparql import algebra as a

MAX_QUERY_LENGTH = 10_000_000
"""In characters."""
MAX_DEPTH = 100
"""Of brackets in the text, and of patterns, expressions and paths in the algebra."""
MAX_CHAIN = 250
"""OPTIONAL, MINUS and BIND each wrap all that precedes them. This many in a row weigh as much as `MAX_DEPTH` levels."""
MAX_ROW_COUNT = 2**53
"""A larger LIMIT or OFFSET is read as this, which no answer can reach."""

TOO_LONG = f"the query is longer than the limit of {MAX_QUERY_LENGTH:,} characters. Split it into several queries."
TOO_DEEP = (
    f"the query is nested deeper than the limit of {MAX_DEPTH} levels (each operator in a chain such as 1+2+3 is a "
    f"level; about {MAX_CHAIN} OPTIONAL, MINUS or BIND in a row also reach it). Simplify or split it."
)

_Part: TypeAlias = a.Pattern | a.Expression | a.Path

# Whole numbers in the ratio that gives both limits the same total weight.
_LEVEL_WEIGHT, _LINK_WEIGHT = MAX_CHAIN, MAX_DEPTH
_LEAVES = (a.Variable, Iri, Literal)
_FRAMES_FOR_THE_DEEPEST_QUERY = 4000


def make_room_for_recursion() -> None:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_FOR_THE_DEEPEST_QUERY))


def is_too_deep(root: _Part) -> bool:
    """Measures without recursion, as the tree may be of any depth."""
    pending = [(root, 0)]
    while pending:
        node, weight = pending.pop()
        if weight > MAX_DEPTH * _LEVEL_WEIGHT:
            return True
        preceding, nested = _children(node)
        if preceding is not None:
            pending.append((preceding, weight + _LINK_WEIGHT))
        for child in nested:
            if child is not None and not isinstance(child, _LEAVES):
                pending.append((child, weight + _LEVEL_WEIGHT))
    return False


def _children(node: _Part) -> tuple[_Part | None, Sequence[_Part | None]]:
    """The pattern that the node continues as a link in a chain, and what is nested in it."""
    match node:
        case a.Bgp():
            return None, [triple.predicate for triple in node.triples]
        case a.Call():
            return None, node.arguments
        case a.Select():
            return node.pattern, [key.expression for key in node.order]
        case a.Filter():
            return node.pattern, (node.condition,)
        case a.LeftJoin():
            return node.left, (node.right, node.condition)
        case a.Extend():
            return node.pattern, (node.expression,)
        case a.Join():
            return node.patterns[0], node.patterns[1:]
        case a.Minus():
            return node.left, (node.right,)
        case a.Group():
            return node.pattern, [aggregate.argument for _, aggregate in node.aggregates]
        case a.Union(children) | a.SequencePath(children) | a.AlternativePath(children):
            return None, children
        case a.Graph() | a.Service() | a.Exists():
            return None, (node.pattern,)
        case a.InversePath() | a.RepeatedPath():
            return None, (node.path,)
    return None, ()
