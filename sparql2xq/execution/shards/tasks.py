"""What a worker does for a query: compile a step's plan, and run it on a shard or on a partition of rows."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path

from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler import Layout, Trust, View, bind, emit, optimize
from sparql2xq.compiler.plan import Plan
from sparql2xq.documents import ReadOptions, Source
from sparql2xq.errors import StoreError
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.shards.blocks import Block, blocks_of
from sparql2xq.execution.shards.row_mapping import RowDocument, as_read, as_written
from sparql2xq.execution.shards.shards import Shard, as_documents
from sparql2xq.execution.shards.tables import Table
from sparql2xq.execution.shards.task_values import with_own_uuids, with_ownership
from sparql2xq.execution.stores.saxon.store import SaxonStore


@dataclass(frozen=True, slots=True)
class Work:
    """One step of one table."""

    table: int
    step: int
    query: Plan

    def run(
        self, store: SaxonStore, view: View | Profile, task: int, relabel: Callable[[str], str] | None
    ) -> Iterator[Block]:
        plan = self.query.with_patterns(with_own_uuids)
        if isinstance(view, Profile):
            compiled = view.settled(partial(emit, optimize(bind(plan, view.view)), view.view, None))
        else:
            compiled = emit(optimize(bind(plan, view)), view)
        program, columns = compiled.program(store.keeps_indexes)
        return blocks_of(store.run(program), columns, self.table, (self.step, task), relabel)


@dataclass(frozen=True, slots=True)
class Scanning:
    """All the scans that can be done with one reading of each shard."""

    scans: tuple[tuple[bytes, Work], ...]
    """Each with its mapping, pickled, by which a worker knows one that it has seen."""
    options: ReadOptions

    def __call__(self, task: tuple[int, Shard]) -> Iterator[Block]:
        number, shard = task
        is_later = bool(shard.run and shard.run.skipped)
        with store_of(shard, self.options) as store:
            profiles = {
                model: Profile(_layout(model), store.run, store.document_iris, is_later) for model, _ in self.scans
            }
            for model, work in self.scans:
                own = replace(work, query=work.query.with_patterns(partial(with_ownership, is_later)))
                yield from own.run(store, profiles[model], number, None)


@contextmanager
def store_of(shard: Shard, options: ReadOptions) -> Iterator[SaxonStore]:
    skipped = shard.run.skipped if shard.run else 0
    with as_documents(shard, options) as sources:
        store = SaxonStore(sources, shard.reading(options), skipped_records=skipped, skipped_names=shard.skipped_names)
        with closing(store):
            yield store


@dataclass(frozen=True, slots=True)
class Merging:
    work: Work
    inputs: tuple[Table, ...]
    most_rows: int
    """In bytes of text."""

    def __call__(self, partition: int, blocks: list[Block]) -> Iterator[Block]:
        if (size := sum(block.header.size for block in blocks)) > self.most_rows:
            raise too_many_rows(size, self.work.table, "with the same key must be")
        document = RowDocument(self.inputs)
        with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
            path = Path(folder, "rows.xml")
            with path.open("w", encoding="utf-8") as stream:
                document.write(sorted(blocks, key=lambda block: block.header[:2]), stream)
            store = SaxonStore([Source(path, "urn:sparql2xq:rows")])
        query, view = self.work.query, View(Layout(document.model(), Trust.VALID))
        select = replace(query.select, pattern=document.pattern(query.select.pattern))
        bindings = tuple((variable, as_read(term)) for variable, term in query.bindings)
        work = replace(self.work, query=replace(query, select=select, bindings=bindings))
        relabel = partial(as_written, f"s{work.table}x{work.step}x{partition}")
        with closing(store):
            yield from work.run(store, view, partition, relabel)


def too_many_rows(size: int, table: int, why: str) -> StoreError:
    return StoreError(
        f"the query does not fit in memory: for table:{table}, {size / 1e6:,.0f} MB of rows {why} in one worker",
        hint="`explain` shows the tables. Select less, add a LIMIT, or give a higher --memory-limit.",
    )


@lru_cache(maxsize=4)
def _layout(model: bytes) -> Layout:
    return Layout(pickle.loads(model), Trust.VALID)
