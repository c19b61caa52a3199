"""Compiling a query and running it on one store, in this process."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import RLock

from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.view.present import Present
from sparql2xq.engines.engine import Reply, Request
from sparql2xq.stores.store import Store


class DirectEngine:
    """`reload` brings the store up to date, and tells whether that changed it."""

    def __init__(self, compiler: Compiler, store: Store, reload: Callable[[], bool], can_fork: bool = False) -> None:
        self.can_fork = can_fork
        """Whether a forked child may use its copy."""
        self._compiler = compiler
        self._store = store
        self._reload = reload
        # What is measured of the documents must still be true when the query runs.
        self._lock = RLock()
        self._present = self._survey()
        self._has_answered = False

    @property
    def warnings(self) -> Sequence[str]:
        return self._store.warnings

    def answer(self, request: Request) -> Reply:
        keeps_indexes = self._store.keeps_indexes
        with self._lock:
            # A single query, as on the command line, is answered sooner by a scan than by building an index.
            strategy = Strategy(request.optimise, index_constants=keeps_indexes and self._has_answered)
            self._has_answered = True
            compiled = self._compiler.compile(request.query, request.source, strategy, self._present)
            program, columns = compiled.program(keeps_indexes)
            return Reply(columns, self._store.run(program), compiled.warnings)

    def refresh(self, compiler: Compiler | None = None) -> bool:
        """A new `compiler` takes over at the same moment as the new documents."""
        with self._lock:
            if changed := self._reload() or compiler not in (None, self._compiler):
                self._compiler = compiler or self._compiler
                self._present = self._survey()
            return changed

    def close(self) -> None:
        self._store.close()

    def _survey(self) -> Present:
        return Present(self._compiler.sources.layout, self._store.run, frozenset(self._store.document_iris))
