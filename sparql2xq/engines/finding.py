"""Finding documents again, when some may have gone since."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.documents.discovery import find_documents
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError


class Finder:
    def __init__(self, paths: Sequence[str], base: str | None, found: Sequence[Source]) -> None:
        self._paths = paths
        self._base = base
        self._found = list(found)

    def find_again(self) -> list[Source]:
        """Unlike at the first search, it is no error that a file is missing or a folder is empty."""
        try:
            found = find_documents(self._paths, self._base)
        except DocumentError:
            paths = list(filter(self._names_documents, self._paths))
            found = find_documents(paths, self._base) if paths else []
        paths_found = {source.path for source in found}
        # A file that is being written may not look like XML yet. It stays, so that its last good version does.
        for position, source in enumerate(self._found):
            if source.path not in paths_found and source.path.is_file():
                found.insert(position, source)
        self._found = found
        return found

    def _names_documents(self, path: str) -> bool:
        try:
            find_documents([path])
        except DocumentError as error:
            if isinstance(error.__cause__, OSError):
                raise  # What cannot be searched may well still be there.
            return False
        return True
