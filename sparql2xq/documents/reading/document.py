"""A document's text, decoded, and with its DTD folded in as a safe internal subset.

Lines keep their numbers. A parser that takes this text needs no other file, and cannot be made to expand it beyond the
limits.
"""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading.encodings import count_line_ends
from sparql2xq.documents.reading.notices import Account
from sparql2xq.documents.reading.prolog import Prolog, read_prolog
from sparql2xq.documents.reading.subset import Subset
from sparql2xq.documents.source import Source, Stretch
from sparql2xq.errors import DocumentError

XINCLUDE = "http://www.w3.org/2001/XInclude"

_PLAIN_START = lazy_regex(
    rb"""(\xef\xbb\xbf)?(<\?xml\s+version=["']1\.0["'](\s+encoding=["'](?i:utf-8)["'])?"""
    rb"""(\s+standalone=["'](yes|no)["'])?\s*\?>|\s*<(?!\?xml)[^\0])"""
)
_PEEK = 256


@dataclass(eq=False, repr=False)
class Document:
    source: Source
    subset: Subset
    prolog: Prolog
    is_small: bool
    """All of it is in memory already."""
    decode: Callable[[], Iterator[str]]
    """Reads the text afresh."""
    account: Account
    mend: Callable[[Iterator[str]], Iterator[str]] | None = None
    """Repairs what follows the prolog."""
    recovered: Callable[[], Document] | None = None
    """Opens it as --recover would."""
    has_new_names: bool = field(default=False, init=False)
    """Set when a scan has met a name that only the fifth edition of XML 1.0 allows."""
    places: Sequence[Stretch] = field(init=False)
    """Of a composed text, as far as it has been read."""
    notation: str | None = field(default=None, init=False)
    """`mxml`, `mox` or `graph`, if the file is in one of these."""
    _may_include: bool | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.places = self.source.places

    @property
    def is_encoded(self) -> bool:
        return self.account.is_encoded

    def chunks(self) -> Iterator[str]:
        """The text, which declares no encoding, in pieces of bounded size."""
        has_namespace = has_tag = False
        border = ""
        for chunk in self._chunks():
            for text in (border + chunk[: len(XINCLUDE)], chunk):
                has_namespace = has_namespace or XINCLUDE in text
                has_tag = has_tag or (
                    has_namespace and (":include" in text or "include " in text or "<include" in text)
                )
            border = chunk[-len(XINCLUDE) :]
            yield chunk
        self._may_include = has_tag

    def may_include(self) -> bool:
        """False if it surely has no XInclude. This reads all the text, unless that has been done."""
        if self._may_include is None:
            for _ in self.chunks():
                pass
        return bool(self._may_include)

    def has_no_include(self) -> None:
        """For a reader that has seen all of the text in another way."""
        self._may_include = False

    def plain_file(self) -> Path | None:
        """The file, if a parser that reads it directly gets the same as from `chunks`."""
        if self.prolog.doctype or self.source.url or self.source.text or self.mend:
            return None
        try:
            with self.source.path.open("rb") as stream:
                start = stream.read(_PEEK)
                stream.seek(max(stream.seek(0, os.SEEK_END) - _PEEK, 0))
                return self.source.path if _PLAIN_START.match(start) and stream.read().rstrip()[-1:] == b">" else None
        except OSError:
            return None

    def place(self, line: int | None) -> tuple[str, int | None]:
        """The file and the line from which a start tag that ends on this line of the text comes."""
        if line is None or not (count := bisect_right(self.places, line, key=lambda place: place.start)):
            return self.source.name, line
        place = self.places[count - 1]
        return place.file, place.line + line - place.start

    def keeps_columns(self, line: int) -> bool:
        """False where the text may be longer or shorter than in the file."""
        if self.mend or self.has_new_names:
            return False
        return not self.prolog.doctype or line > self.prolog.doctype_line + count_line_ends(self.prolog.doctype)

    def changed(self) -> DocumentError:
        return DocumentError("the file changed while it was being read", self.source.name)

    def _chunks(self) -> Iterator[str]:
        prolog, later = (self.prolog, iter(())) if self.is_small else self._read_again()
        doctype = self.subset.doctype(prolog.rest if self.is_small else None)
        body = chain([prolog.rest], later)
        allowance = limits.MAX_EXPANSION
        for number, chunk in enumerate(self.mend(body) if self.mend else body):
            allowance += limits.MAX_AMPLIFICATION * len(chunk) - self.subset.expansion(chunk)
            if allowance < 0:
                raise DocumentError(
                    f"entities or attribute defaults make the document more than {limits.MAX_AMPLIFICATION} times "
                    "as long (an entity bomb?)",
                    self.source.name,
                    prolog.doctype_line,
                )
            yield chunk if number else prolog.replaced(doctype) + chunk

    def _read_again(self) -> tuple[Prolog, Iterator[str]]:
        chunks = self.decode()
        prolog, _ = read_prolog(chunks, self.source.name)
        if prolog != self.prolog:
            raise self.changed()
        return prolog, chunks
