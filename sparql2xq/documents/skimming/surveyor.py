"""Surveying documents one after another, and remembering the specimen of a large one."""

from __future__ import annotations

import os
import re
import sys
import zlib
from pathlib import Path

from sparql2xq.base.guessing import FORMS
from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple
from sparql2xq.documents.fit import is_accessory, is_support_file
from sparql2xq.documents.reading.document import XINCLUDE, Document
from sparql2xq.documents.reading.encodings import detect_encoding
from sparql2xq.documents.reading.notices import Account
from sparql2xq.documents.reading.reader import may_have_variants
from sparql2xq.documents.skimming import text as texts
from sparql2xq.documents.skimming.grammar import Grammar
from sparql2xq.documents.skimming.survey import specimen_of
from sparql2xq.documents.skimming.text import Unsure, checksum, is_like_ascii, small_content
from sparql2xq.documents.source import Source
from sparql2xq.documents.stamps import Stamp

_MOST_GRAMMARS, _MOST_MODELS = 16, 1000
_ROOT = re.compile(rb"(?:[^<]++|<[!?])*+(<)")
"""It need only find the end of a prolog that has been seen."""
LEAST_REMEMBERED = 1 << 23
_FORMAT, _SUFFIX = "specimen 1", ".specimen"


class Skim(NamedTuple):
    """What is kept of a document."""

    specimen: str
    root: Name
    doctype: str
    """If it changes anything."""
    defaulted: frozenset[str]
    checksum: tuple[int, int] | None


class _Model(NamedTuple):
    skim: Skim
    """Its specimen and its root stand for those of other files, which have all been seen before."""
    account: Account
    dtd: str
    is_utf8: bool


class Surveyor:
    """Each specimen has only what the earlier ones lack, so they stand for the documents only all together."""

    def __init__(self) -> None:
        self._grammars: dict[str, Grammar] = {}
        self._models: dict[object, _Model] = {}
        self._may_include = False

    def skim(self, document: Document) -> Skim | None:
        """None if the general reader must look at it."""
        subset = document.subset
        try:
            root, specimen = self._of_large(document, key) if (key := _key(document)) else self._shared(document)
        except Unsure:
            return None
        # A namespace is in the first specimen that has it, but any later document may use it.
        self._may_include = self._may_include or XINCLUDE in specimen
        if not self._may_include:
            document.has_no_include()
        doctype = document.prolog.doctype if subset.text else ""
        skim = Skim(sys.intern(specimen), root, sys.intern(doctype), subset.defaulted, checksum(document))
        if skim.checksum and not (document.account.notices or subset.may_amplify) and subset.text in self._grammars:
            self._take_as_model(document, skim)
        return skim

    def more_of_the_same(self, source: Source, size: int) -> tuple[Skim, Account] | None:
        """For a small file with the prolog of an earlier one, and with nothing new after it."""
        if not self._models or self._may_include or source.fault or source.text is not None or not source.folder:
            return None
        if size > texts.LONGEST_SMALL or (content := small_content(source, size)) is None:
            return None
        start = found.start(1) if (found := _ROOT.match(content)) else 0
        model = self._models.get((content[:start], source.named, source.folder if b"<!D" in content[:start] else None))
        text = content[start:]
        if not model or not (model.is_utf8 or text.isascii()):
            return None
        head = text if b"[" in text and (b"[/]" in text or b"specifier" in text) else text[: text.find(b">") + 1]
        if may_have_variants(head.decode("latin-1"), source):
            return None
        if not (grammar := self._grammars.get(model.dtd)) or not grammar.knows(text):
            return None
        return model.skim._replace(checksum=(len(text), zlib.crc32(text))), model.account

    def _take_as_model(self, document: Document, skim: Skim) -> None:
        prolog, source = document.prolog, document.source
        before = (prolog.declaration + prolog.comments + prolog.doctype + prolog.rest.partition("<")[0]).encode()
        if len(self._models) < _MOST_MODELS and (
            (codec := detect_encoding(before)[0]) == "utf-8" or is_like_ascii(codec)
        ):
            key = (before, source.named, source.folder if b"<!D" in before else None)
            self._models.setdefault(key, _Model(skim, document.account, document.subset.text, codec == "utf-8"))

    def _shared(self, document: Document) -> tuple[Name, str]:
        grammar = self._grammars.pop(dtd := document.subset.text, None) or Grammar()
        root, specimen = specimen_of(document, grammar)
        if is_accessory(root) or is_support_file(document.source, root):
            # A warning tells which names it shares with the data, so neither may hide those of the other.
            return specimen_of(document, Grammar())
        if len(self._grammars) < _MOST_GRAMMARS:
            self._grammars[dtd] = grammar
        return root, specimen

    def _of_large(self, document: Document, key: str) -> tuple[Name, str]:
        from sparql2xq.base.caching import read_entry, write_entry

        if entry := read_entry(key, _SUFFIX):
            namespace, local, specimen = entry.decode().split("\0")
            return Name(namespace, local), specimen
        notices = len(document.account.notices)
        root, specimen = specimen_of(document, Grammar())
        if key == _key(document) and notices == len(document.account.notices):
            write_entry(key, _SUFFIX, "\0".join((*root, specimen)).encode())
        return root, specimen


def _key(document: Document) -> str | None:
    """It changes with the file. A program can set the time of the last writing back, but not that of the last change.

    Windows gives no such time, nor does a file system that keeps whole seconds, as FAT and some mounts do.
    """
    source = document.source
    if document.is_small or document.mend or document.notation or source.spooled or source.archive or os.name == "nt":
        return None
    stamp = Stamp.of(source.location)
    if stamp.size < LEAST_REMEMBERED or stamp.checksum is not None or not isinstance(stamp.identity, tuple):
        return None
    _, written, changed = stamp.identity
    if not changed % 1_000_000_000 or written > changed:
        return None
    return repr(
        (_FORMAT, FORMS, os.fspath(Path(source.path).absolute()), stamp.size, stamp.identity, document.subset.text)
    )
