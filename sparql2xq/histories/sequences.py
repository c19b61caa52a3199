"""Aligning two sequences, in about linear time. A pair is a position in the old one and a position in the new one."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Sequence
from difflib import SequenceMatcher
from typing import TypeAlias

Pair: TypeAlias = tuple[int, int]

_SMALL = 40_000
"""The product of two lengths up to which a quadratic search is quick."""


def unique_pairs(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Pair]:
    """Of the items that each side has exactly once."""
    in_old, in_new = Counter(old), Counter(new)
    places = {item: i for i, item in enumerate(old) if in_old[item] == 1}
    return [(places[item], j) for j, item in enumerate(new) if item in places and in_new[item] == 1]


def rising(pairs: list[Pair]) -> list[Pair]:
    """The most pairs that keep their order."""
    pairs = sorted(pairs)
    if (seconds := [j for _, j in pairs]) == sorted(seconds):
        return pairs
    ends: list[int] = []
    lengths = []
    for j in seconds:
        lengths.append(length := bisect_left(ends, j))
        ends[length : length + 1] = [j]
    kept: list[Pair] = []
    for pair, length in zip(reversed(pairs), reversed(lengths), strict=True):
        if length == len(ends) - len(kept) - 1:
            kept.append(pair)
    return kept[::-1]


def completed(anchors: list[Pair], old: list[str], new: list[str]) -> list[Pair]:
    """Rising pairs, with those of equal items between them."""
    pairs, a, b = [], 0, 0
    for i, j in [*anchors, (len(old), len(new))]:
        while a < i and b < j and old[a] == new[b]:
            pairs.append((a, b))
            a, b = a + 1, b + 1
        if a < i and b < j:
            pairs += [(a + x, b + y) for x, y in _equal_pairs(old[a:i], new[b:j])]
        pairs.append((i, j))
        a, b = i + 1, j + 1
    return pairs[:-1]


def _equal_pairs(old: list[str], new: list[str]) -> list[Pair]:
    i, j, last = len(old), len(new), []
    while i and j and old[i - 1] == new[j - 1]:
        i, j = i - 1, j - 1
        last.append((i, j))
    blocks = (
        SequenceMatcher(None, old[:i], new[:j], autojunk=False).get_matching_blocks() if 0 < i * j <= _SMALL else []
    )
    return [(a + step, b + step) for a, b, size in blocks for step in range(size)] + last[::-1]
