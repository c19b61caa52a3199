"""Open data, as a connection and the endpoint both use it: where its queries run, and how it stays fresh."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from sparql2xq.api.desk import Desk, Recipe
from sparql2xq.api.mapping import Mapping
from sparql2xq.cancellation import cancelled_by
from sparql2xq.engines.engine import QueryRequest
from sparql2xq.engines.opening import Data, Limits, open_engine
from sparql2xq.results.result import Result

if TYPE_CHECKING:
    from sparql2xq.api.replicas import Replicas
    from sparql2xq.engines.inference import Findings, Inference
    from sparql2xq.workers import Pool, WorkerLimits

Value = TypeVar("Value")

_MOST_ROUNDS = 3


class Session:
    """With `workers`, queries are under their limits. Safe to share between threads."""

    def __init__(self, data: Data, recipe: Recipe, limits: Limits, workers: WorkerLimits | None) -> None:
        self._inference: Inference | None = None
        self._pool: Pool[Desk] | None = None
        self._refreshing = threading.Lock()
        if recipe.mapping is None:
            from sparql2xq.engines import inference

            self._inference = inference.Inference(data, recipe.strings)
        self._replicas = _replicas_if_needed() if workers else None
        opener = self._replicas.open_engine if self._replicas else open_engine
        findings = self._inference.findings if self._inference else None
        self._desk = Desk(
            recipe, findings, data.base, partial(opener, data, limits=limits, any_root=findings is not None)
        )
        self.warnings = tuple(self._desk.engine.warnings)
        """About the documents that are left out or out of date at present."""
        if workers is not None:
            self._start(workers, limits)

    @property
    def mapping(self) -> Mapping:
        return self._desk.mapping

    @property
    def is_embedded(self) -> bool:
        """Whether the documents are in this process's memory."""
        return self._desk.engine.is_embedded

    def result(self, request: QueryRequest, cancelled: threading.Event | None = None) -> Result:
        return self.perform(_spooled_result if self._answers_in_workers else _result, request, cancelled)

    def perform(
        self,
        task: Callable[[Desk, QueryRequest], Value],
        request: QueryRequest,
        cancelled: threading.Event | None = None,
    ) -> Value:
        """Run the task where the documents are. It and its value must be picklable."""
        if self._pool is None:
            return task(self._desk, request)
        if self._desk.engine.is_embedded:
            return self._pool.run(partial(_apply, task, request), cancelled)
        # Such an engine limits only the running of a query, so a worker first shows that compiling it comes to an end.
        self._pool.run(partial(_try_compiling, request), cancelled)
        with cancelled_by(cancelled):
            return task(self._desk, request)

    def refresh(self) -> bool:
        with self._refreshing:
            findings = self._follow(has_changed=False)
            if not self._update(findings):
                return False
            # The engine reads after the inference does, so it may have met newer files.
            for _ in range(_MOST_ROUNDS):
                if findings == (findings := self._follow(has_changed=True)):
                    break
                self._update(findings)
            return True

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
        self._desk.engine.close()

    @property
    def _answers_in_workers(self) -> bool:
        return self._pool is not None and self._desk.engine.is_embedded

    def _start(self, workers: WorkerLimits, limits: Limits) -> None:
        from sparql2xq.workers import Pool

        desk = self._desk
        try:
            if not desk.engine.is_embedded:  # Opening such an engine may have started threads.
                self._replicas = self._replicas or _replicas_if_needed()
            if self._replicas:
                self._pool = self._replicas.pool(desk, workers, limits.memory)
                self._replicas.update(desk, self._pool)
                return
            if desk.engine.is_embedded:
                _warm_up(desk)
            self._pool = Pool(lambda: desk, workers, inherit=True)
        except BaseException:
            self.close()
            raise

    def _follow(self, has_changed: bool) -> Findings | None:
        if self._inference is None:
            return None
        self._inference.follow(has_changed)
        return self._inference.findings

    def _update(self, findings: Findings | None) -> bool:
        if self._pool is not None and self._desk.engine.is_embedded and not self._replicas:
            changed, self.warnings = self._pool.update(partial(_refresh, findings))
            self._desk.remap(findings)
            return changed
        changed = self._desk.refresh(findings)
        self.warnings = tuple(self._desk.engine.warnings)
        if self._pool is not None and self._replicas:
            self._replicas.update(self._desk, self._pool)
        elif self._pool is not None and changed:
            self._pool.update(partial(_remap, findings))
        return changed


def _replicas_if_needed() -> Replicas | None:
    from sparql2xq.workers import may_fork

    if may_fork():
        return None
    from sparql2xq.api.replicas import Replicas

    return Replicas()


def _apply(task: Callable[[Desk, QueryRequest], Value], request: QueryRequest, desk: Desk) -> Value:
    return task(desk, request)


def _result(desk: Desk, request: QueryRequest) -> Result:
    return desk.result(request)


def _spooled_result(desk: Desk, request: QueryRequest) -> Result:
    from sparql2xq.workers import SpooledOutput

    return desk.result(request, SpooledOutput.of)


def _try_compiling(request: QueryRequest, desk: Desk) -> None:
    desk.engine.compiler.translate(desk.normalize(request))


def _warm_up(desk: Desk) -> None:
    """The first query surveys the data. Done before forking, that serves every worker."""
    _result(desk, QueryRequest("ASK {}"))


def _refresh(findings: Findings | None, desk: Desk) -> tuple[bool, tuple[str, ...]]:
    if changed := desk.refresh(findings):
        _warm_up(desk)
    return changed, tuple(desk.engine.warnings)


def _remap(findings: Findings | None, desk: Desk) -> tuple[bool, None]:
    return desk.remap(findings), None
