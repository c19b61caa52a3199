"""Finding the long runs of children that a new version leaves alone, by comparing text in large pieces."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from sparql2xq.histories.markup import child_at

_LEAST = 16
"""Shorter runs may be chance."""
_PROBE = 128
"""The characters by which the start of a run is recognised."""
_AHEAD, _FURTHER = 24, 4
"""How many old children are looked at after a change, and how many more with each new child that starts no run."""


def children_and_runs(parent: str, old: Sequence[str]) -> Iterator[str | range]:
    """The children of `parent`, with a range of `old` in the place of each run. Those in `old` may be empty."""
    text, starts = "".join(old), [0, *accumulate(map(len, old))]
    at, end = parent.index(">") + 1, parent.rindex("<")
    probes: dict[str, int] = {}
    seen, wanted = 0, _AHEAD
    while at < end:
        for number in range(seen, min(wanted, len(old) - _LEAST)):
            if old[number][:1] == "<":
                probes.setdefault(text[starts[number] : starts[number] + _PROBE], number)
        seen, wanted = wanted, wanted + _FURTHER
        if (first := probes.get(parent[at : at + _PROBE])) is not None:
            # One character more must agree, since a text might go on.
            last = bisect_right(starts, starts[first] + _common(text, starts[first], parent, at, end) - 1) - 1
            if last - first >= _LEAST:
                yield range(first, last)
                at += starts[last] - starts[first]
                probes, seen, wanted = {}, last, last + _AHEAD
                continue
        yield (child := child_at(parent, at))
        at += len(child)


def _common(old: str, start: int, new: str, at: int, end: int) -> int:
    """The length of the equal stretch from these places on."""
    length, step, most = 0, _PROBE, min(len(old) - start, end - at)
    while step:
        if length + step <= most and new.startswith(old[start + length : start + length + step], at + length):
            length, step = length + step, step * 2 if step >= length else step
        else:
            step //= 2
    return length
