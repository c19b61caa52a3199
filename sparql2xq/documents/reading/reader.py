"""The one way into a document, so that stores, inference and validation all see the same content.

The stages are: decoding; with `recover`, repairs; folding in the DTD; and, only for a document that needs it, composing
one text from its includes or from the several documents in its file. MXML, `.mox` and graph expressions are read into
our encoding of variants.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from sparql2xq.base.records import replace
from sparql2xq.documents.catalog import Catalog
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading import scanning
from sparql2xq.documents.reading.document import XINCLUDE, Document
from sparql2xq.documents.reading.dtd import Dtd, read_dtd
from sparql2xq.documents.reading.encodings import (
    count_line_ends,
    decoded_chunks,
    refuse_other_encoding,
    without_padding,
)
from sparql2xq.documents.reading.notices import Account, Accounts, Note, Notice
from sparql2xq.documents.reading.prolog import Prolog, read_prolog
from sparql2xq.documents.reading.subset import Subset
from sparql2xq.documents.source import Source, Stretch
from sparql2xq.errors import DocumentError, Sparql2xqWarning

if TYPE_CHECKING:
    from sparql2xq.documents.reading.rewriting import Event

Decode: TypeAlias = Callable[[], Iterator[str]]

NO_SUBSET = Subset(Dtd())
_KEPT_SUBSETS = 32
_MOST_BRACKETS = 200
_JOINED = "joined-documents"
_SEVERAL = Notice(f"recovered: another document starts here; all are read as the children of one root, <{_JOINED}>.")
_NOT_FOLLOWED = "this include is not followed, so its content is not in the answers."


class BadVariants(DocumentError):
    """A fault in MXML, `.mox`, a graph expression or our encoding."""


class Composed(Document):
    """Its text is written from events, which may come from several files."""

    def __init__(self, first: Document, events: Callable[[], Iterator[Event]]) -> None:
        prolog = Prolog("", "", "", "")
        super().__init__(first.source, NO_SUBSET, prolog, False, first.decode, first.account, first.mend)
        self._events = events
        self.size = 0
        """Of the text, once all of it has been read."""

    def plain_file(self) -> None:
        return None

    def keeps_columns(self, line: int) -> bool:
        return False

    def _chunks(self) -> Iterator[str]:
        from sparql2xq.documents.reading.rewriting import written

        places: list[Stretch] = []
        self.places, size = places, 0
        for chunk in written(self._events(), places):
            size += len(chunk)
            yield chunk
        self.size = size


class Reader:
    """Opens documents for one pass over them. A DTD that many of them share is read once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._catalog = Catalog.load(options.catalog) if options.catalog else None
        self._subsets: dict[tuple[Path | None, str], Subset] = {}

    def open(self, source: Source) -> Document:
        if source.fault:
            raise DocumentError(source.fault[0], source.name, hint=source.fault[1])
        account = Account()
        document = self._open_file(source, account)
        if not (self._options.xinclude and document.may_include()):
            return document
        from sparql2xq.documents.reading.inclusion import with_includes

        return Composed(document, partial(with_includes, document, partial(self._open_file, account=account)))

    def checked(self, source: Source) -> Document:
        """As `open`, but any fault in the document is raised now."""
        was_mxml = source.location in scanning.LATE_MXML
        try:
            scanning.check(document := self.open(source))
        except DocumentError:
            if was_mxml or source.location not in scanning.LATE_MXML:
                raise
            return self.checked(source)
        return document

    def declarations(self, source: Source) -> Subset:
        """Those of its DTD. No more than its start is read."""
        prolog, _ = read_prolog(decoded_chunks(source.location, source.name, Account().noting("")), source.name)
        return self._subset(source, prolog) if prolog.doctype else NO_SUBSET

    def account_of(self, document: Document) -> Account:
        """The whole of it. What has not been read yet is read now."""
        if document.may_include() and not self._options.xinclude:
            parser, note = scanning.new_parser(), document.account.noting(document.source.name)
            advice = "Add" if document.source.folder else "Name the document as a local file, and add"
            notice = Notice(f"{_NOT_FOLLOWED} {advice} --xinclude.")

            def start(name: str, _: object) -> None:
                if scanning.split_name(name) == (XINCLUDE, "include"):
                    note(notice, document.place(parser.CurrentLineNumber)[1] or 1)

            scanning.scan(document, scanning.new_parser())  # If it has new names, the next parser then reads all of it.
            parser.StartElementHandler = start
            scanning.scan(document, parser)
        return document.account

    def _open_file(self, source: Source, account: Account) -> Document:
        note = account.noting(source.name)
        decode = partial(decoded_chunks, source.location, source.name, note)
        if source.text is not None:
            return self._document(source, [source.text].__iter__, account, note)
        if self._options.recover:
            from sparql2xq.documents.reading.recovery import documents_in

            if any(islice(documents_in(decode()), 1, None)):
                first = self._document(source, lambda: without_padding(next(documents_in(decode()))), account, note)
                return Composed(first, lambda: _joined(self._parts(first, documents_in(decode()))))
        return self._one_document(source, lambda: without_padding(decode()), account, note)

    def _one_document(self, source: Source, decode: Decode, account: Account, note: Note) -> Document:
        plain: Document | DocumentError
        try:
            plain = self._document(source, decode, account, note)
            if not self._options.recover:
                plain.recovered = lambda: Reader(replace(self._options, recover=True)).open(source)
            if not may_have_variants(plain.prolog.head, source):
                return plain
        except DocumentError as error:  # An MDTD is no DTD.
            plain = error
        from sparql2xq.documents.variants.opening import Opening, with_variants

        def rewritten(text: str, subset: Subset) -> Document:
            return self._document(source, [text].__iter__, account, note, subset)

        return with_variants(Opening(source, self._options, decode, account, self._catalog, rewritten), plain)

    def _document(
        self, source: Source, decode: Decode, account: Account, note: Note, subset: Subset | None = None
    ) -> Document:
        if self._options.recover:
            from sparql2xq.documents.reading.recovery import mend_characters

            decode = partial(lambda raw: mend_characters(raw(), note), decode)
        prolog, is_small = read_prolog(decode(), source.name)
        subset = subset or (self._subset(source, prolog) if prolog.doctype else NO_SUBSET)
        document = Document(source, subset, prolog, is_small, decode, account)
        account.stamps.update((Path(stamp.path), stamp) for stamp in subset.stamps if stamp.path not in account.stamps)
        for notice in subset.notices:
            note(notice, prolog.doctype_line)
        if self._options.recover:
            from sparql2xq.documents.reading.recovery import mend_references

            line = prolog.doctype_line + count_line_ends(prolog.doctype)
            document.mend = partial(mend_references, subset=subset, note=note, line=line)
        return document

    def _parts(self, first: Document, texts: Iterator[Iterator[str]]) -> Iterator[Event]:
        """The events of the documents in one file, of which one at a time is in memory."""
        from sparql2xq.documents.reading.rewriting import coarse_events_of

        source, lines_before = first.source, 0
        for number, pieces in enumerate(texts):
            text, note = "".join(pieces), first.account.noting(source.name, lines_before)
            try:
                if number:
                    note(_SEVERAL, 1)
                    refuse_other_encoding(first.prolog.declaration, text, source.name)
                unpadded = "".join(without_padding(iter([text])))
                yield from coarse_events_of(
                    self._document(source, [unpadded].__iter__, first.account, note), lines_before
                )
            except DocumentError as error:
                if error.source != source.name:
                    raise
                raise DocumentError(
                    error.cause, source.name, lines_before + (error.line or 1), None, error.hint
                ) from None
            lines_before += count_line_ends(text)

    def _subset(self, source: Source, prolog: Prolog) -> Subset:
        key = (source.folder, prolog.doctype)
        if key not in self._subsets:
            if len(self._subsets) >= _KEPT_SUBSETS:
                del self._subsets[next(iter(self._subsets))]
            dtd = read_dtd(prolog.doctype, source, self._catalog, prolog.doctype_line)
            self._subsets[key] = Subset(dtd)
        return self._subsets[key]


def may_have_variants(head: str, source: Source) -> bool:
    """A quick look, which most plain XML fails. `variants.telling` decides."""
    tag = head[: head.find(">")]
    return (
        not (head[:1] == "<" and (head[1:2].isalpha() or head[1:2] == "_"))
        or "urn:sparql2xq:variants" in tag
        or ("type" in tag and ("complex" in tag or "multidim" in tag or "atomic" in tag))
        or _has_contexts(head)
        or source.name.endswith((".mxml", ".mox"))
        or (bool(scanning.LATE_MXML) and source.location in scanning.LATE_MXML)
    )


def _has_contexts(head: str) -> bool:
    """The end of a facet, or a specifier of `.mox`. One character is found much faster than a word."""
    at = -1
    for _ in range(_MOST_BRACKETS):
        if (at := head.find("[", at + 1)) < 0:
            break
        if head.startswith("[/]", at) or "specifier" in head[max(at - 20, 0) : at]:
            return True
    return False


def _joined(events: Iterator[Event]) -> Iterator[Event]:
    """The new root is in the namespace of the first, which so keeps the prefix `:`."""
    from sparql2xq.documents.reading.rewriting import Event, EventKind

    root, depth = "", 0
    for event in events:
        if event.kind is EventKind.START and not depth:
            if not root:
                prefix, colon, _ = event.text.rpartition(":")
                root, key = prefix + colon + _JOINED, "xmlns" + colon + prefix
                yield event._replace(text=root, attributes={key: event.attributes.get(key, "")})
            event = event._replace(attributes={"xmlns": "", **event.attributes})
        depth += (event.kind is EventKind.START) - (event.kind is EventKind.END)
        yield event
    yield Event(EventKind.END, root)


def have_variants(sources: Sequence[Source], options: ReadOptions) -> bool:
    """One that is badly written counts too."""
    reader = Reader(options)
    for source in sources:
        try:
            if reader.open(source).is_encoded:
                return True
        except DocumentError as error:
            if isinstance(error, BadVariants):
                return True
    return False


def reviewed(sources: Sequence[Source], options: ReadOptions) -> list[Source]:
    """For those who keep no documents: issue the warnings about them, and leave out those that others include."""
    reader, each = Reader(options), []
    for source in sources:
        with suppress(DocumentError):  # The caller meets it too.
            each.append((source, reader.account_of(reader.open(source))))
    accounts = Accounts(each)
    for message in accounts.warnings:
        warnings.warn(message, Sparql2xqWarning, stacklevel=2)
    return [source for source in sources if source not in accounts.included]


def among_others(fault: DocumentError, count: int) -> DocumentError:
    """The error for a bad file that is one of so many."""
    hint = "\n".join(filter(None, [fault.hint, "--skip-invalid (skip_invalid=True) goes on without such files."]))
    return type(fault)(fault.cause, fault.source, fault.line, fault.column, hint) if count > 1 else fault


def nothing_readable(faults: Sequence[DocumentError]) -> DocumentError:
    """The error for when skipping bad files has left none."""
    first = faults[0]
    return DocumentError(f"{first.cause}; no document is left to read", *first.args[1:])
