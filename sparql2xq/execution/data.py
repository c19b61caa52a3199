"""What a connection is opened on, and under which limits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from sparql2xq.base.iris import check_base
from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import is_iri
from sparql2xq.documents import ReadOptions
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution.stores.store import address_among

_SIZE = lazy_regex(r"\s*([0-9]+(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_ENDPOINT = lazy_regex(r"(?i)https?://[^/:?#]")


@dataclass(frozen=True)
class Limits:
    timeout: float | None = None
    memory: int | None = None
    """In bytes."""
    cluster: str | None = None
    services: tuple[str, ...] = ()
    """The endpoints that SERVICE may call."""

    @classmethod
    def checked(
        cls, timeout: float | None, memory: int | str | None, cluster: str | None, services: object = ()
    ) -> Limits:
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise Sparql2xqError(f"the time limit must be a number of seconds above 0, not {timeout!r}")
        return cls(timeout, None if memory is None else byte_count(memory), cluster, checked_endpoints(services))


def checked_endpoints(given: object) -> tuple[str, ...]:
    urls = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,) if given else ()
    for url in urls:
        if isinstance(url, str) and "@" in url.partition("//")[2].partition("/")[0]:
            raise Sparql2xqError("the address of an endpoint may not hold a user or a password")
        if not (isinstance(url, str) and _ENDPOINT.match(url) and is_iri(url)):
            hint = "Give one like https://example.org/sparql"
            raise Sparql2xqError(f"{url!r} is not the http or https address of an endpoint", hint=hint)
    return tuple(map(str, urls))


def byte_count(size: int | str) -> int:
    if found := _SIZE.fullmatch(str(size)):
        unit: int = (1024 if found[3] else 1000) ** ("kmgt".index(found[2].lower()) + 1) if found[2] else 1
        if count := int(float(found[1]) * unit):
            return count
    raise Sparql2xqError(f"the memory limit {size!r} is not a size", hint="Write it like 1500MB, 2GB or 4GiB.")


@dataclass(frozen=True)
class Data:
    """Files, folders and globs, or the address of one database."""

    paths: list[str]
    base: str | None
    options: ReadOptions

    def __post_init__(self) -> None:
        check_base(self.base)

    @property
    def address(self) -> str | None:
        return address_among(self.paths)
