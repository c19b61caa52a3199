"""From the event loop to the workers, through a bounded queue."""

from __future__ import annotations

import asyncio
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.exceptions import HTTPException

from sparql2xq.api import Dispatcher, Mapping, Session
from sparql2xq.base.cancellation import answers_up_to, cancelled_by
from sparql2xq.endpoint.freshness import Freshness
from sparql2xq.endpoint.settings import Settings
from sparql2xq.execution import QueryRequest, Worlds
from sparql2xq.results import Result

Value = TypeVar("Value")

_RETRY_SECONDS = 1


class QueryQueue:
    """Cancelling one of its coroutines ends the query."""

    def __init__(self, dispatcher: Dispatcher, settings: Settings) -> None:
        self._dispatcher = dispatcher
        self.data = dispatcher.data
        self._freshness = Freshness(dispatcher)
        self._longest_wait = settings.workers.seconds
        self._answer_size = settings.answer_size
        self._places = threading.Semaphore(settings.workers.count + settings.queue)
        self._threads = ThreadPoolExecutor(settings.workers.count, "sparql2xq")

    @property
    def mapping(self) -> Mapping:
        return self._dispatcher.mapping

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the documents, in the server's own words."""
        return self._freshness.warnings

    async def select(self, query: str, worlds: Worlds | None = None) -> Result:
        request = QueryRequest(query, worlds=worlds or Worlds(), is_ours=True)
        return await self._queued(lambda: self._dispatcher.result(request))

    async def version(self) -> int:
        """It grows when the data changes."""
        return await self._queued(lambda: self._freshness.version)

    async def perform(self, task: Callable[[Session, QueryRequest], Value], request: QueryRequest) -> Value:
        def limited() -> Value:
            try:
                with answers_up_to(self._answer_size):
                    return self._dispatcher.perform(task, request)
            except Exception as error:
                _let_go_of_outputs(error)
                raise

        return await self._queued(limited)

    async def from_mapping(self, write: Callable[[Mapping], Value]) -> Value:
        return await self._queued(lambda: write(self.mapping))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._dispatcher.close()

    async def _queued(self, work: Callable[[], Value]) -> Value:
        if not self._places.acquire(blocking=False):
            raise _busy()
        arrival, cancelled = time.monotonic(), threading.Event()

        def fresh_work() -> Value:
            self._freshness.ensure(arrival)
            with cancelled_by(cancelled):
                return work()

        job = self._threads.submit(fresh_work)
        job.add_done_callback(lambda _job: self._places.release())
        outcome = asyncio.wrap_future(job)
        try:
            # A query that waits behind one runaway must still get its turn.
            await asyncio.wait([outcome], timeout=2 * self._longest_wait)
            if job.cancel():
                raise _busy()
            return await outcome
        finally:
            cancelled.set()
            job.cancel()
            outcome.cancel()


def _let_go_of_outputs(error: BaseException | None) -> None:
    """Its frames would keep their temporary files until the garbage collector came by."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def _busy() -> HTTPException:
    return HTTPException(503, "the server is busy; try again shortly", {"Retry-After": str(_RETRY_SECONDS)})
