"""An inferred mapping that follows its documents.

What each file shows is kept apart, so only changed files are read again, a half-written one still counts with its last
good version, and the mapping is always the one that a fresh start would give.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from sparql2xq.documents import Document, Finder, Holdings, RootCheck, Source
from sparql2xq.execution.data import Data
from sparql2xq.mapping import Findings as Findings
from sparql2xq.mapping import Observer, merged


class Inference:
    def __init__(self, data: Data, strings: bool) -> None:
        self._data = data
        self._strings = strings
        self._holdings = Holdings(self._observe, data.options, RootCheck())
        if data.address is None:
            sources = data.find()
            self._finder = Finder(data.paths, data.base, sources)
            self.findings = self._load(sources)
        else:
            self.findings = self._load_database(data.address)

    def follow(self, has_changed: bool) -> None:
        """Bring `findings` up to date. What is not in local files is read again, whole, if the engine saw a change."""
        if self._data.address is not None:
            if has_changed:
                self.findings = self._load_database(self._data.address)
            return
        sources = self._finder.find_again()
        if has_changed and any(source.url for source in sources):
            self._holdings.clear()
        if self._holdings.refresh(sources):
            self.findings = self._gather()

    def _load_database(self, address: str) -> Findings:
        from sparql2xq.execution.stores.basex import exported

        with exported(address) as sources:
            return self._load(sources)

    def _load(self, sources: Sequence[Source]) -> Findings:
        self._holdings.clear()
        self._holdings.load(sources)
        return self._gather()

    def _observe(self, document: Document) -> Findings:
        observer = Observer(self._strings)
        observer.add(document)
        return _shared(Findings(*observer.seen()))

    def _gather(self) -> Findings:
        return merged(dict.fromkeys(entry.tree for entry in self._holdings.loaded if entry.tree))


@lru_cache(maxsize=256)
def _shared(findings: Findings) -> Findings:
    """Many files show the same, and one copy is enough for them."""
    return findings
