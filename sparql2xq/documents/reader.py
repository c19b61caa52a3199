"""The one way into a document, so that stores, inference and validation all see the same content.

A `Document` gives its text decoded, unpacked, and with its DTD folded in as a safe internal subset. Lines keep their
numbers. A parser that takes this text needs no other file, and cannot be made to expand it beyond the limits.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from sparql2xq.documents import limits
from sparql2xq.documents.dtd import Dtd, read_dtd
from sparql2xq.documents.encodings import count_line_ends, decoded_chunks
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.prolog import Prolog, read_prolog
from sparql2xq.documents.source import Source
from sparql2xq.documents.subset import Subset
from sparql2xq.errors import DocumentError

if TYPE_CHECKING:
    from sparql2xq.documents.catalog import Catalog

_NO_SUBSET = Subset(Dtd())
_KEPT_SUBSETS = 32
_PLAIN_START = re.compile(
    rb"""(\xef\xbb\xbf)?(<\?xml\s+version=["']1\.0["'](\s+encoding=["'](?i:utf-8)["'])?"""
    rb"""(\s+standalone=["'](yes|no)["'])?\s*\?>|\s*<(?!\?xml)[^\0])"""
)


@dataclass(frozen=True)
class Document:
    source: Source
    subset: Subset = field(repr=False)
    prolog: Prolog = field(repr=False)
    is_small: bool
    """All of it is in memory already."""

    def chunks(self) -> Iterator[str]:
        """The text, which declares no encoding, in pieces of bounded size."""
        prolog, later = (self.prolog, iter(())) if self.is_small else self._read_again()
        doctype = self.subset.doctype(prolog.rest if self.is_small else None)
        allowance = limits.MAX_EXPANSION
        for number, chunk in enumerate(chain([prolog.rest], later)):
            allowance += limits.MAX_AMPLIFICATION * len(chunk) - self.subset.expansion(chunk)
            if allowance < 0:
                raise DocumentError(
                    f"entities or attribute defaults make the document more than {limits.MAX_AMPLIFICATION} times "
                    "as long (an entity bomb?)",
                    self.source.name,
                    prolog.doctype_line,
                )
            yield chunk if number else prolog.replaced(doctype)

    def plain_file(self) -> Path | None:
        """The file, if a parser that reads it directly gets the same as from `chunks`."""
        if self.prolog.doctype or self.source.url:
            return None
        try:
            with self.source.path.open("rb") as stream:
                return self.source.path if _PLAIN_START.match(stream.read(256)) else None
        except OSError:
            return None

    def keeps_columns(self, line: int) -> bool:
        """False for the line on which the DOCTYPE was replaced."""
        return not self.prolog.doctype or line > self.prolog.doctype_line + count_line_ends(self.prolog.doctype)

    def _read_again(self) -> tuple[Prolog, Iterator[str]]:
        chunks = decoded_chunks(self.source.location, self.source.name)
        prolog, _ = read_prolog(chunks, self.source.name)
        if prolog != self.prolog:
            raise DocumentError("the file changed while it was being read", self.source.name)
        return prolog, chunks


class Reader:
    """Opens documents for one pass over them. A DTD that many of them share is read once."""

    def __init__(self, options: ReadOptions) -> None:
        self._catalog = _load_catalog(options.catalog) if options.catalog else None
        self._subsets: dict[tuple[Path | None, str], Subset] = {}

    def open(self, source: Source) -> Document:
        prolog, is_small = read_prolog(decoded_chunks(source.location, source.name), source.name)
        return Document(source, self._subset(source, prolog) if prolog.doctype else _NO_SUBSET, prolog, is_small)

    def _subset(self, source: Source, prolog: Prolog) -> Subset:
        folder = source.folder
        key = (folder, prolog.doctype)
        if key not in self._subsets:
            if len(self._subsets) >= _KEPT_SUBSETS:
                del self._subsets[next(iter(self._subsets))]
            dtd = read_dtd(prolog.doctype, folder, self._catalog, source.name, prolog.doctype_line)
            self._subsets[key] = Subset(dtd)
        return self._subsets[key]


def with_progress(sources: Sequence[Source], options: ReadOptions) -> Iterator[Source]:
    """The sources, reporting each as done when the next is asked for."""
    if options.progress is None:
        yield from sources
        return
    sizes = [os.path.getsize(source.path) if os.path.exists(source.path) else 0 for source in sources]
    done, total = 0, sum(sizes)
    options.progress(done, total)
    for source, size in zip(sources, sizes, strict=True):
        yield source
        done += size
        options.progress(done, total)


def nothing_readable(faults: Sequence[DocumentError]) -> DocumentError:
    """The error for when skipping bad files has left none."""
    first = faults[0]
    return DocumentError(f"{first.cause}; no document is left to read", *first.args[1:])


def _load_catalog(path: Path) -> Catalog:
    from sparql2xq.documents.catalog import Catalog

    return Catalog.load(path)
