"""Putting other operators in the place of each block."""

from __future__ import annotations

from itertools import count

from sparql2xq.compiler.plan import (
    MEET,
    Bgp,
    Each,
    Empty,
    Filter,
    LeftJoin,
    Node,
    Plan,
    Select,
    Together,
    with_children,
)
from sparql2xq.compiler.rewrite.worlds.block import ALL_WORLDS, Block, Need, Rows, with_worlds
from sparql2xq.compiler.rewrite.worlds.operators import rows_of
from sparql2xq.compiler.view.sources import View
from sparql2xq.syntax.sparql.algebra import Call


def lower_blocks(plan: Plan, view: View) -> Plan:
    """For a plan that is bound to the view."""
    numbers = count(1)

    def lowered(node: Node) -> Node:
        if isinstance(node, Together):
            return _lowered(Block(plan, view, node, numbers, rows_of), node)
        return node if isinstance(node, Empty) else with_children(node, lowered)

    return plan.with_patterns(lowered)


def _lowered(block: Block, node: Together) -> Node:
    rows = block.rows(node.pattern, Need(terms=block.given))
    rows = Rows(rows.pattern, rows.worlds or block.restrictions or (ALL_WORLDS,))
    if _is_distinct(node.pattern, rows.pattern):
        merged: Node = with_worlds(rows.pattern, node.worlds, Call(MEET, (*block.restrictions, *rows.worlds)))
    else:
        merged = block.merged(rows, node.variables, node.worlds).pattern
    return Select(merged, (*node.variables, node.worlds))


def _is_distinct(pattern: Node, rows: Node) -> bool:
    """Whether no two rows can be one solution: all variables are named, and nothing parts a solution's worlds."""
    match pattern, rows:
        case _, Each(inner, _, Call(name)) if name in (MEET, ".without"):
            return _is_distinct(pattern, inner)
        case Filter(inner), _:
            return _is_distinct(inner, rows.pattern if isinstance(rows, Filter) else rows)
        case LeftJoin(left, right), LeftJoin():
            is_longer = right.certain - left.possible and right.possible & left.possible <= left.certain
            return bool(is_longer) and _is_distinct(left, rows.left) and _is_distinct(right, rows.right)
    return isinstance(pattern, Bgp) and isinstance(rows, Bgp) and not any(each.hidden for each in pattern.possible)
