"""Choosing the finest shards that give a query's right answer."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from functools import cache, partial

from sparql2xq.base.records import dataclass
from sparql2xq.compiler import Compiler, Layout, Trust, View
from sparql2xq.compiler.plan import Plan
from sparql2xq.errors import StoreError
from sparql2xq.execution.shards.backend import Job
from sparql2xq.execution.shards.inventory import Inventory, as_shard
from sparql2xq.execution.shards.links import model_for
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.records import RecordCounts, hides_record_by_record, looks_at_siblings, some_record_has
from sparql2xq.execution.shards.shards import Shard
from sparql2xq.execution.shards.splitter import split
from sparql2xq.execution.shards.tables import Dataflow, Scanned, Unsplittable
from sparql2xq.mapping import with_envelopes


@dataclass(frozen=True, slots=True)
class Sharding:
    split: Dataflow | None
    """None if the query runs as it is, on one shard of all the documents."""
    shards: list[Shard]
    model_for: Callable[[Scanned], bytes]
    """The mapping for a scan, pickled."""
    reason: str | None
    """Why the shards are not the finest."""


class Planner:
    """For the documents of one inventory."""

    def __init__(self, compiler: Compiler, inventory: Inventory) -> None:
        roots = (inspection.root.name for inspection in inventory.usable if inspection.root)
        self._model = with_envelopes(compiler.view.layout.model, roots)
        self._inventory = inventory
        self._records: RecordCounts | None = None
        self._tags: dict[str, bool] = {}
        iris = frozenset(inspection.source.iri for inspection in inventory.usable)
        # The documents may break the schema.
        self.view = View(Layout(self._model, Trust.NONE), iris)
        self._reach = cache(partial(Reach, self.view))
        self._pickled = cache(self._pickle)

    def choose(self, query: Plan, job: Job) -> Sharding:
        reason = None
        for reach, shards in self._options(query, job):
            try:
                tables = split(query, found := reach())
            except Unsplittable as error:
                reason = str(error)
            else:
                return Sharding(tables, shards, partial(self._pickled, found), reason if not found.is_cut else None)
        return self.all_in_one(reason)

    def for_graph(self, plan: Plan) -> tuple[Sharding, bool]:
        """For an MQL query, which runs as it is on each shard. With whether there may be several."""
        from sparql2xq.compiler import why_not_by_document, why_not_by_record

        assert plan.graph_query
        if reason := why_not_by_document(plan.graph_query):
            return self.all_in_one(reason), False
        reason = why_not_by_record(plan.graph_query, any(not link.is_pointer for link in self._model.links))
        if not hides_record_by_record(plan, self._model.dimensions, None):
            reason = "the context of a record may depend on others"
        return Sharding(None, self._inventory.shards(is_cut=not reason), partial(self._pickled, None), reason), True

    def may_cut(self, query: Plan, job: Job) -> bool:
        """As far as the query's contexts go."""

        def has_tag(name: str) -> bool:
            if name not in self._tags:
                shards = self._inventory.shards(is_cut=True)
                self._tags[name] = some_record_has(name, shards, self._inventory.inspector.options, job)
            return self._tags[name]

        return hides_record_by_record(query, self._model.dimensions, has_tag)

    def _options(self, query: Plan, job: Job) -> Iterator[tuple[Callable[[], Reach], list[Shard]]]:
        inventory, roots = self._inventory, self._inventory.cut_roots
        if not self.may_cut(query, job):
            yield partial(self._reach, frozenset()), inventory.shards(is_cut=False)
            return
        if roots and self._records is None:
            yield partial(self._reach, roots), inventory.shards(is_cut=True)
            if looks_at_siblings(query):
                self._records = RecordCounts(inventory.shards(is_cut=True), inventory.inspector.options, job)
        if self._records is not None:
            yield partial(self._reach, roots, self._records), self._records.shards
        yield partial(self._reach, frozenset()), inventory.shards(is_cut=False)

    def all_in_one(self, reason: str | None) -> Sharding:
        return Sharding(None, [as_shard(self._inventory.usable)], partial(self._pickled, None), reason)

    def misfit(self, choice: Sharding) -> StoreError | None:
        """The error to give if a shard is too large for a worker."""
        for shard in choice.shards:
            if shard.size > (largest := self._inventory.inspector.budget.largest):
                return StoreError(
                    f"the query does not fit in memory: one worker would have to hold {shard.size / 1e6:,.1f} MB of "
                    f"XML, and has room for {largest / 1e6:,.1f} MB, because "
                    + (choice.reason or "the file cannot be cut into records that are small enough"),
                    shard.sources[0].name if len(shard.sources) == 1 else None,
                    hint="Give a higher --memory-limit, or load the data into BaseX.",
                )
        return None

    def _pickle(self, reach: Reach | None, scanned: Scanned) -> bytes:
        return pickle.dumps(model_for(scanned, self._model, reach.crossing if reach else ()))
