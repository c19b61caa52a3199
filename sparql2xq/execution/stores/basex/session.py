"""A client for the part of BaseX's server protocol that we need: https://docs.basex.org/12/Server_Protocol

A string ends with a zero byte. In data, the bytes 00 and FF come after an extra FF; as UTF-8 has no FF and XML has no
00, nothing that we exchange needs this.
"""

from __future__ import annotations

import hashlib
import socket
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from sparql2xq.base.cancellation import patience
from sparql2xq.errors import StoreError
from sparql2xq.execution.stores.basex.address import PASSWORD_VARIABLE, Address
from sparql2xq.execution.stores.basex.dialect import Dialect
from sparql2xq.execution.stores.output import Write

_END = b"\0"
_ADD = b"\x09"
_SUCCESS = 0
_LOGIN_SECONDS = 30.0
_BLOCK_SIZE = 1 << 16


class ServerError(StoreError):
    """The server answered a request with an error. The session can go on."""


class ConnectionLost(StoreError):
    """The session has ended, and the outcome of its last request is unknown."""


class Overdue(Exception):
    """The answer did not come in time, and the session has ended."""


class ClientSession:
    """One login, for one thread at a time."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._unread = b""
        self._deadline: float | None = None
        password = address.password()
        try:
            self._socket = socket.create_connection((address.host.strip("[]"), address.port), _LOGIN_SECONDS)
        except (OSError, UnicodeError) as error:
            raise StoreError(
                f"cannot reach the server: {_reason(error)}",
                address.name,
                hint="Check that basexserver runs at this host and port.",
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        try:
            self._log_in(password)
        except (ConnectionLost, Overdue):
            raise StoreError("what answers at this port is not a BaseX server", address.name) from None
        try:
            self.dialect = Dialect.of(self.execute("XQUERY db:system()//version/string()"), address.name)
        except StoreError:
            self.close()
            raise

    def is_alive(self) -> bool:
        """Between requests a server sends nothing, unless it is the end of the connection."""
        try:
            self._socket.setblocking(False)
            self._socket.recv(1)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def close(self) -> None:
        self._socket.close()

    def execute(self, command: str) -> str:
        blocks: list[bytes] = []
        self.stream(command, blocks.append)
        return b"".join(blocks).decode()

    def set_options(self, options: Mapping[str, object]) -> None:
        for name, value in options.items():
            self.execute(f"SET {name} {value}")

    def stream(self, command: str, write: Write, seconds: float | None = None) -> None:
        """Write the result of a command as it arrives. Whether it is whole is known only at its end."""
        with self._exchange(seconds):
            self._send(command.encode() + _END)
            for block in self._string_blocks():
                write(block)
            self._read_outcome()

    def add(self, path: str, text: Iterable[str]) -> None:
        """Add a document to the open database."""
        with self._exchange(None):
            self._send(_ADD + path.encode() + _END)
            for chunk in text:
                # U+0000 would end the document; U+0001 is just as illegal, and the server says so.
                self._send(chunk.replace("\0", "\x01").encode())
            self._send(_END)
            self._read_outcome()

    def _log_in(self, password: str) -> None:
        with self._exchange(_LOGIN_SECONDS):
            realm, _, nonce = self._read_string().partition(":")
            secret = _md5(f"{self.address.user}:{realm}:{password}")
            self._send(self.address.user.encode() + _END + _md5(secret + nonce).encode() + _END)
            if self._read_byte() != _SUCCESS:
                raise StoreError(
                    f"the server refused the login of {self.address.user}",
                    self.address.name,
                    hint=f"Check the user's name, and the password in {PASSWORD_VARIABLE}.",
                )

    @contextmanager
    def _exchange(self, seconds: float | None) -> Iterator[None]:
        """An exchange that breaks off ends the session, or its rest would be taken for the next answer."""
        self._deadline = None if seconds is None else time.monotonic() + seconds
        try:
            yield
        except ServerError:
            raise
        except BaseException:
            self.close()
            raise

    def _seconds_left(self) -> float | None:
        left = None if self._deadline is None else self._deadline - time.monotonic()
        if left is not None and left <= 0:
            raise Overdue
        return left

    def _lost(self, error: OSError) -> ConnectionLost:
        return ConnectionLost(f"the connection was lost: {_reason(error)}", self.address.name)

    def _send(self, data: bytes) -> None:
        try:
            self._socket.settimeout(self._seconds_left())
            self._socket.sendall(data)
        except OSError as error:
            raise Overdue if _is_our_timeout(error) else self._lost(error) from None

    def _receive(self) -> bytes:
        block, self._unread = self._unread, b""
        while not block:
            try:
                self._socket.settimeout(patience(self._seconds_left()))
                if not (block := self._socket.recv(_BLOCK_SIZE)):
                    raise ConnectionError("the server closed it")
            except OSError as error:
                if not _is_our_timeout(error):
                    raise self._lost(error) from None
        return block

    def _string_blocks(self) -> Iterator[bytes]:
        end = b""
        while not end:
            block, end, self._unread = self._receive().partition(_END)
            yield block

    def _read_string(self) -> str:
        return b"".join(self._string_blocks()).decode(errors="replace")

    def _read_byte(self) -> int:
        block = self._receive()
        self._unread = block[1:]
        return block[0]

    def _read_outcome(self) -> None:
        message = self._read_string()
        if self._read_byte() != _SUCCESS:
            raise ServerError(_cause(message), self.address.name)


def _cause(message: str) -> str:
    """The server's message, less the place in its own folder and the stack trace."""
    lines = message.partition("\nStack Trace:")[0].splitlines()
    return " ".join(line.strip() for line in lines if line.strip() and not line.startswith("Stopped at "))


def _is_our_timeout(error: OSError) -> bool:
    """The system's own, for a peer that has vanished, has a number."""
    return isinstance(error, TimeoutError) and error.errno is None


def _md5(text: str) -> str:
    return hashlib.md5(text.encode(errors="surrogateescape")).hexdigest()


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
