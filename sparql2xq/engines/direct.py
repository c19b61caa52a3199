"""Compiling a query and running it on one store, in this process."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from threading import RLock
from typing import TypeVar

from sparql2xq.compiler.access.places import Places
from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.shapes import shape_of
from sparql2xq.compiler.view.present import Present
from sparql2xq.engines.engine import Again, Reply, Request
from sparql2xq.engines.prepared import PreparedQueries
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.sparql.algebra import Query
from sparql2xq.stores.store import Store
from sparql2xq.xquery.module import Module

Fact = TypeVar("Fact")


class DirectEngine:
    """`reload` brings the store up to date, and tells whether that changed it."""

    def __init__(self, compiler: Compiler, store: Store, reload: Callable[[], bool], can_fork: bool = False) -> None:
        self.can_fork = can_fork
        """Whether a forked child may use its copy."""
        self._store = store
        self._reload = reload
        # What is measured of the documents must still be true when the query runs.
        self._lock = RLock()
        self._has_answered = False
        self._prepared: PreparedQueries | None
        self._start(compiler)

    @property
    def warnings(self) -> Sequence[str]:
        return self._store.warnings

    def answer(self, request: Request) -> Reply:
        with self._lock:
            if self._prepared is None or not self._has_answered:
                return self._answer_afresh(request)
            reply = self._prepared.answer(request, self._answer_afresh)
            return replace(reply, again=partial(self._again, self._prepared, reply.again)) if reply.again else reply

    def shape_of(self, query: Query) -> tuple[Query, list[str]]:
        return shape_of(query, self._compiler.sources, self._store.keeps_indexes)

    def _again(self, prepared: PreparedQueries, again: Again, arguments: Sequence[str]) -> Reply | None:
        with self._lock:
            return again(arguments) if prepared is self._prepared else None

    def _answer_afresh(self, request: Request) -> Reply:
        keeps_indexes = self._store.keeps_indexes
        # A single query, as on the command line, is answered sooner by a scan than by building an index.
        strategy = Strategy(request.optimise, keeps_indexes and self._has_answered, self._store.value_index)
        compiled = self._compiler.compile(request.query, request.source, strategy, self.present)
        self._has_answered = True
        program, columns = compiled.program(keeps_indexes)
        return Reply(columns, self._store.run(program), compiled.warnings)

    def measure(self, measure: Callable[[Present], Fact]) -> Fact:
        with self._lock:
            return measure(self.present)

    def finds_subjects(self) -> bool:
        """Whether the documents have any node that the mapping would give triples from."""
        with self._lock:
            sources, module = self.present.sources, Module({})
            places = frozenset().union(*(source.places for source in sources.all)) - {DOCUMENT}
            nodes = Places(sources.layout, module).scan(places, "$documents")
            return self.present.survey.holds(module, f"exists({nodes})")

    def refresh(self, compiler: Compiler | None = None) -> bool:
        """A new `compiler` takes over at the same moment as the new documents."""
        with self._lock:
            if changed := self._reload() or compiler not in (None, self._compiler):
                self._start(compiler or self._compiler)
            return changed

    def close(self) -> None:
        self._prepared = None
        self._store.close()

    def _start(self, compiler: Compiler) -> None:
        store = self._store
        self._compiler: Compiler = compiler
        self.present = Present(compiler.sources.layout, store.measure, frozenset(store.document_iris))
        """A new one comes with each change of the documents."""
        self._prepared = PreparedQueries(compiler, self.present, store)
