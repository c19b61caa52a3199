"""Running the application on uvicorn."""

from __future__ import annotations

import ipaddress
import math
import signal
import socket
from contextlib import suppress

import uvicorn
from starlette.types import ASGIApp

from sparql2xq.errors import Sparql2xqError

_SECONDS_TO_SEND = 5


def listen(host: str, port: int) -> socket.socket:
    """Done before the data is loaded, so that a port in use is reported at once and port 0 has its number."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        bound = socket.create_server(address[:2], family=family)
    except (OSError, OverflowError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while ")[0]
        hint = "Choose another with --host or --port."
        raise Sparql2xqError(f"cannot listen on {host}, port {port}: {reason}", hint=hint) from error
    # asyncio turns off Nagle's algorithm, which would delay each answer by 40 ms, only if the socket says it is TCP.
    return socket.socket(family, kind, protocol, bound.detach())


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def own_url(listener: socket.socket, host: str) -> str:
    address, port = listener.getsockname()[:2]
    name = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else host
    return f"http://[{name}]:{port}/" if ":" in name else f"http://{name}:{port}/"


def serve(app: ASGIApp, listener: socket.socket, timeout: float) -> None:
    """Return after SIGTERM or Ctrl-C, once the requests that had begun have had time to end."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=math.ceil(timeout) + _SECONDS_TO_SEND,
    )
    server = uvicorn.Server(config)
    # When it is done, uvicorn raises the signal again, which by default would kill the process.
    usual = signal.signal(signal.SIGTERM, server.handle_exit)
    try:
        with suppress(KeyboardInterrupt):
            server.run([listener])
    finally:
        signal.signal(signal.SIGTERM, usual)
