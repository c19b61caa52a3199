"""A plain copy of each document as it was read, for workers that start afresh."""

from __future__ import annotations

import os
import weakref
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from sparql2xq.base.janitor import Scratch, remove_own_file
from sparql2xq.base.records import dataclass, field
from sparql2xq.documents import Document, Finder, Holdings, Reader, ReadOptions, RootCheck, Source
from sparql2xq.errors import DocumentError, StoreError, temporary_file_error
from sparql2xq.execution.stores.saxon.engine import shared_engine
from sparql2xq.execution.stores.saxon.native import LOCK


@dataclass(frozen=True)
class Copy:
    """Its file lasts as long as the caller holds this object."""

    path: Path
    places: list[Any] = field(default_factory=list, compare=False)
    """Where its lines come from, if its text is composed."""

    def source(self, iri: str, name: str) -> Source:
        return Source(self.path, iri, name, spooled=True, places=tuple(self.places))


class CopiedStore:
    """The caller's stand-in for the embedded store. It follows the files as that does, but runs no query."""

    is_embedded = True
    keeps_indexes = False
    value_index = None

    def __init__(self, sources: Sequence[Source], options: ReadOptions, root_check: RootCheck, finder: Finder) -> None:
        self._finder = finder
        try:
            self._folder = Scratch()
        except OSError as error:
            raise temporary_file_error(error) from error
        self._numbers = count()
        self._holdings = Holdings(self._copy, options, root_check)
        self._holdings.load(sources)

    @property
    def is_encoded(self) -> bool:
        return self._holdings.is_encoded

    @property
    def warnings(self) -> list[str]:
        return [*self._finder.warnings, *self._holdings.warnings]

    @property
    def sources(self) -> list[Source]:
        return [entry.source for entry in self._holdings.loaded]

    @property
    def document_iris(self) -> list[str]:
        return [source.iri for source in self.sources]

    @property
    def documents(self) -> tuple[tuple[Copy, str], ...]:
        return tuple((entry.tree, entry.source.iri) for entry in self._holdings.loaded if entry.tree)

    def measure(self, _program: object) -> Any:
        raise StoreError("only the workers hold the documents")

    def refresh(self) -> bool:
        if not self._folder.remove.alive:
            raise StoreError("the store is closed")
        return self._holdings.refresh(self._finder.find_again())

    def close(self) -> None:
        self._holdings.clear()
        self._folder.remove()

    def _copy(self, document: Document) -> Copy:
        copy = Copy(Path(self._folder.path, f"{next(self._numbers)}.xml"))
        weakref.finalize(copy, remove_own_file, str(copy.path), os.getpid())
        try:
            with copy.path.open("w", encoding="utf-8", newline="") as stream:
                stream.writelines(document.chunks())
        except OSError as error:
            raise temporary_file_error(error) from error
        copy.places.extend(document.places)
        with LOCK:
            try:
                shared_engine().parse(
                    Reader(ReadOptions()).open(copy.source(document.source.iri, document.source.name))
                )
            except DocumentError:
                shared_engine().parse(document)  # For the fault's place in the file itself.
                raise
        return copy
