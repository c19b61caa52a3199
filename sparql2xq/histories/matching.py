"""Which children of an element are the same in the next version."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property

from sparql2xq.histories.likeness import alike, are_named_apart
from sparql2xq.histories.markup import is_literal, name_of
from sparql2xq.histories.nodes import Node
from sparql2xq.histories.sequences import Pair, completed, rising, unique_pairs


class Matching:
    """Equal text decides first, then keys, then a name that never repeats, and last likeness."""

    def __init__(self, nodes: list[Node], new: list[str], key_of: Callable[[str], Hashable]) -> None:
        self._nodes, self._new, self._key_of = nodes, new, key_of
        self._old = [node.xml if node.when < 0 else "" for node in nodes]

    def pairs(self) -> tuple[list[Pair], list[Pair]]:
        """Those that keep their order, and those of elements that have moved."""
        old, new = self._old, self._new
        in_old, in_new = set(old), set(new)
        found = [pair for pair in unique_pairs(old, new) if not new[pair[1]].isspace()]
        gone = [i for i, xml in enumerate(old) if xml not in in_new]
        found += self._identified(gone, [j for j, xml in enumerate(new) if xml not in in_old])
        kept = completed(rising(found), old, new)
        taken = dict(found + kept)
        left_old = sorted(range(len(old)) - taken.keys())
        left_new = sorted(set(range(len(new))).difference(taken.values()))
        left = [old[i] for i in left_old if old[i] in in_new] + [new[j] for j in left_new if new[j] in in_old]
        # Of elements that are equal to a sibling, only the order could tell which ones are left.
        if any(map(name_of, left)) and (more := list(self._identified(left_old, left_new))):
            found = [*{*found, *(pair for pair in kept if name_of(new[pair[1]]))}, *more]
            kept = completed(rising(found), old, new)
        if not (moves := set(found).difference(kept)):
            return kept, []
        used_old, used_new = {i for i, _ in kept}, {j for _, j in kept}
        return kept, sorted((i, j) for i, j in moves if i not in used_old and j not in used_new and name_of(new[j]))

    def _identified(self, old: Iterable[int], new: Iterable[int]) -> Iterator[Pair]:
        groups: dict[tuple[str, Hashable], tuple[dict[int, str], dict[int, str]]] = defaultdict(lambda: ({}, {}))
        for j in new:
            if name := name_of(xml := self._new[j]):
                groups[name, self._key_of(xml)][1][j] = xml
        names = {name for name, _ in groups}
        for i in old:
            if (name := name_of(xml := self._nodes[i].xml)) in names and not self._is_outdated(i):
                groups[name, self._key_of(xml)][0][i] = xml
        for (name, key), (before, after) in groups.items():
            if before and after:
                yield from self._within(name, key is not None, before, after)

    def _is_outdated(self, at: int) -> bool:
        """A facet that has ended does not come back, since another may hold."""
        return not self._old[at] and bool(self._nodes[at].entity)

    def _within(self, name: str, is_keyed: bool, old: dict[int, str], new: dict[int, str]) -> Iterator[Pair]:
        if len(old) == 1 == len(new):
            (i, before), (j, after) = *old.items(), *new.items()
            if is_keyed or (name not in self._repeated and not are_named_apart(before, after)):
                yield i, j
                return
        places = defaultdict(list)
        for i in sorted(old, key=lambda i: (bool(self._old[i]), -i)):
            if self._old[i] or not is_literal(old[i]):
                places[old[i]].append(i)
        for j, xml in list(new.items()):
            if places.get(xml):
                yield (i := places[xml].pop()), j
                del old[i], new[j]
        old = {i: xml for i, xml in old.items() if is_keyed or self._old[i]}
        if old and new:
            starts = (f"<{name} ", f"<{name}>")
            others = [] if is_keyed else [x for i, x in enumerate(self._old) if x.startswith(starts) and i not in old]
            for i, j in alike(old, new, others):
                yield i, j
                del old[i], new[j]
        if is_keyed:
            yield from zip(old, new, strict=False)

    @cached_property
    def _repeated(self) -> set[str]:
        """The names that several entities have, or had."""
        repeated: set[str] = set()
        for side in (((node.entity or node, node.xml) for node in self._nodes), enumerate(self._new)):
            first: dict[str, object] = {}
            for entity, xml in side:
                if xml[:1] == "<" and first.setdefault(name := name_of(xml), entity) != entity:
                    repeated.add(name)
        return repeated
