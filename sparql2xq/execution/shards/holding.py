"""What a shard holds of a solution's terms, and what one triple pattern adds to that.

A whole document is held with all that is in it. A run holds its records, and shares the root and the document with the
other runs: so what it can tell of a node depends on the node's depth.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

from sparql2xq.base.records import NamedTuple
from sparql2xq.compiler import ANY_ELEMENT, Kinds, union_of
from sparql2xq.compiler.plan import Match
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.xpaths import RECORD_DEPTH
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Slot, Variable

ANY_NODE = frozenset({DOCUMENT, ANY_ELEMENT})


class Presence(NamedTuple):
    depth: float
    """If the term is a piece of XML, the shard has it, at no less than this depth. Below 0, it may be elsewhere."""
    is_bound: bool = True
    is_anchor: bool = False
    """It is a node, and all solutions with it come from this shard."""

    def joined(self, other: Presence) -> Presence:
        if self.is_bound and other.is_bound:
            return Presence(max(self.depth, other.depth), True, self.is_anchor or other.is_anchor)
        return self if self.is_bound else other if other.is_bound else min(self, other)

    def either(self, other: Presence) -> Presence:
        return Presence(
            min(self.depth, other.depth), self.is_bound and other.is_bound, self.is_anchor and other.is_anchor
        )

    def if_bound(self) -> Presence:
        return Presence(self.depth, is_bound=False)


Holding: TypeAlias = Mapping[Slot, Presence]
ELSEWHERE = Presence(-1, is_bound=False)
UNBOUND = Presence(math.inf, is_bound=False)


def node_at(depth: float) -> Presence:
    return Presence(max(depth, 0), is_anchor=depth >= RECORD_DEPTH)


def joined_terms(*holdings: Holding) -> Holding:
    found: dict[Slot, Presence] = {}
    for slot, held in (pair for holding in holdings for pair in holding.items()):
        found[slot] = held.joined(found.get(slot, UNBOUND))
    return found


def bound_depth(holding: Holding, slot: object) -> float:
    held = holding.get(slot, ELSEWHERE) if isinstance(slot, Slot) else ELSEWHERE
    return held.depth if held.is_bound else ELSEWHERE.depth


def of_match(reach: Reach, match: Match, given: Holding, owned: Slot | None = None) -> tuple[Holding, bool]:
    """Its terms, and whether it follows what is given. It starts if one of them is an anchor.

    With `owned`, only the first run keeps the solutions in which that is a shared node.
    """
    if any(map(reach.crosses, match.sources)):
        return {}, False
    terms, homes = (_in_the_tree if match.tree else _in_the_view)(reach, match, given)
    is_home = {slot for slot, least in homes.items() if terms[slot].depth >= least}
    if owned is not None:
        return joined_terms(terms, {owned: Presence(0, is_anchor=True)}) if owned in is_home else {}, False
    follows = any(bound_depth(given, slot) >= 0 for slot in is_home)
    starts = any(terms[slot].is_anchor for slot in is_home)
    return terms if follows or starts else {}, follows


_Homes: TypeAlias = dict[Slot, float]
"""The slots by which a shard finds all triples of a node that it holds, each with the least depth that this takes."""


def _in_the_view(reach: Reach, match: Match, given: Holding) -> tuple[Holding, _Homes]:
    view, sources, subject, object_ = reach.view, match.sources, match.subject, match.object
    found: list[Holding] = []
    for slot, kinds_of in zip(match.slots, (view.subject_kinds, view.predicate_kinds, view.object_kinds), strict=True):
        # The plan's kinds may rest on a node that another shard has.
        found += [{slot: _as_read(reach, union_of(map(kinds_of, sources)))}] if isinstance(slot, Variable) else []
    homes: _Homes = {}
    known = bound_depth(given, subject) if all(source.owner is None for source in sources) else -1
    if match.origin is not None:
        found.append({match.origin: node_at(min(reach.origin_depth(source, known) for source in sources))})
        homes[match.origin] = RECORD_DEPTH
    if all(source.owner is None for source in sources):
        depth = max(known, min(map(reach.subject_depth, sources)))
        found.append({subject: node_at(depth)})
        homes[subject] = 0 if all(map(reach.is_in_every_run, sources)) else RECORD_DEPTH
        if all(map(reach.leads_inwards, sources)):
            found.append({object_: node_at(depth + 1)})
            homes[object_] = 0
    return joined_terms(*found), homes


def _as_read(reach: Reach, kinds: Kinds) -> Presence:
    return Presence(ELSEWHERE.depth if kinds.may_spell(ANY_NODE) else reach.least_depth(kinds.places))


def _in_the_tree(reach: Reach, match: Match, given: Holding) -> tuple[Holding, _Homes]:
    tree, subject, object_ = match.tree, match.subject, match.object
    assert tree is not None
    is_walked = not reach.may_be_a_piece(match, subject)
    if not is_walked and bound_depth(given, subject) < 0:
        return {}, {}
    ours, theirs = (max(bound_depth(given, slot), reach.depth_in(match, slot)) for slot in (subject, object_))
    if not tree.is_axis:
        if tree.name == "name" and is_walked:
            ours = max(ours, reach.depth_of_name(object_))
        own = node_at(ours) if is_walked else Presence(ours)
        value = Presence(-1 if tree.name == "type" else math.inf)
        if tree.name == "document":
            value = node_at(ours if ours == math.inf else 0)
        values: Holding = {object_: value} if isinstance(object_, Variable) else {}
        return joined_terms({subject: own}, values), {subject: reach.depth_for(tree.name)}
    if tree.name == "next":
        depth = max(ours, theirs, 0 if tree.modifier == "*" else RECORD_DEPTH)
        homes = dict.fromkeys((subject, object_), reach.depth_for("next"))
        return dict.fromkeys((subject, object_), node_at(depth)), homes
    (upper, high), (lower, low) = ((subject, ours), (object_, theirs))[:: 1 if tree.name == "child" else -1]
    # An attribute of the root is no deeper than the root.
    low = max(low, high + (is_walked and tree.modifier != "*"))
    high = max(high, low - 1) if not tree.modifier or low == math.inf else high
    return joined_terms({upper: node_at(high)}, {lower: node_at(low)}), {upper: RECORD_DEPTH, lower: 0}
