"""Finding documents, and finding them again when some may have gone since."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fnmatch import fnmatch

from sparql2xq.documents.finding.discovery import Search, first_search
from sparql2xq.documents.finding.remote import is_url
from sparql2xq.documents.source import Source
from sparql2xq.errors import located


class Finder:
    def __init__(self, paths: Sequence[str], base: str | None) -> None:
        first = first_search(paths, base)
        self.sources, self.warnings = first.sources, first.notes
        """Of the latest search."""
        self._paths = paths
        self._base = base
        self._start = _working_folder()

    def find_again(self) -> list[Source]:
        """Unlike at the first search, it is no error that a file is missing or a folder is empty."""
        paths = self._paths
        if _working_folder() != self._start:
            paths = [each if each == "-" or is_url(each) else os.path.join(self._start, each) for each in paths]
        search = Search(paths, self._base, may_miss=True)
        found = search.sources
        if found == self.sources and not search.missing:
            self.warnings = search.notes
            return found
        iris = {source.iri for source in found}
        opened = {source.archive.location for source in found if source.archive}
        damaged = {source.location for source in found if source.fault}
        # A file that is being written may not look like XML yet. It stays, so that its last good version does.
        for position, source in enumerate(self.sources):
            if source.iri in iris or source.location in opened:
                continue
            if source.archive.location in damaged if source.archive else source.path.is_file():
                found.insert(position, source)
        self.sources = found
        kept = [source.name for source in found if source.iri not in iris] if search.missing else []
        gone = [each for each in search.missing if not any(fnmatch(name, f"{each.source}*") for name in kept)]
        outcome = "its documents are gone from the answers"
        self.warnings = [located(f"{error.cause}; {outcome}", error.source) for error in gone] + search.notes
        return found


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:
        return ""
