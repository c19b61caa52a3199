"""Queries on a database, which others may change at any time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Again, Reply, Request
from sparql2xq.engines.prepared import PreparedQueries
from sparql2xq.errors import StoreError
from sparql2xq.stores.basex import BasexStore, DatabaseChanged

_ATTEMPTS = 5


class DatabaseEngine(DirectEngine):
    """A query that finds the database changed is compiled again, for what it holds now."""

    def __init__(self, compiler: Compiler, store: BasexStore) -> None:
        super().__init__(compiler, store, store.refresh)
        self._has_untold_change = False

    def refresh(self, compiler: Compiler | None = None) -> bool:
        """A change counts even if a query has met it first, as an inferred mapping has yet to follow it."""
        with self._lock:
            changed = super().refresh(compiler) or self._has_untold_change
            self._has_untold_change = False
            return changed

    def answer(self, request: Request) -> Reply:
        known = set(self.warnings)
        for _ in range(_ATTEMPTS):
            try:
                reply = super().answer(request)
            except DatabaseChanged:
                with self._lock:
                    self._has_untold_change |= super().refresh()
            else:
                news = (warning for warning in self.warnings if warning not in known)
                return replace(reply, warnings=(*news, *reply.warnings))
        raise StoreError(
            f"the database changed during each of {_ATTEMPTS} attempts at the query",
            hint="Ask again when it is updated less often.",
        )

    def _again(self, prepared: PreparedQueries, again: Again, arguments: Sequence[str]) -> Reply | None:
        try:
            return super()._again(prepared, again, arguments)
        except DatabaseChanged:
            return None
