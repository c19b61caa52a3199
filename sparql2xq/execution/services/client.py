"""Asking an endpoint over HTTP, within limits of time and size."""

from __future__ import annotations

import http.client
import socket
import threading
import time
from contextlib import closing, suppress
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from urllib.parse import quote, urlencode, urljoin, urlsplit

from sparql2xq.base.cancellation import patience
from sparql2xq.execution.requests import Permit
from sparql2xq.execution.services.replies import Failure, Solution, excerpt, solutions_in

SECONDS_FOR_A_CALL = 60.0
MOST_BYTES = 100_000_000
"""Of all replies to one query."""
_SHARE_OF_A_TIME_LIMIT = 0.9
"""So that the error can name the endpoint, and SILENT can go on, before the whole query is ended."""
_MOST_ATTEMPTS = 6
_HEADERS = {
    "Accept": "application/sparql-results+json, application/sparql-results+xml;q=0.9",
    "Content-Type": "application/x-www-form-urlencoded",
    "User-Agent": "sparql2xq",
}


class Client:
    """For one query. It connects to nothing but the addresses of the permit."""

    def __init__(self, permit: Permit) -> None:
        self._addresses = permit.addresses
        self._seconds = permit.timeout * _SHARE_OF_A_TIME_LIMIT if permit.timeout else SECONDS_FOR_A_CALL
        self._end = time.monotonic() + self._seconds if permit.timeout else None
        self._bytes_left = MOST_BYTES

    def select(self, url: str, query: str, label: str) -> list[Solution]:
        """All solutions, or a `Failure`. The labels of blank nodes start with `label`."""
        end = self._end or time.monotonic() + self._seconds
        for _ in range(_MOST_ATTEMPTS):
            status, headers, body = self._exchange(url, urlencode({"query": query}).encode(), end)
            if status == 200:
                return _whole(solutions_in(body, label), headers)
            if status in (301, 302, 303, 307, 308) and "Location" in headers:
                with suppress(ValueError):
                    if (url := urljoin(url, headers["Location"])) in self._addresses:
                        continue
                raise Failure(f"it redirects to <{excerpt(url)}>, which is not allowed")
            if status not in (429, 503) or (pause := _pause(headers.get("Retry-After", ""))) is None:
                raise Failure(f"it answers with status {status}: {excerpt(body)}".removesuffix(": "))
            if (again := time.monotonic() + pause) >= end:
                raise Failure(f"it asks for a pause of {pause:,.0f} seconds, which would pass the time limit")
            while (left := again - time.monotonic()) > 0:
                time.sleep(patience(left) or 0)
        raise Failure(f"it still redirects or asks for a pause after {_MOST_ATTEMPTS} attempts")

    def _exchange(self, url: str, request: bytes, end: float) -> tuple[int, Message, bytes]:
        patience(None)
        late = Failure(f"it has not answered within the time limit of {self._seconds:g} seconds")
        if (seconds := end - time.monotonic()) <= 0:
            raise late
        parts = urlsplit(url)
        kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        target = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), safe="%/?:@!$&'()*+,;=")
        try:
            with closing(kind(parts.netloc, timeout=seconds)) as connection:
                connection.connect()
                # A socket's own time limit starts again with each byte.
                alarm = threading.Timer(end - time.monotonic(), _hang_up, [connection.sock])
                alarm.start()
                try:
                    connection.request("POST", target, request, _HEADERS)
                    with connection.getresponse() as response:
                        reply = response.status, response.headers, self._body(response)
                finally:
                    alarm.cancel()
                    alarm.join()
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            if isinstance(error, TimeoutError) or time.monotonic() >= end:
                raise late from None
            is_cut = isinstance(error, http.client.IncompleteRead)
            cause = excerpt(getattr(error, "strerror", None) or str(error))
            raise Failure("its reply is cut off" if is_cut else f"the connection fails: {cause}") from None
        if time.monotonic() >= end:
            raise late
        return reply

    def _body(self, response: http.client.HTTPResponse) -> bytes:
        pieces, size = [], 0
        while piece := response.read(1 << 16):
            pieces.append(piece)
            if (size := size + len(piece)) > self._bytes_left:
                raise Failure(f"the replies pass the size limit of {MOST_BYTES / 1e6:g} MB")
        if response.length:
            raise http.client.IncompleteRead(b"")
        self._bytes_left -= size
        return b"".join(pieces)


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _pause(retry_after: str) -> float | None:
    """The header has a number of seconds, or a date."""
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdigit():
            return float(retry_after)
        if date := parsedate_tz(retry_after):
            return max(mktime_tz(date) - time.time(), 0)
    return None


def _whole(solutions: list[Solution], headers: Message) -> list[Solution]:
    """Virtuoso gives a part of the answer with status 200, and says so only in these headers."""
    if headers.get("X-SQL-State", "").strip() == "S1TAT":
        raise Failure("its reply is cut off by its own time limit")
    if headers.get("X-SPARQL-MaxRows", "").strip() == str(len(solutions)):
        raise Failure(f"its reply is cut off at its own limit of {len(solutions):,} rows")
    return solutions
