"""When the versions of a history start, and the contexts that sets of them are."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from sparql2xq.base.contexts.domains import TIME, Domain, Range, Time
from sparql2xq.base.contexts.instants import instant_text, unit_of
from sparql2xq.base.contexts.specifiers import Specifier, parse_specifier

NUMBERS = "d"
"""The dimension of a history that is stamped with whole numbers."""

_WHOLE = re.compile(r"-?[0-9]{1,15}")
_YEAR = re.compile(r"[12][0-9]{3}")


def dimension_for(stamps: Iterable[str]) -> str:
    """Numbers are years if all of them can be."""
    stamps = list(stamps)
    return NUMBERS if all(map(_WHOLE.fullmatch, stamps)) and not all(map(_YEAR.fullmatch, stamps)) else TIME


class Timeline:
    def __init__(self, dimension: str) -> None:
        self.dimension = dimension
        self.starts: list[int] = []
        self.domain = Time() if dimension == TIME else Domain()

    @property
    def unit(self) -> str:
        return "date" if self.dimension == TIME else "whole number"

    def start_of(self, stamp: str) -> int | None:
        if self.dimension == TIME:
            return unit[0] if (unit := unit_of(stamp)) else None
        return int(stamp) if _WHOLE.fullmatch(stamp) else None

    def stamp(self, start: int) -> str:
        return instant_text(start) if self.dimension == TIME else str(start)

    def specifier(self, ranges: Sequence[Range]) -> Specifier:
        return Specifier(((self.domain.condition(self.dimension, ranges),),))

    def context(self, versions: int) -> str:
        borders = versions ^ (versions << 1)
        cuts = [start for number, start in enumerate(self.starts) if borders >> number & 1]
        return str(self.specifier(list(zip(cuts[::2], [*cuts[1::2], self.domain.end], strict=False))))

    def versions(self, context: str) -> int | None:
        """None if the context is no set of whole versions."""
        specifier = parse_specifier(context)
        if specifier.dimensions != {self.dimension} or len(specifier.clauses) != 1:
            return None
        versions = 0
        for cut in (cut for each in self.domain.ranges(next(specifier.conditions)) for cut in each):
            number = bisect_left(self.starts, cut)
            if self.starts[number : number + 1] == [cut]:
                versions ^= -1 << number
            elif cut != self.domain.end:
                return None
        return versions


def timeline_of(stamps: Sequence[str]) -> Timeline:
    """From the stamps that a history's file lists, where a date is never a bare year. Bad ones are left out."""
    timeline = Timeline(NUMBERS if all(map(_WHOLE.fullmatch, stamps)) else TIME)
    timeline.starts = sorted({start for start in map(timeline.start_of, stamps) if start is not None})
    return timeline
