"""Indexes kept between queries."""

from __future__ import annotations

from collections import OrderedDict
from typing import Generic, TypeVar

from sparql2xq.syntax.xquery.program import Program

Value = TypeVar("Value")

_OVERHEAD = 100
"""Counted for each index, so that there cannot be endlessly many empty ones."""


class IndexCache(Generic[Value]):
    """Drops the least recently used indexes when they have more than `capacity` entries together."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._entries = 0
        self._indexes: OrderedDict[Program, tuple[Value, int]] = OrderedDict()

    def get(self, program: Program) -> Value | None:
        if program not in self._indexes:
            return None
        self._indexes.move_to_end(program)
        return self._indexes[program][0]

    def put(self, program: Program, value: Value, entries: int) -> None:
        """The newest index stays, however large it is."""
        self._indexes[program] = (value, entries + _OVERHEAD)
        self._entries += entries + _OVERHEAD
        while self._entries > self._capacity and len(self._indexes) > 1:
            _, (_, dropped) = self._indexes.popitem(last=False)
            self._entries -= dropped
