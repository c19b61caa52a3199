"""What differs between the versions of BaseX."""

from __future__ import annotations

import re

from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import StoreError


class Dialect(NamedTuple):
    """The defaults hold since version 10."""

    get: str = "db:get"
    put: str = "db:put({database}, {content}, {path})"
    put_binary: str = "db:put-binary({database}, {content}, {path})"
    jobs: str = "job"
    stop: str = "job:remove"
    trimming: str = "STRIPWS"
    warning: str | None = None

    @staticmethod
    def of(version: str, server: str) -> Dialect:
        numbers = tuple(map(int, re.findall("[0-9]+", version)))
        if numbers < (9, 7):
            raise StoreError(f"the server is BaseX {version}, and sparql2xq needs 9.7 to 12", server)
        untested = f"the server is BaseX {version}. sparql2xq is made for 9.7 to 12, and answers may differ on others."
        return _VERSION_9 if numbers < (10,) else Dialect(warning=None if numbers < (13,) else untested)


_VERSION_9 = Dialect(
    get="db:open",
    put="db:replace({database}, {path}, {content})",
    put_binary="db:store({database}, {path}, {content})",
    jobs="jobs",
    stop="jobs:stop",
    trimming="CHOP",
)
