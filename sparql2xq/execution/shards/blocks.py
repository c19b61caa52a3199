"""Rows on their way between tasks: packed into blocks, and dealt into partitions."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.execution.stores.output import SEPARATOR
from sparql2xq.results import whole_rows
from sparql2xq.syntax.xquery.program import Column, Output

_TEXT_IN_A_BLOCK = 1 << 20
_FASTEST = 1


class Header(NamedTuple):
    table: int
    origin: tuple[int, int, int]
    """The step of the table, the shard or partition, and the block's place in that task's output."""
    rows: int
    size: int
    """Of the text."""
    unbound: frozenset[int]
    """The columns that have an empty cell."""


@dataclass(frozen=True, slots=True)
class Block:
    """Whole rows. A cell is a tagged term or empty, and a row with no columns has one empty cell."""

    header: Header
    width: int
    packed: bytes

    @classmethod
    def of(cls, table: int, origin: tuple[int, int, int], width: int, cells: Sequence[str]) -> Block:
        text = (SEPARATOR.join(cells) + SEPARATOR).encode()
        unbound = frozenset(column for column in range(width) if "" in cells[column::width])
        return cls(Header(table, origin, len(cells) // width, len(text), unbound), width, zlib.compress(text, _FASTEST))

    def text(self) -> bytes:
        return zlib.decompress(self.packed)

    def cells(self) -> list[str]:
        return self.text().decode().split(SEPARATOR)[:-1]

    def __sizeof__(self) -> int:
        """Dask decides by this what to spill."""
        return len(self.packed)


def blocks_of(
    output: Output,
    columns: Sequence[Column],
    table: int,
    task: tuple[int, int],
    relabel: Callable[[str], str] | None = None,
) -> Iterator[Block]:
    """`relabel` is applied to the cells that hold a blank node."""
    width = len(columns) or 1
    for number, cells in enumerate(whole_rows(output, width, _TEXT_IN_A_BLOCK)):
        for index, column in enumerate(columns):
            if tag := column.tag:
                cells[index::width] = [tag + cell for cell in cells[index::width]]
            elif relabel:
                cells[index::width] = [relabel(cell) if cell[:1] == "_" else cell for cell in cells[index::width]]
        yield Block.of(table, (*task, number), width, cells)


@dataclass(frozen=True, slots=True)
class Dealing:
    """A row's partition depends only on the row and its task, so a task that is run again deals as before."""

    partitions: int
    keys: Mapping[int, tuple[int, ...] | None]
    """For each table that is dealt, the columns that choose a row's partition; None if it may be any."""
    copied: frozenset[int]
    """The tables of which each partition gets all rows."""

    def __call__(self, block: Block) -> Iterator[tuple[int, Block]]:
        table, origin, width = block.header.table, block.header.origin, block.width
        if table in self.copied:
            yield from ((partition, block) for partition in range(self.partitions))
        elif table in self.keys:
            keys, cells = self.keys[table], block.cells()
            shift = origin[1] if keys is None else 0
            columns = [cells[index::width] for index in (range(width) if keys is None else keys)]
            hands: dict[int, list[str]] = defaultdict(list)
            for start, key in zip(
                range(0, len(cells), width), map(SEPARATOR.join, zip(*columns, strict=True)), strict=True
            ):
                hands[(zlib.crc32(key.encode()) + shift) % self.partitions] += cells[start : start + width]
            yield from ((partition, Block.of(table, origin, width, hand)) for partition, hand in hands.items())
