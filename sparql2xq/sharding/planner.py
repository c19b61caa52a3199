"""Choosing the finest shards that give a query's right answer."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.view.layout import Layout, Trust
from sparql2xq.compiler.view.present import Present
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.engines.engine import Request
from sparql2xq.errors import StoreError
from sparql2xq.mapping.envelopes import with_envelopes
from sparql2xq.sharding.fresh_values import at_one_time
from sparql2xq.sharding.inventory import Inventory, as_shard
from sparql2xq.sharding.links import model_for
from sparql2xq.sharding.plan import Plan, Unsplittable, View
from sparql2xq.sharding.reach import Reach
from sparql2xq.sharding.shards import Shard
from sparql2xq.sharding.splitter import split
from sparql2xq.sparql.algebra import Query


@dataclass(frozen=True, slots=True)
class Prepared:
    query: Query
    """Normalized, so that compiling it or its parts needs no ontology."""
    names: tuple[str, ...]
    may_repeat: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Choice:
    plan: Plan | None
    """None if the query runs as it is, on one shard of all the documents."""
    shards: list[Shard]
    reason: str | None = None
    """Why the shards are not the finest."""


class Planner:
    """For the documents of one inventory."""

    def __init__(self, compiler: Compiler, inventory: Inventory) -> None:
        self._compiler = compiler
        roots = (finding.root.name for finding in inventory.usable if finding.root)
        self._model = with_envelopes(compiler.sources.layout.model, roots)
        self._inventory = inventory
        self._reaches: dict[bool, Reach] = {}
        self._models: dict[tuple[bool | None, View], bytes] = {}

    def prepare(self, request: Request) -> Prepared:
        """The warnings are those that hold for any documents of these names."""
        strategy = Strategy(request.optimise)
        compiled = self._compiler.compile(request.query, request.source, strategy)
        # Knowing the documents' names gives a warning about one that is not there.
        knowing = self._compiler.compile(request.query, request.source, strategy, self._names_alone)
        warnings = tuple(dict.fromkeys(compiled.warnings + knowing.warnings))
        query = replace(compiled.plan, select=at_one_time(compiled.plan.select))
        return Prepared(query, compiled.answer.names, compiled.answer.may_repeat, warnings)

    def choose(self, prepared: Prepared) -> Choice:
        reason = None
        for is_cut in (True, False) if self._inventory.cut_roots else (False,):
            try:
                plan = split(prepared.query, prepared.may_repeat, self._reach(is_cut))
            except Unsplittable as error:
                reason = str(error)
            else:
                return Choice(plan, self._inventory.shards(is_cut), reason)
        return self.all_in_one(reason)

    def all_in_one(self, reason: str | None) -> Choice:
        return Choice(None, [as_shard(self._inventory.usable)], reason)

    def model(self, plan: Plan | None, view: View) -> bytes:
        """The mapping for a scan, pickled."""
        key = (None if plan is None else plan.is_cut, view)
        if key not in self._models:
            crossing = () if plan is None else self._reach(plan.is_cut).crossing
            self._models[key] = pickle.dumps(model_for(view, self._model, crossing))
        return self._models[key]

    def misfit(self, choice: Choice) -> StoreError | None:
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
            self._reaches[is_cut] = Reach(self._sources, self._inventory.cut_roots if is_cut else frozenset())
        return self._reaches[is_cut]

    @cached_property
    def _sources(self) -> Sources:
        # The documents may break the schema.
        return Sources(Layout(self._model, Trust.NONE))

    @cached_property
    def _names_alone(self) -> Present:
        iris = frozenset(finding.source.iri for finding in self._inventory.usable)
        present = Present(self._compiler.sources.layout, _never_run, iris)
        present.sources = self._compiler.sources
        return present


def _never_run(_program: object) -> NoReturn:
    raise AssertionError("no store holds all the documents")
