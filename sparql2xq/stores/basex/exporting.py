"""Copies of a database's documents, for what reads only files."""

from __future__ import annotations

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.stores.basex.address import Address
from sparql2xq.stores.basex.client import Client, new_separator
from sparql2xq.stores.basex.contents import Contents, read_contents
from sparql2xq.xquery import syntax as xq


@contextmanager
def exported(address: str) -> Iterator[list[Source]]:
    """The documents, in temporary files that last as long as the block."""
    with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
        with closing(Client(Address.parse(address))) as client:
            try:
                sources = _export(client, Path(folder))
            except OSError as error:
                raise StoreError(
                    f"the documents cannot be copied to temporary files: {error.strerror}",
                    hint="Give a schema or a mapping, or set TMPDIR to a folder with more space.",
                ) from error
        yield sources


def _export(client: Client, folder: Path) -> list[Source]:
    base = client.address.base
    contents = read_contents(client.session())
    if not contents.roots:
        raise DocumentError("the database holds no document", client.address.name)
    sources = [contents.source(path, base, base, folder / f"{at}.xml") for at, path in enumerate(contents.roots)]
    separator = new_separator()
    with tempfile.TemporaryFile(dir=folder) as whole:
        client.query(_all_documents(contents, separator), whole.write)
        whole.flush()
        with mmap.mmap(whole.fileno(), 0, access=mmap.ACCESS_READ) as text, memoryview(text) as view:
            start = 0
            for source in sources:
                end = text.find(separator.encode(), start)
                source.path.write_bytes(view[start:end])
                start = end + len(separator)
    return sources


def _all_documents(contents: Contents, separator: str) -> str:
    return f"""
    declare option output:method "xml";
    declare option output:indent "no";
    declare option output:item-separator "";
    {contents.guard()}
    db:open({xq.string(contents.database)}) ! (., {xq.string(separator)})
    """
