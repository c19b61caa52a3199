"""What happens around every request."""

from __future__ import annotations

import asyncio
import hmac
import re
import time
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparql2xq.endpoint.log import LOG
from sparql2xq.endpoint.messages import error_response
from sparql2xq.errors import Sparql2xqError

_CLIENT_GONE = 499
_HOST = re.compile(r"(?:\[(.*)\]|([^:]*))(?::\d*)?")
_OPEN_PATH = re.compile(r"/?|/health|/static/[^/]*")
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


class _HttpMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._handle if scope["type"] == "http" else self._app)(scope, receive, send)

    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        raise NotImplementedError


class RequestLog(_HttpMiddleware):
    """The query string is left out: it may be long, and private."""

    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        start, status, size = time.monotonic(), _CLIENT_GONE, 0

        async def counted(message: Message) -> None:
            nonlocal status, size
            status, size = message.get("status", status), size + len(message.get("body", b""))
            await send(message)

        try:
            await self._app(scope, receive, counted)
        finally:
            client, path = (scope.get("client") or "-")[0], quote(scope["path"], errors="replace")
            milliseconds = (time.monotonic() - start) * 1000
            LOG.info("%s %s %s %d %d bytes %.0f ms", client, scope["method"], path, status, size, milliseconds)


class SecurityHeaders(_HttpMiddleware):
    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, secured)


class _Check(_HttpMiddleware):
    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._refusal(scope, Headers(scope=scope)) or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope, headers: Headers) -> Response | None:
        raise NotImplementedError


class HostCheck(_Check):
    """Keeps out a web page whose own name has been made to resolve to this machine."""

    def __init__(self, app: ASGIApp, hosts: frozenset[str]) -> None:
        super().__init__(app)
        self._hosts = hosts

    def _refusal(self, scope: Scope, headers: Headers) -> Response | None:
        host = _HOST.fullmatch(headers.get("host", "").lower())
        if "*" in self._hosts or (host and (host[1] or host[2]) in self._hosts):
            return None
        hint = "If this is the endpoint's public name, start the server with --url."
        return error_response(421, Sparql2xqError("this server does not answer for that Host", hint=hint), headers)


class TokenCheck(_Check):
    def __init__(self, app: ASGIApp, token: str) -> None:
        super().__init__(app)
        self._token = token.encode()

    def _refusal(self, scope: Scope, headers: Headers) -> Response | None:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self._token):
            return None
        if _OPEN_PATH.fullmatch(_path_within(scope)):
            return None
        error = Sparql2xqError("the token is missing or wrong", hint="Send the header Authorization: Bearer TOKEN")
        return error_response(401, error, headers, {"WWW-Authenticate": "Bearer"})


def _path_within(scope: Scope) -> str:
    """The path below the place where the application is mounted."""
    path: str = scope["path"]
    root = scope.get("root_path", "")
    return path[len(root) :] if (path + "/").startswith(root + "/") else path


class EndWhenClientGoes(_HttpMiddleware):
    """Cancels the handling of a request, and with it the query, when the connection closes before the answer is out."""

    async def _handle(self, scope: Scope, receive: Receive, send: Send) -> None:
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

        handling = asyncio.ensure_future(self._app(scope, inbox.get, watched))
        listening = asyncio.ensure_future(listen())
        try:
            await handling
        except asyncio.CancelledError:
            if not has_gone:
                raise
        finally:
            listening.cancel()
