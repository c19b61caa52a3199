"""Choosing the finest shards that give a query's right answer."""

from __future__ import annotations

import pickle
from dataclasses import dataclass

from sparql2xq.compiler import Compiler, Layout, Trust, View
from sparql2xq.compiler.plan import Plan
from sparql2xq.errors import StoreError
from sparql2xq.execution.shards.inventory import Inventory, as_shard
from sparql2xq.execution.shards.links import model_for
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.shards import Shard
from sparql2xq.execution.shards.splitter import split
from sparql2xq.execution.shards.tables import Scanned, Split, Unsplittable
from sparql2xq.mapping import with_envelopes


@dataclass(frozen=True, slots=True)
class Sharding:
    split: Split | None
    """None if the query runs as it is, on one shard of all the documents."""
    shards: list[Shard]
    reason: str | None = None
    """Why the shards are not the finest."""


class Planner:
    """For the documents of one inventory."""

    def __init__(self, compiler: Compiler, inventory: Inventory) -> None:
        roots = (finding.root.name for finding in inventory.usable if finding.root)
        self._model = with_envelopes(compiler.view.layout.model, roots)
        self._inventory = inventory
        self._reaches: dict[bool, Reach] = {}
        self._models: dict[tuple[bool | None, Scanned], bytes] = {}
        iris = frozenset(finding.source.iri for finding in inventory.usable)
        # The documents may break the schema.
        self.view = View(Layout(self._model, Trust.NONE), iris)

    def choose(self, query: Plan) -> Sharding:
        reason = None
        for is_cut in (True, False) if self._inventory.cut_roots else (False,):
            try:
                plan = split(query, self._reach(is_cut))
            except Unsplittable as error:
                reason = str(error)
            else:
                return Sharding(plan, self._inventory.shards(is_cut), reason)
        return self.all_in_one(reason)

    def all_in_one(self, reason: str | None) -> Sharding:
        return Sharding(None, [as_shard(self._inventory.usable)], reason)

    def model(self, plan: Split | None, view: Scanned) -> bytes:
        """The mapping for a scan, pickled."""
        key = (None if plan is None else plan.is_cut, view)
        if key not in self._models:
            crossing = () if plan is None else self._reach(plan.is_cut).crossing
            self._models[key] = pickle.dumps(model_for(view, self._model, crossing))
        return self._models[key]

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

    def _reach(self, is_cut: bool) -> Reach:
        if is_cut not in self._reaches:
            self._reaches[is_cut] = Reach(self.view, self._inventory.cut_roots if is_cut else frozenset())
        return self._reaches[is_cut]
