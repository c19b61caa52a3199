"""Where a database is, and who logs in."""

from __future__ import annotations

import os
import re
from urllib.parse import unquote

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import StoreError

PASSWORD_VARIABLE = "SPARQL2XQ_BASEX_PASSWORD"

_ADDRESS = lazy_regex(
    r"(?i:basex)://(?P<user>[\w.%+~-]+)@(?P<host>[\w.-]+|\[[0-9A-Fa-f:.]+\]):(?P<port>[0-9]{1,5})"
    r"/(?P<database>[\w-]+(?:\.[\w-]+)*)/?",
    re.ASCII,
)
_WITH_PASSWORD = lazy_regex(r"[^:]*://[^@]*:.*@", re.DOTALL)
_PORTS = range(1, 1 << 16)


@dataclass(frozen=True, slots=True)
class Address:
    user: str
    host: str
    port: int
    database: str

    @classmethod
    def parse(cls, text: str) -> Address:
        """No error repeats the text, in which a password might be anywhere."""
        if _WITH_PASSWORD.match(text):
            raise StoreError(
                "the address of a database may not hold a password", hint=f"Put it in the variable {PASSWORD_VARIABLE}."
            )
        found = _ADDRESS.fullmatch(text)
        if not found or int(found["port"]) not in _PORTS:
            raise StoreError(
                "the address of a database must read basex://user@host:port/database",
                hint="All four parts are needed. The database's name may have ASCII letters, digits, _, - and dots.",
            )
        return cls(unquote(found["user"]), found["host"], int(found["port"]), found["database"])

    @property
    def name(self) -> str:
        """For messages."""
        return f"basex://{self.host}:{self.port}/{self.database}"

    @property
    def base(self) -> str:
        """The start of the documents' IRIs, unless another is chosen."""
        return self.name + "/"

    def password(self) -> str:
        password = os.environ.get(PASSWORD_VARIABLE)
        if password is None:
            raise StoreError("no password is given", self.name, hint=f"Put it in the variable {PASSWORD_VARIABLE}.")
        return password
