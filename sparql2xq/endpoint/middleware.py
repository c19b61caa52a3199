"""What happens around every request."""

from __future__ import annotations

import asyncio
import hmac
import time
from collections.abc import Awaitable, Callable
from functools import partial
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.endpoint.log import LOG
from sparql2xq.endpoint.messages import WARNINGS_HEADER, error_response
from sparql2xq.endpoint.settings import Settings
from sparql2xq.errors import Sparql2xqError

_CLIENT_GONE = 499
_COMPRESSION_LEVEL = 3
_HOST = lazy_regex(r"(?:\[(.*)\]|([^:]*))(?::\d*)?")
_OPEN_PATH = lazy_regex(r"/?|/health|/static/[^/]*")
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp, settings: Settings) -> ASGIApp:
    """From the inside out. A browser's preflight request has no token, so it is answered before that check."""
    app = _Around(GZipMiddleware(app, compresslevel=_COMPRESSION_LEVEL), _end_when_client_goes)
    if settings.token is not None:
        app = _Around(app, partial(_check_token, settings.token.encode()))
    if settings.origins:
        app = CORSMiddleware(
            app,
            allow_origins=settings.origins,
            allow_methods=("GET", "POST"),
            allow_headers=("Authorization", "X-Requested-With"),
            allow_private_network=True,
            expose_headers=(WARNINGS_HEADER, "Retry-After"),
        )
    return _Around(_Around(app, partial(_check_host, settings.hosts)), _log_and_secure)


@dataclass
class _Around:
    app: ASGIApp
    handle: Callable[[ASGIApp, Scope, Receive, Send], Awaitable[None]]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (partial(self.handle, self.app) if scope["type"] == "http" else self.app)(scope, receive, send)


async def _log_and_secure(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """The query string is left out of the log: it may be long, and private."""
    start, status, size = time.monotonic(), _CLIENT_GONE, 0

    async def secured(message: Message) -> None:
        nonlocal status, size
        status, size = message.get("status", status), size + len(message.get("body", b""))
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _SECURITY_HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    try:
        await app(scope, receive, secured)
    finally:
        client, path = (scope.get("client") or "-")[0], quote(scope["path"], errors="replace")
        milliseconds = (time.monotonic() - start) * 1000
        LOG.info("%s %s %s %d %d bytes %.0f ms", client, scope["method"], path, status, size, milliseconds)


async def _check_host(hosts: frozenset[str], app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """Keeps out a web page whose own name has been made to resolve to this machine."""
    headers = Headers(scope=scope)
    host = _HOST.fullmatch(headers.get("host", "").lower())
    if not ("*" in hosts or (host and (host[1] or host[2]) in hosts)):
        hint = "If this is the endpoint's public name, start the server with --url."
        app = error_response(421, Sparql2xqError("this server does not answer for that Host", hint=hint), headers)
    await app(scope, receive, send)


async def _check_token(token: bytes, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    headers = Headers(scope=scope)
    scheme, _, given = headers.get("authorization", "").partition(" ")
    has_token = scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), token)
    if not (has_token or _OPEN_PATH.fullmatch(_path_within(scope))):
        error = Sparql2xqError("the token is missing or wrong", hint="Send the header Authorization: Bearer TOKEN")
        app = error_response(401, error, headers, {"WWW-Authenticate": "Bearer"})
    await app(scope, receive, send)


def _path_within(scope: Scope) -> str:
    """The path below the place where the application is mounted."""
    path: str = scope["path"]
    root = scope.get("root_path", "")
    return path[len(root) :] if (path + "/").startswith(root + "/") else path


async def _end_when_client_goes(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """Cancels the handling of a request, and with it the query, when the connection closes before the answer is out."""
    inbox: asyncio.Queue[Message] = asyncio.Queue(1)
    is_answered = has_gone = False

    async def watched(message: Message) -> None:
        nonlocal is_answered
        is_answered = message["type"] == "http.response.body" and not message.get("more_body")
        await send(message)

    async def listen() -> None:
        nonlocal has_gone
        while (message := await receive())["type"] != "http.disconnect":
            await inbox.put(message)
        if has_gone := not is_answered:
            handling.cancel()

    handling = asyncio.ensure_future(app(scope, inbox.get, watched))
    listening = asyncio.ensure_future(listen())
    try:
        await handling
    except asyncio.CancelledError:
        if not has_gone:
            raise
    finally:
        listening.cancel()
