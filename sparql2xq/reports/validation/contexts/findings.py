"""Places, periods and faults, as the checks of contexts word them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from sparql2xq.base.contexts.domains import TIME, Range, Time, merged
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import located

Ask: TypeAlias = Callable[[str], Sequence[Sequence[Any]]]
"""Gives the rows of a SPARQL query, as rdflib terms."""

_TIME = Time()


class Spot(NamedTuple):
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class Finding(NamedTuple):
    at: Spot
    text: str

    def __str__(self) -> str:
        return located(self.text, *self.at)


def spot(names: Mapping[str, str], document: object, line: object) -> Spot | None:
    """`names` says what to call each document, by its IRI."""
    return Spot(names[str(document)], int(str(line)) if line else None) if str(document) in names else None


def during(ranges: Sequence[Range]) -> str:
    return str(Specifier(((_TIME.condition(TIME, ranges),),)))


def outside(stated: Sequence[Range], life: Sequence[Range]) -> list[Range]:
    """A bound that is missing states nothing, so it is taken to be that of the life where it can be."""
    first, last = (life[0][0], life[-1][1]) if life else (_TIME.start, _TIME.end)
    closed = [
        (first if start == _TIME.start and first < end else start, last if end == _TIME.end and start < last else end)
        for start, end in stated
    ]
    return without(closed, life)


def without(ranges: Sequence[Range], others: Sequence[Range]) -> list[Range]:
    return _TIME.complement(merged([*_TIME.complement(ranges), *others]))
