"""Reading the cell stream in batches, column by column, so that formats can work on many cells at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeAlias, TypeVar

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import Term, from_tagged
from sparql2xq.errors import StoreError
from sparql2xq.results.texts import GLUE, wrap
from sparql2xq.syntax.xquery.program import Column, Output

T = TypeVar("T")

Kind: TypeAlias = Term | None
"""What some cells have in common, as a term without its text. None stands for unbound."""

Writer: TypeAlias = Callable[[Kind, list[str]], list[T]]
"""Turns the texts of cells of one kind into as many values."""

_TAG = '[<_"]|[@#^][^ \0]* '
_LEADING_TAG = lazy_regex(_TAG)
_CELL_START = lazy_regex(f"\0({_TAG}|)")
_NOT_IN_LABEL = lazy_regex("[^A-Za-z0-9\0]")
_BATCH_CHARACTERS = 1 << 16
_CUT_SHORT = "the engine's output ends in the middle of a row"


@dataclass(frozen=True, slots=True)
class Cells:
    """One column of a batch."""

    tags: str | list[str]
    """The tag of all cells, or that of each. An unbound cell has the empty tag."""
    texts: list[str]

    def write(self, writer: Writer[T]) -> list[T]:
        """A value for each cell, from one call of the writer for each kind."""
        if isinstance(self.tags, str):
            return _write(writer, self.tags, self.texts)
        groups: dict[str, list[str]] = defaultdict(list)
        for tag, text in zip(self.tags, self.texts, strict=True):
            groups[tag].append(text)
        written = {tag: iter(_write(writer, tag, texts)) for tag, texts in groups.items()}
        return [next(written[tag]) for tag in self.tags]

    def kinds(self) -> set[Term]:
        """The kinds of the bound cells."""
        return {from_tagged(tag) for tag in ([self.tags] if isinstance(self.tags, str) else set(self.tags)) if tag}


@dataclass(frozen=True, slots=True)
class CellBatch:
    """Some whole rows, at least one."""

    size: int
    columns: list[Cells]

    def write(self, writer: Writer[T]) -> list[list[T]]:
        return [cells.write(writer) for cells in self.columns]

    def rows(self, writer: Writer[T]) -> Iterable[tuple[T, ...]]:
        return zip(*self.write(writer), strict=True) if self.columns else repeat((), self.size)


@dataclass(frozen=True)
class Answer:
    """All that a format needs in order to write a result."""

    columns: Sequence[Column]
    output: Output
    prefixes: Mapping[str, str]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def has_graph_column(self) -> bool:
        """For an answer of statements, whether they are quads."""
        return len(self.columns) == 4

    def batches(self) -> Iterator[CellBatch]:
        width = len(self.columns) or 1
        for cells in whole_rows(self.output, width):
            columns = [_column(column.tag or "", cells[index::width]) for index, column in enumerate(self.columns)]
            yield CellBatch(len(cells) // width, columns)

    def count(self) -> int:
        width = len(self.columns) or 1
        return sum(map(len, whole_rows(self.output, width))) // width

    def truth(self) -> bool:
        """The answer to an ASK query."""
        return "".join(self.output.chunks()).removesuffix(self.output.separator) == "true"


def whole_rows(output: Output, width: int, characters: int = _BATCH_CHARACTERS) -> Iterator[list[str]]:
    """The cells, in batches of about so many characters."""
    cells: list[str] = []
    for finished in _finished_cells(output, characters):
        cells += finished
        if whole := len(cells) - len(cells) % width:
            yield cells[:whole]
            del cells[:whole]
    if cells:
        raise StoreError(_CUT_SHORT)


def _finished_cells(output: Output, characters: int) -> Iterator[list[str]]:
    unfinished = ""
    fresh: list[str] = []
    length = 0
    for chunk in output.chunks():
        fresh.append(chunk)
        length += len(chunk)
        # Waiting until the text has doubled keeps the time for a huge cell linear.
        if length >= max(characters, len(unfinished)):
            cells = "".join([unfinished, *fresh]).split(output.separator)
            unfinished, fresh, length = cells.pop(), [], 0
            yield cells
    cells = "".join([unfinished, *fresh]).split(output.separator)
    if cells.pop():
        raise StoreError(_CUT_SHORT)
    yield cells


def _column(tag: str, cells: list[str]) -> Cells:
    """`tag` is what the query left off the start of each cell. The cases go from the fastest to the most general."""
    if _LEADING_TAG.fullmatch(tag):
        return Cells(tag, cells)
    if tag.startswith("<"):
        return Cells("<", wrap(tag[1:], cells))
    joined = GLUE + tag + (GLUE + tag).join(cells)
    first = _LEADING_TAG.match(joined, 1)
    if first and joined.count(GLUE + first[0]) == len(cells):
        return Cells(first[0], joined.split(GLUE + first[0])[1:])
    usual = _LEADING_TAG.match(next(filter(None, cells), "")) if not tag else None
    if usual and joined.count(GLUE + usual[0]) + cells.count("") == len(cells):
        # One kind with gaps, as an OPTIONAL gives.
        gapless, texts = usual[0], joined.replace(GLUE + usual[0], GLUE).split(GLUE)[1:]
        return Cells([gapless if cell else cell for cell in cells], texts)
    parts = _CELL_START.split(joined)
    return Cells(parts[1::2], parts[2::2])


def _write(writer: Writer[T], tag: str, texts: list[str]) -> list[T]:
    return writer(from_tagged(tag) if tag else None, _valid_labels(texts) if tag == "_" else texts)


def _valid_labels(labels: list[str]) -> list[str]:
    """Blank node labels that every format accepts. Different labels stay different."""
    escaped = _NOT_IN_LABEL.sub(lambda found: f"_{ord(found[0]):x}_", GLUE.join(labels))
    return wrap("b", escaped.split(GLUE))
