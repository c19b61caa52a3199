"""Rewrites of the algebra. A rule looks at one pattern whose parts are already rewritten, and keeps its solutions."""

from __future__ import annotations

from collections.abc import Callable

from sparql2xq.compiler.analysis import with_children
from sparql2xq.compiler.rules.close_tables import close_tables
from sparql2xq.compiler.rules.drop_unmatched_data import drop_unmatched_data
from sparql2xq.compiler.rules.flatten import flatten
from sparql2xq.compiler.rules.join_tables import join_tables
from sparql2xq.compiler.rules.push_filters import push_filters
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.sparql.algebra import Pattern, Select

Rule = Callable[[Pattern, Sources], Pattern]

RULES: tuple[Rule, ...] = (drop_unmatched_data, flatten, close_tables, join_tables, push_filters)


def rewrite_parts(query: Select, sources: Sources, rules: tuple[Rule, ...] = RULES) -> Select:
    rewritten = with_children(query, lambda child: _rewrite(child, sources, rules))
    assert isinstance(rewritten, Select)
    return rewritten


def _rewrite(pattern: Pattern, sources: Sources, rules: tuple[Rule, ...]) -> Pattern:
    pattern = with_children(pattern, lambda child: _rewrite(child, sources, rules))
    for rule in rules:
        pattern = rule(pattern, sources)
    return pattern
