"""The page for exploring: its files, and what it needs to know beyond the SPARQL protocol."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Route

from sparql2xq.endpoint.page.overview import Overview
from sparql2xq.endpoint.page.pointing import Pointing
from sparql2xq.endpoint.page.worlds import choices, document_graph, mql_xquery

if TYPE_CHECKING:
    from sparql2xq.endpoint.queue import QueryQueue

_STATIC = Path(__file__).with_name("static")
# The system's own table is not to be trusted, and browsers refuse a module of the wrong type.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def routes(backend: QueryQueue) -> list[BaseRoute]:
    surveyor, pointing = Overview(backend), Pointing(backend)
    assets = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    index = assets.pop("index.html")

    async def page(_request: Request) -> Response:
        return _file(index)

    async def asset(request: Request) -> Response:
        if (path := assets.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return _file(path)

    return [
        Route("/", page),
        Route("/static/{name}", asset),
        _json_route("/page/declared", lambda _request: surveyor.declared()),
        _json_route("/page/counted", lambda _request: surveyor.counted()),
        _json_route("/page/starters", lambda _request: surveyor.starters()),
        _json_route("/page/version", lambda _request: backend.version()),
        _json_route("/page/worlds", lambda _request: choices(backend)),
        _json_route("/page/graph", lambda request: document_graph(backend, request)),
        _json_route("/page/mql", lambda request: mql_xquery(backend, request), "POST"),
        _json_route("/page/table", pointing.table, "POST"),
        _json_route("/page/origins", pointing.origins, "POST"),
    ]


def _json_route(path: str, find: Callable[[Request], Awaitable[object]], method: str = "GET") -> Route:
    async def respond(request: Request) -> Response:
        return JSONResponse(await find(request))

    return Route(path, respond, methods=[method])


def _file(path: Path) -> Response:
    # Without no-cache, a browser could mix the modules of two releases.
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers={"Cache-Control": "no-cache"})
