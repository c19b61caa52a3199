"""A long table of terms, held as their tagged texts, which is how it comes from a graph and goes into XQuery."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from sparql2xq.base.terms import Term, from_tagged


class TaggedRows(Sequence[tuple[Term, ...]]):
    """It has at least one column, and no gaps. Terms are made only for those who read it row by row."""

    def __init__(self, columns: Sequence[Sequence[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[tuple[Term, ...]]:
        term = cache(from_tagged)
        return zip(*(map(term, column) for column in self.columns), strict=True)

    def __getitem__(self, index: Any) -> Any:
        cells = [column[index] for column in self.columns]
        return TaggedRows(cells) if isinstance(index, slice) else tuple(map(from_tagged, cells))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TaggedRows) and self.columns == other.columns

    def __hash__(self) -> int:
        return hash(tuple(map(tuple, self.columns)))
