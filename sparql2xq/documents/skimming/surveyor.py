"""Surveying documents one after another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar

from sparql2xq.base.records import NamedTuple
from sparql2xq.documents.fit import is_accessory, is_support_file
from sparql2xq.documents.reading.document import XINCLUDE, Document
from sparql2xq.documents.skimming.grammar import Grammar
from sparql2xq.documents.skimming.survey import specimen_of
from sparql2xq.documents.skimming.text import Unsure
from sparql2xq.documents.stamps import Stamp

_MOST_GRAMMARS = 16


class _Done(NamedTuple):
    stamp: Stamp
    reading: tuple[object, ...]
    specimen: str


class Surveyor:
    """Each specimen has only what the earlier ones lack, so they stand for the documents only all together.

    A command infers its mapping, and then opens the same files. So the last survey is reused as far as it goes alike.
    """

    _last: ClassVar[Sequence[_Done]] = ()

    def __init__(self) -> None:
        self._grammars: dict[str, Grammar] = {}
        self._earlier: Iterator[_Done] = iter(Surveyor._last)
        self._done: list[_Done] = []
        self._may_include = False
        Surveyor._last = self._done

    def specimen(self, document: Document) -> str | None:
        """None if the general reader must look at it."""
        source, dtd = document.source, document.subset.text
        reading = (source.location, source.named, dtd, type(document))
        done = next(self._earlier, None)
        # Repairs are noted only as the text is read.
        if not (done and done.reading == reading and not document.mend and done.stamp.renewed()):
            self._earlier, stamp = iter(()), Stamp.of(source.location)
            try:
                done = _Done(stamp, reading, self._survey(document, dtd))
            except Unsure:
                return None
        self._done.append(done)
        # A namespace is in the first specimen that has it, but any later document may use it.
        self._may_include = self._may_include or XINCLUDE in done.specimen
        if not self._may_include:
            document.has_no_include()
        return done.specimen

    def _survey(self, document: Document, dtd: str) -> str:
        grammar = self._grammars.pop(dtd, None) or Grammar()
        root, specimen = specimen_of(document, grammar)
        if is_accessory(root) or is_support_file(document.source, root):
            # A warning tells which names it shares with the data, so neither may hide those of the other.
            return specimen_of(document, Grammar())[1]
        if len(self._grammars) < _MOST_GRAMMARS:
            self._grammars[dtd] = grammar
        return specimen
