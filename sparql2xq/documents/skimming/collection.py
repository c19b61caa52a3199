"""Documents that are known by their specimens, and read again for each projection."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from sparql2xq.base.records import replace
from sparql2xq.documents.fit import RootCheck
from sparql2xq.documents.holdings import Holdings
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.progress import with_progress
from sparql2xq.documents.reading.reader import Reader
from sparql2xq.documents.reading.scanning import check
from sparql2xq.documents.skimming.projection import Needs, projected
from sparql2xq.documents.skimming.surveyor import Surveyor
from sparql2xq.documents.skimming.text import Unsure
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError, fault_warning

_MOST_TEXT_IN_MEMORY, _LONGEST_TEXT_IN_MEMORY = 1 << 25, 1 << 18
_UNTIL_MENDED = "queries fail until it is mended"
_MOST_UNSURE = 1 << 22
"""A document with no specimen stands for itself, so those must be small."""


class Surveyed:
    """Making one raises `Unsure` if too much of the data is for the general reader."""

    def __init__(self, sources: Sequence[Source], options: ReadOptions, root_check: RootCheck) -> None:
        self._options = options
        self._holdings = Holdings(self._specimen, options, root_check)
        self._surveyor, self._unsure = Surveyor(), 0
        self._broken: dict[str, DocumentError] = {}
        self._is_open = False
        self._holdings.load(sources)
        self._is_open = True

    @property
    def sources(self) -> list[Source]:
        return [entry.source for entry in self._holdings.loaded]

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
            return False
        before, was_usable = self._holdings.warnings, {*self._broken, *(source.iri for source in self.sources)}
        has_changed = not self._holdings.is_current(sources)
        self._surveyor, self._unsure = Surveyor(), 0
        self._holdings.clear()
        self._holdings.refresh(sources)
        faults = {} if self._options.skip_invalid else self._holdings.faults
        self._broken = {iri: fault for iri, fault in faults.items() if iri in was_usable}
        return has_changed or before != self._holdings.warnings

    def refuse_broken_files(self) -> None:
        """No last good version of a file is at hand, and an answer without it would pass for whole."""
        for fault in self._broken.values():
            raise fault

    def specimens(self) -> list[Source]:
        distinct = {entry.tree or entry.source: entry for entry in self._holdings.loaded}
        return [each.source.with_text(each.tree) if each.tree else each.source for each in distinct.values()]

    def is_current(self) -> bool:
        return self._holdings.is_current()

    def projections(self, needs: Needs, folder: Path) -> list[Source]:
        """They are in memory while they are small and few, and else in the folder. They hold if `is_current` then."""
        found: list[Source] = []
        reader, room = Reader(self._options), _MOST_TEXT_IN_MEMORY
        for entry, source in zip(self._holdings.loaded, with_progress(self.sources, self._options), strict=True):
            try:
                if entry.tree:
                    pieces = projected(reader.open(source), needs)
                    source = _kept(source, pieces, min(room, _LONGEST_TEXT_IN_MEMORY), folder, len(found))
            except (Unsure, DocumentError):
                pass
            room -= len(source.text or "")
            found.append(source)
        return found

    def _specimen(self, document: Document) -> str:
        if document.is_encoded and not self._is_open:
            raise Unsure
        if not document.is_encoded and (specimen := self._surveyor.specimen(document)):
            return specimen
        self._unsure += len(document.prolog.rest) if document.is_small else _MOST_UNSURE
        if self._unsure >= _MOST_UNSURE and not self._is_open:
            raise Unsure
        check(document)
        return ""


def _kept(source: Source, pieces: Iterator[bytes], room: int, folder: Path, number: int) -> Source:
    first = []
    for piece in pieces:
        first.append(piece)
        if (room := room - len(piece)) < 0:
            with (path := folder / f"{number}.xml").open("wb") as stream:
                stream.writelines(chain(first, pieces))
            return replace(source, path=path, label=source.name, original=source)
    return source.with_text(b"".join(first).decode(errors="replace"))
