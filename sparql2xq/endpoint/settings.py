"""How an endpoint is set up."""

from __future__ import annotations

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution import Limits, WorkerLimits, Worlds, byte_count, usable_cores

TOKEN_VARIABLE = "SPARQL2XQ_TOKEN"
DEFAULT_TIMEOUT = 30.0
DEFAULT_QUEUE = 64
DEFAULT_ANSWER_SIZE = "100MB"
LARGEST_REQUEST = 1 << 20
"""Of the body, in bytes."""

_URL = lazy_regex(r'https?://(?:[\w.-]+|\[[0-9a-f:.]+\])(?::\d+)?(?P<path>/[^\x00-\x20<>"{}|\\^`#?]*)?', re.IGNORECASE)
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_USUAL_WORKERS = range(2, 9)


@dataclass(frozen=True)
class Settings:
    url: str
    """Where clients find the endpoint. It ends with a slash."""
    hosts: frozenset[str]
    """The names that `Host` may give, or `*`."""
    origins: tuple[str, ...]
    token: str | None
    workers: WorkerLimits
    queue: int
    answer_size: int
    worlds: Worlds | None = None
    strict: bool = False

    @property
    def documents_url(self) -> str:
        return self.url + "data/"


def checked_settings(
    url: str,
    hosts: Sequence[str],
    origins: Sequence[str],
    token: str | None,
    workers: int | None,
    queue: int,
    timeout: float,
    query_memory: int | str | None,
    answer_size: int | str,
) -> Settings:
    if not _URL.fullmatch(url):
        raise Sparql2xqError(f"{url!r} is not an address", hint="Give one like https://example.org/books/")
    if token is not None and not re.fullmatch(r"[!-~]+", token):
        raise Sparql2xqError(f"the token in {TOKEN_VARIABLE} must be printable ASCII, with no spaces, and not empty")
    if workers is None:
        # With two, one runaway query does not hold up all others.
        workers = min(max(usable_cores(), _USUAL_WORKERS[0]), _USUAL_WORKERS[-1])
    if workers < 1 or queue < 0:
        raise Sparql2xqError("there must be at least one worker, and the queue cannot be shorter than 0")
    Limits.checked(timeout, None, None)
    names = (*_LOOPBACK_NAMES, urlsplit(url).hostname or "", *map(str.lower, hosts))
    limits = WorkerLimits(workers, timeout, None if query_memory is None else byte_count(query_memory))
    try:
        largest = byte_count(answer_size)
    except Sparql2xqError as error:
        raise Sparql2xqError(f"the answer size {answer_size!r} is not a size", hint=error.hint) from None
    sites = tuple(map(_origin, origins))
    return Settings(url.removesuffix("/") + "/", frozenset(names), sites, token, limits, queue, largest)


def _origin(given: str) -> str:
    found = _URL.fullmatch(given)
    if given != "*" and (not found or found["path"] not in (None, "/")):
        raise Sparql2xqError(f"{given!r} is not an origin", hint="Give one like https://example.org, or * for all.")
    return given.removesuffix("/").lower()
