"""Which patterns have, over all the data, just the solutions that they have in the shards.

A pattern *starts* a local part if each of its solutions is in one shard, and has an anchor: a node that tells which.
A pattern *follows* what a shard holds if the shard has all its solutions that agree with that.
A local part is a start with all that follows it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TypeAlias

from sparql2xq.base.terms import SX, Iri, Literal
from sparql2xq.compiler.plan import (
    Bgp,
    Cells,
    Closure,
    Distinct,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    MatchInWorlds,
    Minus,
    Node,
    Select,
    Split,
    Union,
    Variables,
    calls_in,
    is_volatile,
    join_parts,
    joined,
    reads_xml,
)
from sparql2xq.execution.shards.holding import (
    ANY_NODE,
    ELSEWHERE,
    UNBOUND,
    Holding,
    Presence,
    bound_depth,
    joined_terms,
    of_match,
)
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.task_values import OWNED
from sparql2xq.execution.shards.xpaths import RECORD_DEPTH
from sparql2xq.syntax.sparql.algebra import Call, Expression, Slot, Variable

Item: TypeAlias = Match | Node


def items_of(pattern: Node) -> list[Item]:
    """What is joined in a pattern."""
    parts = join_parts(pattern)
    matches = [match for part in parts if isinstance(part, Bgp) for match in part.matches]
    return [*matches, *(part for part in parts if not isinstance(part, Bgp))]


def pattern_of(items: Iterable[Item]) -> Node:
    return joined(Bgp((item,)) if isinstance(item, Match) else item for item in items)


class Locality:
    """`given` are the variables that the caller binds."""

    def __init__(self, reach: Reach, given: Variables) -> None:
        self._reach = reach
        self._given = given
        self._known: dict[object, tuple[Item, Holding | None]] = {}

    def anchors(self, pattern: Node) -> list[Slot]:
        """It has some if it is local."""
        return _anchors(self._holding(pattern, None) or {})

    def largest_part(self, items: Sequence[Item]) -> tuple[list[Item], Node]:
        """As many of the joined items as are local together, and their pattern."""
        best: tuple[list[Item], Slot | None] = [], None
        ends = (end for item in items if isinstance(item, Match) for end in (item.subject, item.object))
        for owned in (None, *dict.fromkeys(ends if self._reach.is_cut else ())):
            if len(best[0]) < len(items) and len(taken := self._largest(items, owned)[0]) > len(best[0]):
                best = taken, owned
        taken, owned = best
        if owned is None:
            return taken, pattern_of(taken)
        assert isinstance(owned, Variable | Iri), "only a node is owned"
        return taken, Filter(pattern_of(taken), Call(OWNED, (owned,)))

    def _largest(self, items: Sequence[Item], owned: Slot | None) -> tuple[list[Item], Holding]:
        best: tuple[list[Item], Holding] = [], {}
        for first in items:
            if owned is None:
                found = None if any(first is item for item in best[0]) else self._holding(first, None)
            elif isinstance(first, Match) and owned in first.slots:
                found = of_match(self._reach, first, {}, owned)[0]
            else:
                continue
            if found:
                grown = self._grown([first], found, {}, [item for item in items if item is not first])
                best = max(best, grown, key=lambda part: len(part[0]))
        return best

    def _grown(
        self, taken: list[Item], own: Holding, given: Holding, others: Sequence[Item]
    ) -> tuple[list[Item], Holding]:
        while True:
            left = []
            for item in others:
                if (more := self._holding(item, joined_terms(given, own))) is None:
                    left.append(item)
                else:
                    taken, own = [*taken, item], joined_terms(own, more)
            if len(left) == len(others):
                return taken, own
            others = left

    def _holding(self, item: Item, given: Holding | None) -> Holding | None:
        """The terms of an item that follows what is given, or starts if that is None. None if it does not."""
        key = id(item), None if given is None else frozenset(given.items())
        if key not in self._known:
            found: Holding | None
            if isinstance(item, Match):
                terms, follows = of_match(self._reach, item, given or {})
                found = terms if follows or given is None else None
            elif (found := self._of_pattern(item, given)) is not None:
                found = {**{each: _as_computed(item, each) for each in item.possible}, **found}
            # Keeping the item keeps its id from being used again.
            self._known[key] = item, None if given is None and not _anchors(found or {}) else found
        return self._known[key][1]

    def _of_pattern(self, pattern: Node, given: Holding | None) -> Holding | None:
        """It may leave out the variables that are bound by no triple."""
        if not pattern.reads or isinstance(pattern, Split):
            texts = pattern.arguments[:1] if isinstance(pattern, Split) and pattern.reads else ()
            least = self._reach.depth_for("text") if texts else 0
            has_texts = all(bound_depth(given or {}, each) >= least for each in (*pattern.inputs, *texts))
            return {} if has_texts and not pattern.is_volatile else None
        match pattern:
            case Bgp() | Join():
                items = items_of(pattern)
                taken, found = self._largest(items, None) if given is None else self._grown([], {}, given, items)
                return found if len(taken) == len(items) else None
            case Filter(inner, Call(name, (Variable() | Iri() as owned,))) if name == OWNED:
                taken, found = self._largest(items := items_of(inner), owned)
                return found if given is None and len(taken) == len(items) else None
            case Union(patterns):
                options = [each for part in patterns if (each := self._holding(part, given)) is not None]
                slots = {slot for each in options for slot in each}
                return {slot: _in_any(options, slot) for slot in slots} if len(options) == len(patterns) else None
            case LeftJoin(inner) | Minus(inner) | Filter(inner) | Extend(inner):
                return self._continued(pattern, self._holding(inner, given), given or {})
            case MatchInWorlds(inner):
                return self._holding(inner, given)
            case Cells(inner, keys) if keys:
                # All solutions with the same keys must be in one shard.
                return self._holding(inner, given) if self._holding(Group(inner, keys, ()), given) is not None else None
            case Graph(_, inner) if _needs_a_triple(inner):
                return self._holding(inner, given)
            case Group(inner, kept) if kept:
                return self._projected(pattern, inner, kept, given)
            case Select(inner, kept, (), _, 0, None) | Distinct(inner, kept):
                return self._projected(pattern, inner, kept, given)
            case Closure():
                return self._of_closure(pattern, given)
        return None

    def _projected(
        self, pattern: Node, inner: Node, kept: tuple[Variable, ...], given: Holding | None
    ) -> Holding | None:
        seen = None if given is None else _among(given, kept)
        found = self._continued(pattern, self._holding(inner, seen), seen or {})
        return None if found is None else _among(found, kept)

    def _continued(self, pattern: Node, found: Holding | None, given: Holding) -> Holding | None:
        """The terms of an operator, given those of its first operand, if the second and the expressions follow."""
        if found is None:
            return None
        first, *second = pattern.children
        seen: Holding = {
            slot: held if slot in first.certain or not isinstance(slot, Variable) else held.if_bound()
            for slot, held in joined_terms(given, found).items()
        }
        for part in second:
            if (more := self._holding(part, seen)) is None:
                return None
            if isinstance(pattern, LeftJoin):
                optional: Holding = {slot: held.if_bound() for slot, held in more.items() if slot in part.possible}
                found, seen = joined_terms(found, optional), joined_terms(seen, optional)
        if any(self._holding(part, seen) is None for part in pattern.tested):
            return None
        for expression in pattern.expressions:
            if is_volatile(expression) and not (_anchors(seen) and first.reads):
                return None
            if not all(self._can_call(call, seen) for call in calls_in(expression)):
                return None
        if isinstance(pattern, Extend) and (held := self._of_value(pattern.expression, seen)).depth >= 0:
            return joined_terms(found, {pattern.variable: held})
        if isinstance(pattern, Extend):
            return joined_terms(found, {pattern.variable: _as_computed(pattern, pattern.variable)})
        return found

    def _of_closure(self, path: Closure, given: Holding | None) -> Holding | None:
        if given is None:
            # With no steps, a path links terms that no shard has to itself.
            found = self._holding(path.step, None) if path.modifier == "+" else None
            is_anchored = found and {path.start, path.end} <= set(_anchors(found))
            given = {path.subject: found[path.start]} if found and is_anchored else {}
        for near, far, start, end in (
            (path.subject, path.object, path.start, path.end),
            (path.object, path.subject, path.end, path.start),
        ):
            held = given.get(near, ELSEWHERE)
            # Only its own shard can tell whether a node is a term of the graph.
            if bound_depth(given, near) < 0 or not (held.is_anchor or path.terms == Bgp()):
                continue
            for depth in dict.fromkeys((held.depth, min(held.depth, RECORD_DEPTH), 0)):
                found = self._holding(path.step, {start: Presence(depth)})
                if found and bound_depth(found, end) >= depth:
                    reached = found[end] if path.modifier == "+" else held.either(found[end])
                    return joined_terms({near: held}, {far: reached})
        return None

    def _can_call(self, call: Call, seen: Holding) -> bool:
        if not reads_xml(call):
            # Only in a stage are new blank nodes told from those of the data, and given labels of their own.
            return call.name != "BNODE"
        return self._of_value(call.arguments[0], seen).depth >= self._reach.depth_for(_local_name(call))

    def _of_value(self, value: Expression, seen: Holding) -> Presence:
        if isinstance(value, Call) and (name := _local_name(value)) in ("parent", "next", "document"):
            if (depth := self._of_value(value.arguments[0], seen).depth) in (ELSEWHERE.depth, math.inf):
                return Presence(depth, is_bound=False)
            return Presence(0 if name == "document" else max(depth - (name == "parent"), 0), is_bound=False)
        held = seen.get(value, ELSEWHERE) if isinstance(value, Variable | Iri) else ELSEWHERE
        return ELSEWHERE if value in self._given and not held.is_bound else held


def _local_name(call: Call) -> str:
    """Of the function, or of the one that it stands for in some worlds."""
    if call.name in (".row-parts", ".in") and isinstance(name := call.arguments[2], Literal):
        return name.lexical
    return call.name.value.removeprefix(SX) if isinstance(call.name, Iri) else ""


def _anchors(holding: Holding) -> list[Slot]:
    return [slot for slot, held in holding.items() if held.is_anchor]


def _as_computed(pattern: Node, variable: Variable) -> Presence:
    kinds = pattern.kinds[variable]
    return Presence(
        ELSEWHERE.depth if kinds.places or kinds.may_spell(ANY_NODE) else math.inf, variable in pattern.certain
    )


def _in_any(options: Sequence[Holding], slot: Slot) -> Presence:
    absent = UNBOUND if isinstance(slot, Variable) else ELSEWHERE
    return reduce(Presence.either, (found.get(slot, absent) for found in options))


def _among(holding: Holding, variables: Sequence[Variable]) -> Holding:
    return {slot: held for slot, held in holding.items() if slot in variables or not isinstance(slot, Variable)}


def _needs_a_triple(pattern: Node) -> bool:
    """Whether each solution matches a triple of the active graph, so that the graphs of other shards give none."""
    match pattern:
        case Bgp(triples):
            return bool(triples)
        case Join(patterns):
            return any(map(_needs_a_triple, patterns))
        case Union(patterns):
            return all(map(_needs_a_triple, patterns))
        case LeftJoin() | Minus() | Filter() | Extend() | Select() | Distinct() | MatchInWorlds():
            return _needs_a_triple(pattern.children[0])
    return False
