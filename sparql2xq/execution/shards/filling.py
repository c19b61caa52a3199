"""Filling the tables of a plan. How rows are dealt is decided here, when their sizes are known."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial

from sparql2xq.base.cancellation import answers_up_to, check_output_size, largest_answer
from sparql2xq.base.records import replace
from sparql2xq.base.terms import Term, from_tagged
from sparql2xq.compiler.plan import Node, Values, with_children
from sparql2xq.documents import ReadOptions
from sparql2xq.errors import StoreError
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.shards.backend import Batch, Job
from sparql2xq.execution.shards.blocks import Block, Dealing, Header
from sparql2xq.execution.shards.planner import Sharding
from sparql2xq.execution.shards.tables import Dataflow, Operation, Scan, Stage, Table
from sparql2xq.execution.shards.tasks import Merging, Scanning, Work, too_many_rows

_MOST_TEXT_FOR_EVERY_SHARD = 1_000_000
_GROWTH_OF_WAVES = 4


class Execution:
    def __init__(self, sharding: Sharding, split: Dataflow, options: ReadOptions, budget: Budget, job: Job) -> None:
        self._sharding = sharding
        self._split = split
        self._options = options
        self._budget = budget
        self._job = job
        self._batches: dict[int, list[Batch]] = defaultdict(list)
        self._has_read_all = False

    def answer(self) -> Iterator[Block]:
        steps = self._steps(self._split.answer)
        every = steps + [entry for table in self._split.beside if table for entry in self._steps(table)]
        # Reading the shards takes the longest, so one reading serves all scans that wait for no table.
        scans = [(table, number, step) for table, number, step in every if isinstance(step, Scan) and not step.inputs]
        self._has_read_all = not self._scan_until_enough(scans)
        self._fill([entry for entry in steps if self._has_read_all or entry[0] is self._split.answer])
        check_output_size(self._size(self._split.answer))
        return self._read(self._split.answer)

    def beside(self) -> Iterator[list[Block] | None]:
        """After the answer, which stands even if one of these does not fit in memory."""
        for table in self._split.beside if self._has_read_all else ():
            blocks = None
            if table:
                with suppress(StoreError):
                    self._fill(self._steps(table))
                    blocks = list(self._read(table))
            yield blocks

    def _steps(self, last: Table) -> list[tuple[Table, int, Operation]]:
        return [(table, *step) for table in self._split.leading_to(last) for step in enumerate(table.steps)]

    def _fill(self, steps: Sequence[tuple[Table, int, Operation]]) -> None:
        for table, number, step in steps:
            if isinstance(step, Stage):
                self._merge(table, number, step)
            elif step.inputs:
                for values in self._parts(step.inputs[0]):
                    given = replace(step, pattern=_substituted(step.inputs[0].placeholder, values, step.pattern))
                    self._scan([(table, number, given)], range(len(self._sharding.shards)))

    def _scan_until_enough(self, scans: Sequence[tuple[Table, int, Scan]]) -> bool:
        """Tell whether the answer needs only some rows of one table, and the scans have given them."""
        left = range(len(self._sharding.shards))
        match self._split.answer.steps:
            case (Stage(inputs=(Table(enough=int(enough)) as table,)),) if any(each is table for each, _, _ in scans):
                wave = self._budget.workers
                while left and sum(header.rows for header in self._headers(table)) < enough:
                    self._scan(scans, left[:wave])
                    left, wave = left[wave:], wave * _GROWTH_OF_WAVES
                return sum(header.rows for header in self._headers(table)) >= enough
        self._scan(scans, left)
        return False

    def _scan(self, scans: Sequence[tuple[Table, int, Scan]], shards: range) -> None:
        if not scans:
            return
        sharding = self._sharding
        work = tuple((sharding.model_for(scan.view), self._work(table, number, scan)) for table, number, scan in scans)
        tasks = [(number, sharding.shards[number]) for number in shards]
        with self._limit([table for table, _, _ in scans]):
            batch = self._job.produce(Scanning(work, self._options), tasks, [shard.size for _, shard in tasks])
        for number in {table.number for table, _, _ in scans}:
            self._batches[number].append(batch)

    def _merge(self, table: Table, number: int, stage: Stage) -> None:
        dealing, most = self._dealing(stage), self._budget.most_rows
        if (size := sum(self._size(each) for each in stage.inputs if each.number in dealing.copied)) > most:
            raise too_many_rows(size, table.number, "must all be")
        batches = {id(batch): batch for each in stage.inputs for batch in self._batches[each.number]}
        inputs = tuple(replace(each, steps=()) for each in stage.inputs)
        merging = Merging(self._work(table, number, stage), inputs, most)
        with self._limit([table]):
            self._batches[table.number].append(self._job.exchange(list(batches.values()), dealing, merging))

    def _limit(self, tables: Sequence[Table]) -> AbstractContextManager[None]:
        """The tables that lead to the answer may well be larger than it."""
        is_answer = all(table is self._split.answer for table in tables)
        return answers_up_to(largest_answer() if is_answer else math.inf)

    def _work(self, table: Table, number: int, step: Operation) -> Work:
        return Work(table.number, number, self._split.query(table, step))

    def _dealing(self, stage: Stage) -> Dealing:
        room = self._budget.partition
        sizes = {table.number: self._size(table) for table in stage.inputs}
        total, everything = sum(sizes.values()), frozenset(sizes)
        # A task that is run again would draw other random values, so its rows must all go the same way.
        if total <= room or (self._split.whole.select.is_volatile and self._job.may_repeat_tasks):
            return Dealing(1, {}, everything)
        keys = self._keys(stage)
        if stage.divisible:
            largest = max((table.number for table in stage.divisible), key=sizes.__getitem__)
            if not keys or total - sizes[largest] <= room // 2:
                return Dealing(math.ceil(sizes[largest] / room) or 1, {largest: None}, everything - {largest})
        return Dealing(math.ceil(total / room), keys, frozenset()) if keys else Dealing(1, {}, everything)

    def _keys(self, stage: Stage) -> dict[int, tuple[int, ...] | None]:
        keys = [key for key in stage.keys if all(key in table.columns for table in stage.inputs)]
        for table in stage.inputs if len(stage.inputs) > 1 else ():
            unbound = frozenset().union(*(header.unbound for header in self._headers(table)))
            keys = [key for key in keys if table.columns.index(key) not in unbound]
        return {table.number: tuple(map(table.columns.index, keys)) for table in stage.inputs if keys}

    def _parts(self, table: Table) -> Iterator[Values]:
        """Each is short enough to be written into a query."""
        rows: list[tuple[Term | None, ...]] = []
        size, most = 0, min(self._budget.partition, _MOST_TEXT_FOR_EVERY_SHARD)
        for block in self._read(table):
            for cells in zip(*[iter(block.cells())] * block.width, strict=True):
                if size > most:
                    yield Values(table.columns, tuple(rows))
                    rows, size = [], 0
                rows.append(tuple(from_tagged(cell) if cell else None for cell in cells))
                size += sum(map(len, cells))
        yield Values(table.columns, tuple(rows))

    def _read(self, table: Table) -> Iterator[Block]:
        return (block for batch in self._batches[table.number] for block in self._job.read(batch, table.number))

    def _headers(self, table: Table) -> Iterator[Header]:
        return (each for batch in self._batches[table.number] for each in batch.headers if each.table == table.number)

    def _size(self, table: Table) -> int:
        return sum(header.size for header in self._headers(table))


def _substituted(old: Node, new: Node, pattern: Node) -> Node:
    return new if pattern == old else with_children(pattern, partial(_substituted, old, new))
