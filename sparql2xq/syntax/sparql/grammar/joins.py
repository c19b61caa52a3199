"""Building joins and unions that are flat."""

from __future__ import annotations

from collections.abc import Iterable

from sparql2xq.syntax.sparql.algebra import Bgp, Join, Pattern, Union


def join(patterns: Iterable[Pattern]) -> Pattern:
    """The empty group is the identity of a join, so is left out."""
    flat: list[Pattern] = []
    for pattern in patterns:
        if isinstance(pattern, Join):
            flat += pattern.patterns
        elif not isinstance(pattern, Bgp) or pattern.triples:
            flat.append(pattern)
    if len(flat) > 1:
        return Join(tuple(flat))
    return flat[0] if flat else Bgp()


def union(patterns: Iterable[Pattern]) -> Pattern:
    flat: list[Pattern] = []
    for pattern in patterns:
        flat += pattern.patterns if isinstance(pattern, Union) else (pattern,)
    return flat[0] if len(flat) == 1 else Union(tuple(flat))
