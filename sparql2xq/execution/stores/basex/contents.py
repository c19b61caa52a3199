"""What a database holds at one moment."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass
from sparql2xq.documents import Source
from sparql2xq.errors import DocumentError
from sparql2xq.execution.stores.basex.address import Address
from sparql2xq.execution.stores.basex.dialect import Dialect
from sparql2xq.execution.stores.basex.session import ClientSession
from sparql2xq.syntax.xquery import text as xq

WHITE_SPACE_MARK = "sparql2xq-keeps-white-space"
"""The path of a binary resource in each database that `load` has made. BaseX itself records no such thing."""

CHANGED_CODE = "local:database-changed"
_CHANGING_PROPERTIES = ("inputdate", "timestamp", "nodes")
_SAMPLED_TEXTS = 10_000


@dataclass(frozen=True)
class Contents:
    database: str
    dialect: Dialect
    stamp: str
    roots: dict[str, Name]
    """The name of each document's root element, by the document's path, in the database's order."""
    seems_trimmed: bool
    indexes: tuple[str, ...]
    """Of "text" and "attribute", those that are up to date and leave out no name."""
    longest_indexed: int
    """In bytes."""
    is_encoded: bool = False
    """Some document is in our encoding of variants."""

    def guard(self) -> str:
        """A declaration that fails a query unless these are still the contents. BaseX evaluates it before all else,
        and while it holds the query's lock."""
        is_current = f"{_stamp(self.database)} eq {xq.string(self.stamp)}"
        return f'declare context item := {is_current} or error(xs:QName("{CHANGED_CODE}"));'


def sources_of(paths: Collection[str], address: Address, base: str | None = None) -> list[Source]:
    """Several documents count as found in a folder, where a schema among them is not taken for data."""
    start = address.base if base is None else base
    return [Source(Path(path), start + quote(path), address.base + path, len(paths) == 1, True) for path in paths]


def read_contents(session: ClientSession) -> Contents:
    address = session.address
    # BaseX 10 writes its list of paths at the first look after a change, and so changes the stamp once more.
    session.execute(f'XQUERY db:list()[. = {xq.string(address.database)}] ! db:exists(., "{WHITE_SPACE_MARK}")')
    found = json.loads(session.execute("XQUERY " + _contents_query(address.database, session.dialect)))
    if found is None:
        raise DocumentError(
            f"there is no such database, or {address.user} may not read it",
            address.name,
            hint="Make one with: sparql2xq load DATA... --into ADDRESS",
        )
    roots = {path: Name(namespace, local) for path, namespace, local in found["documents"]}
    if len(roots) < len(found["documents"]):
        [(path, count)] = Counter(path for path, _, _ in found["documents"]).most_common(1)
        raise DocumentError(
            f"{count} documents have the path {path}, so they would have the same IRI",
            address.name,
            hint="Give each document a path of its own, as sparql2xq load does.",
        )
    indexes = tuple(found["indexes"])
    return Contents(
        address.database,
        session.dialect,
        found["stamp"],
        roots,
        found["trimmed"],
        indexes,
        found["longest"],
        found["encoded"],
    )


def _stamp(database: str) -> str:
    """The time of the last update, even if it has not reached the disk, the time at which the database was last
    written, and the number of its nodes."""
    return " || ".join(f'db:property({xq.string(database)}, "{name}")' for name in _CHANGING_PROPERTIES)


def _contents_query(database: str, dialect: Dialect) -> str:
    name = xq.string(database)
    return rf"""
    declare option output:method "json";
    if (not(db:list() = {name})) then () else
    let $texts := subsequence({dialect.get}({name}) ! descendant::text(), 1, {_SAMPLED_TEXTS})
    return map {{
      "stamp": {_stamp(database)},
      "documents": array {{
        {dialect.get}({name}) ! [db:path(.), string(namespace-uri(*[1])), local-name(*[1])]
      }},
      "indexes": array {{
        "text"[db:property({name}, "textindex") and db:property({name}, "textinclude") eq ""],
        "attribute"[db:property({name}, "attrindex") and db:property({name}, "attrinclude") eq ""]
      }},
      "encoded": exists({dialect.get}({name}) ! */@Q{{urn:sparql2xq:variants}}version),
      "longest": db:property({name}, "maxlen"),
      "trimmed":
        if (db:exists({name}, "{WHITE_SPACE_MARK}") or empty($texts)) then false()
        else not(some $text in $texts satisfies matches($text, "^\s|\s$"))
    }}
    """
