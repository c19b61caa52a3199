"""Putting the application together."""

from __future__ import annotations

import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from sparql2xq.api import AnyPath, Dispatcher, Mapping, Paths, Recipe, listed, optional_path, read_graphs
from sparql2xq.base.records import replace
from sparql2xq.documents import ReadOptions
from sparql2xq.endpoint import middleware, page
from sparql2xq.endpoint.messages import Discretion
from sparql2xq.endpoint.queue import QueryQueue
from sparql2xq.endpoint.routes import Resources
from sparql2xq.endpoint.settings import (
    DEFAULT_ANSWER_SIZE,
    DEFAULT_QUEUE,
    DEFAULT_TIMEOUT,
    TOKEN_VARIABLE,
    Settings,
    checked_settings,
)
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution import Data, Limits


class Endpoint:
    """What `create_app` returns: an ASGI application."""

    def __init__(self, _data: Data, _recipe: Recipe, _limits: Limits, _settings: Settings) -> None:
        self._service = QueryQueue(Dispatcher(_data, _recipe, _limits, _settings.workers, _settings.worlds), _settings)
        base = _data.base or _settings.documents_url
        resources = Resources(self._service, _settings.url, base, Discretion(_data.paths, base), _settings.strict)
        application = Starlette(
            routes=[*resources.routes(), *page.routes(self._service)],
            exception_handlers=dict.fromkeys((HTTPException, Sparql2xqError, Exception), resources.on_error),
            lifespan=self._lifespan,
        )
        self._app = middleware.guarded(application, _settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)

    def close(self) -> None:
        """End the worker processes. That also happens at the end of the ASGI lifespan, and of the program."""
        self._service.close()

    @asynccontextmanager
    async def _lifespan(self, _app: Starlette) -> AsyncIterator[None]:
        yield
        self.close()


def create_app(
    paths: Paths,
    mapping: Mapping | Paths | None = None,
    base: str | None = None,
    *,
    url: str,
    hosts: Sequence[str] = (),
    origins: Sequence[str] = (),
    workers: int | None = None,
    queue: int = DEFAULT_QUEUE,
    timeout: float = DEFAULT_TIMEOUT,
    query_memory: int | str | None = None,
    catalog: AnyPath | None = None,
    skip_invalid: bool = False,
    ontology: Paths = (),
    rules: Paths = (),
    memory_limit: int | str | None = None,
    cluster: str | None = None,
    answer_size: int | str = DEFAULT_ANSWER_SIZE,
    xinclude: bool = False,
    recover: bool = False,
    links: bool = False,
    fit_types: bool = False,
    dimensions: Paths = (),
    strict: bool = False,
    graphs: Paths = (),
    allow_service: str | Sequence[str] = (),
) -> Endpoint:
    """Load the data, as `connect` does, and return the application that serves it.

    `url` is where clients find it, with the path that it is mounted under. `hosts` are further names that they may use,
    and `origins` the web sites whose scripts may read answers; in both, `*` allows all.
    """
    token = os.environ.get(TOKEN_VARIABLE)
    hosts, origins = listed(hosts, "hosts"), listed(origins, "origins")
    settings = checked_settings(url, hosts, origins, token, workers, queue, timeout, query_memory, answer_size)
    reading = ReadOptions(optional_path(catalog, "catalog"), skip_invalid, xinclude=xinclude, recover=recover)
    data = Data(listed(paths, "data"), base or settings.documents_url, reading)
    recipe = Recipe.checked(mapping, ontology, rules, links, fit_types)
    recipe = replace(recipe, dimensions=listed(dimensions, "dimensions"), graphs=read_graphs(graphs, data.base))
    limits = Limits.checked(timeout, memory_limit, cluster, allow_service)
    return Endpoint(data, recipe, limits, replace(settings, strict=strict))
