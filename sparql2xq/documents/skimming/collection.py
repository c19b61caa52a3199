"""Documents that are known by their specimens, and read again for each projection."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import pcre2

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.documents.finding.sizes import unpacked_size
from sparql2xq.documents.fit import RootCheck
from sparql2xq.documents.holdings import Holdings
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.progress import with_progress
from sparql2xq.documents.reading.reader import Reader
from sparql2xq.documents.reading.scanning import check
from sparql2xq.documents.skimming.projection import Needs, projected, projected_at_once
from sparql2xq.documents.skimming.projector import Projector
from sparql2xq.documents.skimming.surveyor import Skim, Surveyor
from sparql2xq.documents.skimming.text import Unsure, small_content
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError, fault_warning

if TYPE_CHECKING:
    from sparql2xq.documents.skimming.excerpt import Excerpt

_UNTIL_MENDED = "queries fail until it is mended"
_LONGEST_JOINED = 1 << 25
"""The records of such files are folded together, which takes each one's projection into memory."""
_MOST_UNSURE = 1 << 22
"""A document with no specimen stands for itself, so those must be small."""


class Projections(NamedTuple):
    sources: list[Source]
    is_folded: bool
    skipped: int
    """How many records come before the first in the one document."""


class Surveyed:
    """Making one raises `Unsure` if too much of the data is for the general reader."""

    _left: ClassVar[list[Surveyed]] = []

    def __init__(self, sources: Sequence[Source], options: ReadOptions, root_check: RootCheck) -> None:
        self.options = options
        self._holdings: Holdings[Skim | bool] = Holdings(
            self._skim, options, root_check, lambda source, size: self._surveyor.more_of_the_same(source, size)
        )
        self._surveyor, self._unsure = Surveyor(), 0
        self._broken: dict[str, DocumentError] = {}
        self._is_open = False
        if not (self._left and self._take_over(self._left.pop(), sources, root_check)):
            self._holdings.load(sources)
        self._is_open = True

    def leave(self) -> None:
        """To the next that is made. A command infers its mapping, and then opens the same files."""
        self._left[:] = [self]

    def _take_over(self, other: Surveyed, sources: Sequence[Source], root_check: RootCheck) -> bool:
        skims = [entry.tree for entry in other._holdings.loaded]
        roots = {each.root if isinstance(each, Skim) else None for each in skims}
        return (
            replace(other.options, progress=None) == replace(self.options, progress=None)
            and all(root and root_check.accepts(root) for root in roots)
            and self._holdings.take_over(other._holdings, sources)
        )

    @property
    def sources(self) -> list[Source]:
        return [entry.source for entry in self._holdings.loaded]

    @property
    def size(self) -> int:
        """Of the XML, roughly."""
        skims = ((entry.source, getattr(entry.tree, "checksum", None)) for entry in self._holdings.loaded)
        return sum(checksum[0] if checksum else unpacked_size(source) for source, checksum in skims)

    @property
    def is_encoded(self) -> bool:
        return self._holdings.is_encoded

    @property
    def warnings(self) -> list[str]:
        told = {fault_warning(each, each.source or "", "skipped"): each for each in self._broken.values()}
        return [
            fault_warning(told[each], told[each].source or "", _UNTIL_MENDED) if each in told else each
            for each in self._holdings.warnings
        ]

    def refresh(self, sources: Sequence[Source]) -> bool:
        """All is surveyed again after a change, since each specimen rests on the earlier ones."""
        if self._holdings.is_current(sources) and not self._broken:
            # A file that could not be opened has no stamps, and is tried again.
            return bool(self._holdings.faults) and self._holdings.refresh(sources)
        before, was_usable = self._holdings.warnings, {*self._broken, *(source.iri for source in self.sources)}
        has_changed = not self._holdings.is_current(sources)
        self._surveyor, self._unsure = Surveyor(), 0
        self._holdings.clear()
        self._holdings.refresh(sources)
        faults = {} if self.options.skip_invalid else self._holdings.faults
        self._broken = {iri: fault for iri, fault in faults.items() if iri in was_usable}
        return has_changed or before != self._holdings.warnings

    def refuse_broken_files(self) -> None:
        """No last good version of a file is at hand, and an answer without it would pass for whole."""
        for fault in self._broken.values():
            raise fault

    def specimens(self) -> Iterator[tuple[Source, str | None]]:
        """None for a document that stands for itself."""
        for entry in self._holdings.loaded:
            yield entry.source, entry.tree.specimen if isinstance(entry.tree, Skim) else None

    def is_current(self) -> bool:
        return self._holdings.is_current()

    def excerpt(self, source: Source, steps: Sequence[int] | None, size: int) -> Excerpt | None:
        """For a document that has a specimen. It holds if `is_current` afterwards."""
        from sparql2xq.documents.skimming.excerpt import excerpt

        with suppress(Unsure, pcre2.LibraryError):
            return excerpt(Reader(replace(self.options, progress=None)).open(source), steps, size)
        return None

    def projections(self, needs: Needs, folder: Path, memory: int, may_skip: bool) -> Projections:
        """They hold if `is_current` afterwards. With `may_skip`, a lookup in one file starts at what it finds."""
        is_lookup = may_skip and any(each.words for each in needs.sieves) and len(self._holdings.loaded) == 1
        may_join = needs.indivisible is not None and len(self._holdings.loaded) > 1
        skipped: list[int] = []
        reader, projector = Reader(self.options), Projector(needs, folder, memory)
        for entry, source in zip(self._holdings.loaded, with_progress(self.sources, self.options), strict=True):
            try:
                if not isinstance(skim := entry.tree, Skim):
                    raise Unsure
                own = needs.given(skim.defaulted)
                if own.lines and self.options.recover:
                    raise Unsure
                text = skim.checksum and not own.lines and _small_text(source, entry.size, skim.checksum, reader)
                if text and (kept := projected_at_once(text, own)):
                    projector.add_small(source, skim.doctype, kept)
                elif not text or not own.sieves:
                    pieces = projected(reader.open(source), own, skipped if is_lookup else None)
                    if may_join and unpacked_size(source) <= _LONGEST_JOINED:
                        projector.add_small(source, skim.doctype, b"".join(pieces))
                    else:
                        projector.add_large(source, skim.doctype, pieces)
            except (Unsure, DocumentError, pcre2.LibraryError):  # Its stack is too small for very deep elements.
                projector.add_whole(source)
                skipped.clear()
        return Projections(projector.sources(), projector.has_folded, sum(skipped))

    def _skim(self, document: Document) -> Skim | bool:
        if document.is_encoded and not self._is_open:
            raise Unsure
        if not document.is_encoded and (skim := self._surveyor.skim(document)):
            return skim
        self._unsure += len(document.prolog.rest) if document.is_small else _MOST_UNSURE
        if self._unsure >= _MOST_UNSURE and not self._is_open:
            raise Unsure
        check(document)
        return True


def _small_text(source: Source, size: int, checksum: tuple[int, int], reader: Reader) -> bytes | None:
    """Opening a document takes several times as long as projecting a small one."""
    if (content := small_content(source, size)) and zlib.crc32(text := content[-checksum[0] :]) == checksum[1]:
        return text
    return document.prolog.rest.encode() if (document := reader.open(source)).is_small else None
