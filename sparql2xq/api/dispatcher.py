"""Open data, as a connection and the endpoint both use it: where its queries run, and how it stays fresh."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from sparql2xq import execution
from sparql2xq.api.additions import has_stale_lists, settled
from sparql2xq.api.mapping import Mapping
from sparql2xq.api.session import Recipe, Session
from sparql2xq.base.records import replace
from sparql2xq.execution import Data, Limits, Permit, QueryRequest, Worlds, open_executor
from sparql2xq.results import Result

if TYPE_CHECKING:
    from sparql2xq.api.replicas import Replicas
    from sparql2xq.execution import Findings, Pool, WorkerLimits

Value = TypeVar("Value")

_MOST_ROUNDS = 3


class Dispatcher:
    """Safe to share between threads.

    With `workers`, queries are under their limits. `worlds` are for the requests that choose none.
    """

    def __init__(
        self, data: Data, recipe: Recipe, limits: Limits, workers: WorkerLimits | None, worlds: Worlds | None = None
    ) -> None:
        self._worlds = worlds if worlds and any(worlds) else None
        self._permit = Permit(limits.services, limits.timeout)
        if recipe.mapping is not None:
            mapping, data = settled(recipe.mapping, data)
            recipe = replace(recipe, mapping=mapping)
        self.data = data
        self._inference = recipe.inference(data)
        self._pool: Pool[Session] | None = None
        self._is_unsettled = False
        self._refreshing = threading.Lock()
        self._replicas = _replicas_if_needed() if workers else None
        opener = self._replicas.open_executor if self._replicas else open_executor
        findings = self._inference.findings if self._inference else None
        self._session = Session(
            recipe, findings, data.base, partial(opener, data, limits=limits, any_root=recipe.mapping is None)
        )
        self._recipe, self._is_encoded = recipe, self._session.executor.is_encoded
        if self._inference is None and self._is_encoded:
            self._session.refresh(self._follow(has_changed=False))
        self._warnings = tuple(self._session.executor.warnings)
        if workers is not None:
            self._start(workers, limits)

    @property
    def mapping(self) -> Mapping:
        return self._session.mapping

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the documents that are left out, out of date or out of place at present."""
        return (*self._warnings, *(self._inference.warnings if self._inference else ()))

    @property
    def is_embedded(self) -> bool:
        """Whether the documents are in this process's memory."""
        return self._session.executor.is_embedded

    def result(self, request: QueryRequest) -> Result:
        is_apart = self._pool is not None and self.is_embedded
        return self.perform(_spooled_result if is_apart else Session.result, request)

    def perform(self, task: Callable[[Session, QueryRequest], Value], request: QueryRequest) -> Value:
        """Run the task where the documents are. It and its value must be picklable."""
        # A session knows only its request, since a worker that starts afresh has nothing else of this connection.
        if self._worlds:
            context, at = request.worlds
            request = replace(request, worlds=Worlds(context or self._worlds.context, at or self._worlds.at))
        if self._permit.addresses:
            request = replace(request, permit=self._permit)
        if self._pool is not None:
            if self.is_embedded:
                return self._pool.run(partial(_apply, task, request))
            # Such an engine limits only the running of a query, so a worker first shows that compiling it ends.
            self._pool.run(partial(_try_compiling, request))
        return task(self._session, request)

    def refresh(self) -> bool:
        with self._refreshing:
            findings = self._follow(has_changed=False)
            has_changed = self._update(findings)
            if not (self._settle(findings, has_changed) or has_changed):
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
        self._session.executor.close()

    def _start(self, workers: WorkerLimits, limits: Limits) -> None:
        from sparql2xq.execution import Pool

        session = self._session
        try:
            if not session.executor.is_embedded:  # Opening such an engine may have started threads.
                self._replicas = self._replicas or _replicas_if_needed()
            if self._replicas:
                self._pool = self._replicas.pool(session, workers, limits.memory)
                self._replicas.update(session, self._pool)
                return
            if session.executor.is_embedded:
                _warm_up(session)
            self._pool = Pool(lambda: session, workers, inherit=True)
        except BaseException:
            self.close()
            raise

    def _follow(self, has_changed: bool) -> Findings | None:
        if self._inference is not None:
            self._inference.follow(has_changed)
        elif self._is_encoded:
            # Only the engine has read the documents, so that plain ones pay nothing for this.
            options = replace(self.data.options, skip_invalid=True, progress=None)
            self._inference = self._recipe.inference(replace(self.data, options=options), is_encoded=True)
        if self._inference is None:
            return None
        return self._inference.findings

    def _settle(self, findings: Findings | None, has_changed: bool) -> bool:
        """Read RML again if its code lists have changed, or what it leaves to the documents."""
        self._is_unsettled |= has_changed
        if (earlier := self._recipe.mapping) is None or not (self._is_unsettled or has_stale_lists(earlier)):
            return False
        mapping, _ = settled(earlier, self.data, has_changed=True)
        if is_new := mapping is not earlier:
            self._update(findings, mapping)
        self._recipe, self._is_unsettled = replace(self._recipe, mapping=mapping), False
        return is_new

    def _update(self, findings: Findings | None, given: Mapping | None = None) -> bool:
        if self._pool is not None and self.is_embedded and not self._replicas:
            changed, (self._warnings, self._is_encoded) = self._pool.update(partial(_refresh, findings, given))
            self._session.remap(findings, given)
            return changed
        changed = self._session.refresh(findings, given)
        self._warnings, self._is_encoded = tuple(self._session.executor.warnings), self._session.executor.is_encoded
        if self._pool is not None and self._replicas:
            self._replicas.update(self._session, self._pool)
        elif self._pool is not None and changed:
            self._pool.update(partial(_remap, findings, given))
        return changed


def _replicas_if_needed() -> Replicas | None:
    from sparql2xq.execution import may_fork

    if may_fork():
        return None
    from sparql2xq.api.replicas import Replicas

    return Replicas()


def _apply(task: Callable[[Session, QueryRequest], Value], request: QueryRequest, session: Session) -> Value:
    return task(session, request)


def _spooled_result(session: Session, request: QueryRequest) -> Result:
    """The engine may still hold the file of its own output open."""
    from sparql2xq.execution import output_of

    return session.result(request, lambda output: output_of(map(str.encode, output.chunks()), output.separator))


def _try_compiling(request: QueryRequest, session: Session) -> None:
    if request.is_mql:  # Its own limits bound that.
        return
    plan = session.normalize(request)
    session.executor.compiler.translate(execution.without_services(plan) if plan.has_services else plan)


def _warm_up(session: Session) -> None:
    """The first query surveys the data. Done before forking, that serves every worker."""
    session.result(QueryRequest("ASK {}"))


def _refresh(
    findings: Findings | None, given: Mapping | None, session: Session
) -> tuple[bool, tuple[tuple[str, ...], bool]]:
    if changed := session.refresh(findings, given):
        _warm_up(session)
    return changed, (tuple(session.executor.warnings), session.executor.is_encoded)


def _remap(findings: Findings | None, given: Mapping | None, session: Session) -> tuple[bool, None]:
    return session.remap(findings, given), None
