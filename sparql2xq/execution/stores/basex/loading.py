"""Importing documents. They are gathered in a database of their own, and only then put in place, in one step."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from urllib.parse import unquote

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import (
    Document,
    Reader,
    ReadOptions,
    Source,
    find_documents,
    for_java,
    nothing_readable,
    reviewed,
    with_progress,
)
from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.execution.stores.basex.address import Address
from sparql2xq.execution.stores.basex.client import Client
from sparql2xq.execution.stores.basex.contents import WHITE_SPACE_MARK
from sparql2xq.execution.stores.basex.session import ClientSession, ServerError
from sparql2xq.syntax.xquery import text as xq

# Set in full, as a server may have other defaults. The parser changes nothing and reads nothing else.
_OPTIONS = {
    "PARSER": "xml",
    "INTPARSE": "false",
    "STRIPNS": "false",
    "DTD": "false",
    "XINCLUDE": "false",
    "ADDARCHIVES": "false",
    "SKIPCORRUPT": "false",
    "TEXTINDEX": "true",
    "ATTRINDEX": "true",
    "AUTOOPTIMIZE": "false",
    "AUTOFLUSH": "false",
}
_OPTIONS_OF_LATER_VERSIONS = {"DTDVALIDATION": "false", "XSDVALIDATION": "skip", "REPLACE": "true"}
# BaseX would change or refuse such a path. U+FFFD stands for bytes that are not UTF-8.
_UNFIT_PATH = lazy_regex(r"[\\\x00-\x1f\ufffd-\uffff]|\.\Z")


def load(paths: Sequence[str], into: str, options: ReadOptions, on_skip: Callable[[DocumentError], None]) -> int:
    """Add the documents, replacing those that have the same paths, and return their number."""
    address = Address.parse(into)
    sources = reviewed(_find(paths, address), options)
    draft = f"{address.database}-loading-{secrets.token_hex(4)}"
    with closing(Client(address)) as client:
        try:
            session = client.session()
            _create(session, draft)
            count = _add_all(session, sources, options, on_skip)
            _publish(session, draft)
        except ServerError as refusal:
            raise StoreError(f"nothing was imported: {refusal.cause}", address.name) from None
        finally:
            with suppress(StoreError):
                client.session().execute(f"DROP DB {draft}")
    return count


def _find(paths: Sequence[str], address: Address) -> list[Source]:
    try:
        return find_documents(paths, address.base)
    except DocumentError as error:
        if error.hint and "--base" in error.hint:
            raise DocumentError(error.cause, error.source, hint="Name a folder that holds both.") from None
        raise


def _create(session: ClientSession, draft: str) -> None:
    session.set_options(_OPTIONS | {session.dialect.trimming: "false"})
    for name, value in _OPTIONS_OF_LATER_VERSIONS.items():
        with suppress(ServerError):
            session.set_options({name: value})
    session.execute(f"CREATE DB {draft}")


def _add_all(
    session: ClientSession, sources: Sequence[Source], options: ReadOptions, on_skip: Callable[[DocumentError], None]
) -> int:
    reader = Reader(options)
    faults: list[DocumentError] = []
    for source in with_progress(sources, options):
        try:
            _add(session, reader.checked(source))
        except DocumentError as fault:
            if not options.skip_invalid:
                raise
            faults.append(fault)
    if len(faults) == len(sources):
        raise nothing_readable(faults)
    for skipped in faults:
        on_skip(skipped)
    return len(sources) - len(faults)


def _add(session: ClientSession, document: Document) -> None:
    source = document.source
    path = unquote(source.iri.removeprefix(session.address.base))
    if _UNFIT_PATH.search(path):
        raise DocumentError("BaseX cannot keep a document under this name", source.name, hint="Rename the file.")
    # Without the cache, the server builds the whole document in memory.
    session.execute(f"SET ADDCACHE {'false' if document.is_small else 'true'}")
    try:
        session.add(path, for_java(document))
    except ServerError as refusal:
        raise DocumentError(f"BaseX cannot store it: {refusal.cause}", source.name) from None


def _publish(session: ClientSession, draft: str) -> None:
    database, dialect = session.address.database, session.dialect
    old, new = xq.string(database), xq.string(draft)
    if session.execute(f"XQUERY db:exists({old})") == "true":
        session.execute("CLOSE")
        session.execute("SET AUTOFLUSH true")
        put = dialect.put.format(database=old, path="db:path(.)", content=".")
        session.execute(f"XQUERY {dialect.get}({new}) ! {put}, db:optimize({old})")
    else:
        mark = dialect.put_binary.format(database=new, path=xq.string(WHITE_SPACE_MARK), content='xs:hexBinary("")')
        for command in (f"XQUERY {mark}", "OPTIMIZE", "CLOSE", f"ALTER DB {draft} {database}"):
            session.execute(command)
