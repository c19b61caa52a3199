"""Rewrites of a bound plan. A rule looks at one node whose parts are already rewritten, and keeps its solutions."""

from __future__ import annotations

from collections.abc import Callable

from sparql2xq.compiler.plan import Node, Plan, with_children
from sparql2xq.compiler.rewrite.rules.close_tables import close_tables
from sparql2xq.compiler.rewrite.rules.drop_unmatched_data import drop_unmatched_data
from sparql2xq.compiler.rewrite.rules.flatten import flatten
from sparql2xq.compiler.rewrite.rules.follow_axes import follow_axes
from sparql2xq.compiler.rewrite.rules.join_tables import join_tables
from sparql2xq.compiler.rewrite.rules.push_filters import push_filters

Rule = Callable[[Node], Node]

RULES: tuple[Rule, ...] = (drop_unmatched_data, follow_axes, flatten, close_tables, join_tables, push_filters)


def optimize(plan: Plan, rules: tuple[Rule, ...] = RULES) -> Plan:
    def rewrite(node: Node) -> Node:
        node = with_children(node, rewrite)
        for rule in rules:
            node = rule(node)
        return node

    return plan.with_patterns(rewrite) if plan.optimise else plan
