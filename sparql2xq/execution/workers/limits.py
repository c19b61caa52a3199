"""What a worker may use, and the errors for when it is ended."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sparql2xq.errors import StoreError

_ROOM_FOR_A_QUERY = 10**9


class MemoryLimitError(StoreError):
    """The query was ended because it passed its memory limit."""


@dataclass(frozen=True, slots=True)
class WorkerLimits:
    count: int
    seconds: float
    memory: float | None = None
    """The bytes by which a worker may grow. With None, that follows the size of the data."""
    worn: float = math.inf
    """A worker of this size is replaced after its task, since Saxon seldom gives memory back."""

    def growth(self, size_at_start: int) -> float:
        # Saxon's garbage collector copies all that is alive, the documents included.
        return _ROOM_FOR_A_QUERY + 2 * size_at_start if self.memory is None else self.memory
