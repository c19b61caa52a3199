"""Making the documents that a store is given out of the projections of many."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sparql2xq.base.records import replace
from sparql2xq.documents.skimming.folding import Folding, with_copies
from sparql2xq.documents.skimming.projection import Needs
from sparql2xq.documents.skimming.text import START_TAG
from sparql2xq.documents.source import Source

_MOST_IN_MEMORY, _LONGEST_IN_MEMORY = 1 << 25, 1 << 18
_MOST_JOINED = 64


class Projector:
    """Its texts are in memory while they are small and few, and else in the folder."""

    def __init__(self, needs: Needs, folder: Path, memory: int) -> None:
        self._memory = memory
        self.has_folded = False
        """Whether some record or document stands for several."""
        self.room = _MOST_IN_MEMORY
        self._needs = needs
        self._folder = folder
        self._drafts: list[_Draft | Source] = []
        self._joined: dict[object, tuple[Folding, bytes]] = {}
        self._copies = Counter[object]()
        self._counted: dict[object, tuple[_Draft, bytes]] = {}

    def add_whole(self, source: Source) -> None:
        self._drafts.append(source)

    def add_large(self, source: Source, doctype: str, pieces: Iterator[bytes]) -> None:
        draft = self._draft(source, doctype)
        folding = self._folding(draft)
        try:
            for piece in pieces:
                folding.feed(piece) if folding else draft.write(piece)
            if folding:
                folding.end()
                self.has_folded |= folding.has_folded
        except BaseException:
            self._drafts.pop()
            raise

    def add_small(self, source: Source, doctype: str, text: bytes) -> None:
        """Where records may be folded, so may documents. Those with the same root's start tag become one."""
        if self._needs.indivisible is None or not (root := START_TAG.match(text)):
            self._draft(source, doctype).write(text)
            return
        dtd, name, end = doctype and (doctype, source.folder), root[2].decode(), text.rfind(b"</")
        is_known = (key := (dtd, root[0])) in self._joined
        if end > 0 and name not in self._needs.indivisible | self._needs.subtrees:
            if (
                not is_known
                and len(self._joined) < _MOST_JOINED
                and (new := self._folding(self._draft(source, doctype)))
            ):
                new.feed(root[0])
                self._joined[key] = new, text[end:]
            if key in self._joined:
                self.has_folded |= is_known
                self._joined[key][0].feed(text[root.end() : end])
                return
        if (dtd, text) in self._copies:
            self.has_folded = True
        elif len(text) < self.room:
            self._counted[dtd, text], self.room = (self._draft(source, doctype), text), self.room - len(text)
        else:
            self._draft(source, doctype).write(text)
            return
        self._copies[dtd, text] += 1

    def sources(self) -> list[Source]:
        for folding, end_tag in self._joined.values():
            folding.feed(end_tag)
            folding.end()
            self.has_folded |= folding.has_folded
        for key, (draft, text) in self._counted.items():
            self.room += len(text)
            draft.write(
                b"".join(with_copies(Counter({text: self._copies[key]}), self._needs.indivisible or frozenset()))
            )
        return [each if isinstance(each, Source) else each.finished() for each in self._drafts]

    def _folding(self, draft: _Draft) -> Folding | None:
        if self._needs.indivisible is None:
            return None
        return Folding(draft.write, self._needs, self._memory // (len(self._joined) + 1) ** 2)

    def _draft(self, source: Source, doctype: str) -> _Draft:
        self._drafts.append(draft := _Draft(self, source, self._folder, doctype.encode()))
        return draft


class _Draft:
    def __init__(self, projector: Projector, source: Source, folder: Path, doctype: bytes) -> None:
        self._projector = projector
        self._source = source
        self._folder = folder
        self._path: Path | None = None
        self._text = bytearray(doctype)

    def write(self, piece: bytes) -> None:
        self._text += piece
        self._projector.room -= len(piece)
        if len(self._text) > _LONGEST_IN_MEMORY or self._projector.room < 0:
            self._spill()

    def finished(self) -> Source:
        if self._path is None:
            return self._source.with_text(self._text.decode(errors="replace"))
        self._spill()
        return replace(self._source, path=self._path, label=self._source.name, original=self._source)

    def _spill(self) -> None:
        mode, self._path = "ab" if self._path else "wb", self._path or self._folder / f"{id(self)}.xml"
        with self._path.open(mode) as stream:
            stream.write(self._text)
        self._projector.room += len(self._text)
        self._text.clear()
