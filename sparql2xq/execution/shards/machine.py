"""Running tasks on this machine's cores. Blocks wait in temporary files."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path

from sparql2xq.base.cancellation import check_output_size, largest_answer
from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import TimeLimitError
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.shards.backend import Batch, Item, Merge, Result, Watch, call_apart, shard_workers
from sparql2xq.execution.shards.blocks import Block, Dealing, Header
from sparql2xq.execution.workers import Pool


class _Stored(NamedTuple):
    header: Header
    path: Path
    offset: int


class Machine:
    """For one job at a time."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._pool = shard_workers(budget.process)

    @contextmanager
    def job(self, watch: Watch) -> Iterator[_Job]:
        with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
            yield _Job(self._pool, self.budget.workers, watch, Path(folder))

    def close(self) -> None:
        self._pool.close()


class _Job:
    may_repeat_tasks = False

    def __init__(self, pool: Pool[None], workers: int, watch: Watch, folder: Path) -> None:
        self._pool = pool
        self._workers = workers
        self._watch = watch
        self._abandoned = threading.Event()
        self._paths = (folder / str(number) for number in count())

    def each(self, function: Callable[[Item], Result], items: Sequence[Item], weights: Sequence[int]) -> list[Result]:
        return self._all([partial(function, item) for item in items], weights)

    def produce(
        self, function: Callable[[Item], Iterable[Block]], items: Sequence[Item], weights: Sequence[int]
    ) -> Batch:
        return self._batch([partial(_produce, function, item, next(self._paths)) for item in items], weights)

    def exchange(self, batches: Sequence[Batch], dealing: Dealing, merge: Merge) -> Batch:
        copied: list[_Stored] = []
        by_file: dict[Path, list[_Stored]] = defaultdict(list)
        for stored in (each for batch in batches for each in batch.stored):
            if stored.header.table in dealing.copied:
                copied.append(stored)
            elif stored.header.table in dealing.keys:
                by_file[stored.path].append(stored)
        hands = [list(copied) for _ in range(dealing.partitions)]
        for dealt in self._all([partial(_deal, dealing, blocks, next(self._paths)) for blocks in by_file.values()]):
            for partition, stored in dealt:
                hands[partition].append(stored)
        calls = [partial(_merge, merge, number, hand, next(self._paths)) for number, hand in enumerate(hands)]
        return self._batch(calls, [sum(stored.header.size for stored in hand) for hand in hands])

    def read(self, batch: Batch, table: int) -> Iterator[Block]:
        return (_load(stored) for stored in batch.stored if stored.header.table == table)

    def _batch(self, calls: Sequence[Callable[[], list[_Stored]]], weights: Sequence[int]) -> Batch:
        size = 0

        def weigh(output: list[_Stored]) -> None:
            nonlocal size
            check_output_size(size := size + sum(stored.header.size for stored in output))

        blocks = [stored for output in self._all(calls, weights, weigh) for stored in output]
        return Batch([stored.header for stored in blocks], blocks)

    def _all(
        self, calls: Sequence[Callable[[], Result]], weights: Sequence[int] = (), see: Callable[[Result], object] = id
    ) -> list[Result]:
        with ThreadPoolExecutor(self._workers) as threads:
            futures = [threads.submit(self._call, call, largest_answer()) for call in calls]
            try:
                for future in self._watch.finished(futures, weights):
                    see(future.result())
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                self._abandoned.set()
                raise
        return [future.result() for future in futures]

    def _call(self, call: Callable[[], Result], largest: float) -> Result:
        try:
            return call_apart(self._pool, call, self._abandoned, self._watch.seconds_left(), largest)
        except TimeLimitError:
            raise self._watch.overrun() from None


def _produce(function: Callable[[Item], Iterable[Block]], item: Item, path: Path) -> list[_Stored]:
    return [_store(block, path) for block in function(item)]


def _deal(dealing: Dealing, blocks: list[_Stored], path: Path) -> list[tuple[int, _Stored]]:
    return [(partition, _store(part, path)) for stored in blocks for partition, part in dealing(_load(stored))]


def _merge(merge: Merge, partition: int, hand: list[_Stored], path: Path) -> list[_Stored]:
    return [_store(block, path) for block in merge(partition, list(map(_load, hand)))]


def _store(block: Block, path: Path) -> _Stored:
    with path.open("ab") as file:
        offset = file.tell()
        pickle.dump(block, file)
    return _Stored(block.header, path, offset)


def _load(stored: _Stored) -> Block:
    with stored.path.open("rb") as file:
        file.seek(stored.offset)
        block: Block = pickle.load(file)
    return block
