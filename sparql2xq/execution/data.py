"""What a connection is opened on, and under which limits."""

from __future__ import annotations

import math
import re

from sparql2xq.base.iris import check_base
from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import ReadOptions
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution.stores.store import address_among

_SIZE = lazy_regex(r"\s*([0-9]+(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Limits:
    timeout: float | None = None
    memory: int | None = None
    """In bytes."""
    cluster: str | None = None

    @classmethod
    def checked(cls, timeout: float | None, memory: int | str | None, cluster: str | None) -> Limits:
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise Sparql2xqError(f"the time limit must be a number of seconds above 0, not {timeout!r}")
        return cls(timeout, None if memory is None else byte_count(memory), cluster)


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
