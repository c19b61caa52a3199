"""What differs between the versions of BaseX."""

from __future__ import annotations

import re
from dataclasses import dataclass

from sparql2xq.errors import StoreError

_OLDEST = (9, 7)
_NEWEST_MAJOR = 12
_RANGE = f"{_OLDEST[0]}.{_OLDEST[1]} to {_NEWEST_MAJOR}"
# Each as it is written before version 10, and since.
_SPELLINGS = {
    "get": ("db:open", "db:get"),
    "put": ("db:replace({database}, {path}, {content})", "db:put({database}, {content}, {path})"),
    "put_binary": ("db:store({database}, {path}, {content})", "db:put-binary({database}, {content}, {path})"),
    "jobs": ("jobs", "job"),
    "stop": ("jobs:stop", "job:remove"),
    "trimming": ("CHOP", "STRIPWS"),
}


@dataclass(frozen=True, slots=True)
class Dialect:
    get: str
    put: str
    put_binary: str
    jobs: str
    stop: str
    trimming: str
    warning: str | None

    @classmethod
    def of(cls, version: str, server: str) -> Dialect:
        numbers = tuple(map(int, re.findall("[0-9]+", version)))
        if numbers < _OLDEST:
            raise StoreError(f"the server is BaseX {version}, and sparql2xq needs {_RANGE}", server)
        untested = f"the server is BaseX {version}. sparql2xq is made for {_RANGE}, and answers may differ on others."
        spellings = {name: both[numbers[0] >= 10] for name, both in _SPELLINGS.items()}
        return cls(**spellings, warning=untested if numbers[0] > _NEWEST_MAJOR else None)
