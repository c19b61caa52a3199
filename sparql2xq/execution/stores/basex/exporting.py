"""Copies of a database's documents, for what reads only files."""

from __future__ import annotations

import mmap
import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

from sparql2xq.base.records import replace
from sparql2xq.documents import Source
from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.execution.stores.basex.address import Address
from sparql2xq.execution.stores.basex.client import Client, new_separator
from sparql2xq.execution.stores.basex.contents import Contents, read_contents, sources_of
from sparql2xq.syntax.xquery import text as xq


@contextmanager
def exported(address: str, only: str | None = None) -> Iterator[list[Source]]:
    """The documents, in temporary files that last as long as the block. `only` is a path, as it is in an IRI."""
    with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
        with closing(Client(Address.parse(address))) as client:
            try:
                sources = _export(client, Path(folder), only)
            except OSError as error:
                raise StoreError(
                    f"the documents cannot be copied to temporary files: {error.strerror}",
                    hint="Give a schema or a mapping, or set TMPDIR to a folder with more space.",
                ) from error
        yield sources


def database_is_encoded(address: str) -> bool:
    with closing(Client(Address.parse(address))) as client:
        return read_contents(client.session()).is_encoded


def _export(client: Client, folder: Path, only: str | None) -> list[Source]:
    address, separator = client.address, new_separator()
    contents = read_contents(client.session())
    with tempfile.TemporaryFile(dir=folder) as whole:
        client.query(_paths_and_documents(contents, separator, only), whole.write)
        if not whole.tell():
            raise DocumentError("the database holds no document", address.name)
        whole.flush()
        with mmap.mmap(whole.fileno(), 0, access=mmap.ACCESS_READ) as text, memoryview(text) as view:
            ends = [(found.start(), found.end()) for found in re.finditer(re.escape(separator.encode()), text)]
            parts = [slice(start, end) for (_, start), (end, _) in pairwise([(0, 0), *ends])]
            files = {unquote(text[path]): folder / f"{number}.xml" for number, path in enumerate(parts[::2])}
            for file, document in zip(files.values(), parts[1::2], strict=True):
                file.write_bytes(view[document])
    return [replace(source, path=file) for source, file in zip(sources_of(files, address), files.values(), strict=True)]


def _paths_and_documents(contents: Contents, separator: str, only: str | None) -> str:
    end, test = xq.string(separator), "" if only is None else f"[db:path(.) eq {xq.string(unquote(only))}]"
    return f"""
    declare option output:method "xml";
    declare option output:indent "no";
    declare option output:item-separator "";
    {contents.dialect.get}({xq.string(contents.database)}){test} ! (encode-for-uri(db:path(.)), {end}, ., {end})
    """
