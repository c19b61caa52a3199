"""Whether documents can be held in one process, and how to share out memory if they cannot."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sparql2xq.base.records import dataclass
from sparql2xq.documents import Source, unpacked_size

_BYTES_IN_MEMORY_PER_BYTE_OF_XML = 8
_MB = 1_000_000
_IDLE_PROCESS = 100 * _MB
_LEAST_FOR_A_WORKER = 250 * _MB
_LARGEST_SHARD = 32 * _MB
_SHARDS_IN_THE_LARGEST_PART = 4
_USABLE_SHARE_OF_THE_MACHINE = 0.75
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def fits_in_memory(sources: Sequence[Source], limit: int | None, density: int = 1) -> bool:
    """Documents behind a URL never do: workers read them."""
    if any(source.url for source in sources):
        return False
    return sum(map(unpacked_size, sources)) * density * _BYTES_IN_MEMORY_PER_BYTE_OF_XML <= (limit or usable_memory())


def usable_memory() -> int:
    try:
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        import psutil

        total = psutil.virtual_memory().total
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(name).read_bytes()))
    return int(total * _USABLE_SHARE_OF_THE_MACHINE)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, slots=True)
class Budget:
    workers: int
    process: int
    """A worker process that has grown beyond this is replaced, since Saxon is slow to give memory back."""
    shard: int
    """How much XML a worker should take at a time."""
    partition: int
    """How much text of rows it should take."""
    largest: int
    """How much XML it can take, where that cannot be parted."""

    @property
    def most_rows(self) -> int:
        """Likewise for the text of rows, which takes twice as much memory as XML."""
        return self.largest // 2

    @classmethod
    def of_machine(cls, limit: int | None) -> Budget:
        """For all processes together."""
        free = (limit or usable_memory()) - _IDLE_PROCESS
        workers = max(1, min(usable_cores(), free // _LEAST_FOR_A_WORKER))
        return cls.of_workers(workers, free // workers)

    @classmethod
    def of_workers(cls, workers: int, each: int) -> Budget:
        working = max(each, _LEAST_FOR_A_WORKER) - _IDLE_PROCESS
        # A third of it is for what earlier tasks have left behind.
        largest = working * 2 // 3 // _BYTES_IN_MEMORY_PER_BYTE_OF_XML
        shard = min(largest // _SHARDS_IN_THE_LARGEST_PART, _LARGEST_SHARD)
        return cls(workers, _IDLE_PROCESS + working // 3, shard, shard // 2, largest)
