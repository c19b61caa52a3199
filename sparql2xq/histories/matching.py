"""Which children of an element are the same in the next version."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import accumulate

from sparql2xq.histories.likeness import alike, are_named_apart
from sparql2xq.histories.markup import is_literal, name_of
from sparql2xq.histories.nodes import Node
from sparql2xq.histories.sequences import Pair, completed, rising, unique_pairs

_MOST_OTHERS = 500
RUN = "\0"
"""Starts what stands for a run of children."""


class Matching:
    """Equal text decides first, then keys, then a name that never repeats, and last likeness."""

    def __init__(
        self, nodes: list[Node], new: list[str], key_of: Callable[[str], Hashable], siblings: list[Node]
    ) -> None:
        """`nodes` and `new` have one item for each of the runs that have not changed. `siblings` is all old ones."""
        self._nodes, self._new, self._key_of, self._siblings = nodes, new, key_of, siblings
        self._old = [node.xml if node.when < 0 else "" for node in nodes]

    def pairs(self) -> tuple[list[Pair], list[Pair]]:
        """Those that keep their order, and those of elements that have moved."""
        old, new = self._old, self._new
        in_old, in_new = set(old), set(new)
        found = [pair for pair in unique_pairs(old, new) if not new[pair[1]].isspace()]
        gone = [i for i, xml in enumerate(old) if xml not in in_new]
        found += self._identified(gone, [j for j, xml in enumerate(new) if xml not in in_old])
        kept = self._in_order(found)
        taken = dict(found + kept)
        left_old = sorted(range(len(old)) - taken.keys())
        left_new = sorted(set(range(len(new))).difference(taken.values()))
        left = [old[i] for i in left_old if old[i] in in_new] + [new[j] for j in left_new if new[j] in in_old]
        # Of elements that are equal to a sibling, only the order could tell which ones are left.
        if any(map(name_of, left)) and (more := list(self._identified(left_old, left_new))):
            found = [*{*found, *(pair for pair in kept if name_of(new[pair[1]]))}, *more]
            kept = self._in_order(found)
        if not (moves := set(found).difference(kept)):
            return kept, []
        used_old, used_new = {i for i, _ in kept}, {j for _, j in kept}
        return kept, sorted((i, j) for i, j in moves if i not in used_old and j not in used_new and name_of(new[j]))

    def _in_order(self, pairs: list[Pair]) -> list[Pair]:
        """No pair crosses a run."""
        old, new = (list(accumulate(xml[:1] == RUN for xml in side)) for side in (self._old, self._new))
        return completed(rising([(i, j) for i, j in pairs if old[i] == new[j]]), self._old, self._new)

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
            if is_keyed or (not self._repeats(name) and not are_named_apart(before, after)):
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
            candidates, sample = set(old.values()), self._siblings[:: len(self._siblings) // _MOST_OTHERS | 1]
            others = [n.xml for n in sample if n.when < 0 and n.xml.startswith(starts) and n.xml not in candidates]
            for i, j in alike(old, new, others):
                yield i, j
                del old[i], new[j]
        if is_keyed:
            yield from zip(old, new, strict=False)

    def _repeats(self, name: str) -> bool:
        """Whether several entities have the name, or had."""
        starts = (f"<{name} ", f"<{name}>", f"<{name}/")
        entities = (node.entity or node for node in self._siblings if node.xml.startswith(starts))
        first = next(entities)
        return any(each != first for each in entities) or sum(xml.startswith(starts) for xml in self._new) > 1
