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
        return map(self.batch, self.texts())

    def texts(self) -> Iterator[str]:
        """The output, cut at the ends of rows."""
        return _row_texts(self.output, len(self.columns) or 1, _BATCH_CHARACTERS)

    def batch(self, text: str) -> CellBatch:
        cells, width = text.split(self.output.separator), len(self.columns) or 1
        columns = [_column(column.tag or "", cells[index:-1:width]) for index, column in enumerate(self.columns)]
        return CellBatch((len(cells) - 1) // width, columns)

    def filled(self, text: str, starts: Sequence[str], end: str) -> str:
        """The rows of one of the `texts`, each cell after its column's start. No cell becomes a string of its own."""
        # Formatting bytes takes half as long.
        separator, row = self.output.separator, tuple(map(str.encode, (*starts[1:], end + starts[0])))
        template = text.encode().replace(b"%", b"%%").replace(separator.encode(), b"%s")
        fillings = row * (text.count(separator) // len(starts))
        return starts[0] + (template % (*fillings[:-1], end.encode())).decode()

    def count(self) -> int:
        return sum(text.count(self.output.separator) for text in self.texts()) // (len(self.columns) or 1)

    def truth(self) -> bool:
        """The answer to an ASK query."""
        return "".join(self.output.chunks()).removesuffix(self.output.separator) == "true"


def whole_rows(output: Output, width: int, characters: int = _BATCH_CHARACTERS) -> Iterator[list[str]]:
    """The cells, in batches of about so many characters."""
    return (text.split(output.separator)[:-1] for text in _row_texts(output, width, characters))


def _row_texts(output: Output, width: int, characters: int) -> Iterator[str]:
    separator, unfinished, length = output.separator, "", 0
    fresh: list[str] = []
    for chunk in output.chunks():
        fresh.append(chunk)
        length += len(chunk)
        # Waiting until the text has doubled keeps the time for a huge cell linear.
        if length >= max(characters, len(unfinished)):
            end = len(text := "".join([unfinished, *fresh]))
            if (count := text.count(separator)) >= width:
                for _ in range(count % width + 1):
                    end = text.rindex(separator, 0, end)
                yield text[: end + len(separator)]
                text = text[end + len(separator) :]
            unfinished, fresh, length = text, [], 0
    if text := "".join([unfinished, *fresh]):
        if not text.endswith(separator) or text.count(separator) % width:
            raise StoreError(_CUT_SHORT)
        yield text


def start_of(column: Column) -> str | None:
    """What the text of each term has before its cell. None if the cells have tags, or parts of them, or are labels."""
    tag = column.tag or ""
    return tag[1:] if tag.startswith("<") else "" if tag != "_" and _LEADING_TAG.fullmatch(tag) else None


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
