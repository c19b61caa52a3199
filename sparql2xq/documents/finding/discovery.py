"""From the files, folders, archives and patterns that a user names to the documents in them."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote
from weakref import WeakValueDictionary

from sparql2xq.base.files import note_read
from sparql2xq.base.iris import refuse_bad_base
from sparql2xq.base.records import replace
from sparql2xq.documents.catalog import path_named
from sparql2xq.documents.finding.remote import WILDCARD, find_remote, is_url
from sparql2xq.documents.finding.sniffing import REMEMBERED_FILES, FileKind, is_backup, sniff
from sparql2xq.documents.finding.spool import spooled
from sparql2xq.documents.reading.notices import some
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError

if TYPE_CHECKING:
    from sparql2xq.documents.finding.archives import Unpacked

PASSED_OVER = "the search passed over"
"""How the note starts."""

_INVALID_NAME = 123
"""Windows's error for a path with * or ? in it."""
_unpacked: WeakValueDictionary[object, Unpacked] = WeakValueDictionary()
_lately_unpacked: list[Unpacked] = []
"""Those of the last search stay, since a command searches more than once."""

_DONE: ContextVar[dict[object, Search] | None] = ContextVar("searches", default=None)


class NothingFound(DocumentError):
    """A name leads to no document."""


def find_documents(paths: Sequence[str | Path], base: str | None = None) -> list[Source]:
    return first_search(paths, base).sources


def first_search(paths: Sequence[str | Path], base: str | None = None) -> Search:
    if (done := _DONE.get()) is None:
        return Search(paths, base)
    return done.get(key := (*paths, base)) or done.setdefault(key, Search(paths, base))


@contextmanager
def searching_once() -> Iterator[None]:
    """For a command that ends soon, and whose parts each look for the same files."""
    token = _DONE.set({})
    try:
        yield
    finally:
        _DONE.reset(token)


class Search:
    """The documents in the order of `paths`, and by name within a folder or pattern. `-` is standard input.

    With `may_miss`, a name that leads to nothing is no error, and is listed in `missing`.
    """

    def __init__(self, paths: Sequence[str | Path], base: str | None = None, may_miss: bool = False) -> None:
        refuse_bad_base(base)
        if not paths:
            raise DocumentError("no data is named", hint="Name an XML file, a folder or a pattern.")
        self.missing: list[DocumentError] = []
        self._base = base
        self._is_one_name = len(paths) == 1
        self._by_file: dict[str, Source] = {}
        self._passed: dict[str, tuple[str, str]] = {}
        """By file, its name and what it is."""
        names = [path_named(os.fspath(path)) for path in paths]
        self._folders = tuple(dict.fromkeys(filter(None, map(_folder_of, names))))
        for name in names:
            try:
                self._add(name)
            except NothingFound as error:
                if not may_miss:
                    raise DocumentError(error.cause, error.source, hint=next(iter(self.notes), error.hint)) from None
                self.missing.append(error)
        self.sources = list(self._by_file.values())
        _lately_unpacked[:] = {source.archive for source in self.sources if source.archive}
        _refuse_shared_iris(self.sources)

    @property
    def notes(self) -> list[str]:
        """One, if any file that might be taken for data was not."""
        by_kind: dict[str, list[str]] = {}
        for file, (name, kind) in self._passed.items():
            if name and file not in self._by_file:
                by_kind.setdefault(kind, []).append(name)
        if not by_kind:
            return []
        listing = "; ".join(f"{some(names, 5)} ({kind})" for kind, names in by_kind.items())
        can_name = by_kind.keys() & {
            kind.value for kind in (FileKind.ARCHIVE, FileKind.BACKUP, FileKind.ANSWER, FileKind.HTML)
        }
        advice = f". Any {' or '.join(sorted(can_name))} is read if you name it" if can_name else ""
        return [f"{PASSED_OVER} {listing}{advice}"]

    def _add(self, name: str) -> None:
        count = 0
        for file, source in self._expand(name):
            count += 1
            known = self._by_file.setdefault(file, source)
            if source.named and not known.named:
                self._by_file[file] = replace(known, named=True)
        if not count:
            if os.path.isdir(name):
                raise NothingFound("this folder holds no XML document", name)
            if is_url(name):
                raise NothingFound("no XML document is found here", name)
            cause = "no XML document matches this pattern" if WILDCARD.search(name) else "no such file or folder"
            raise NothingFound(cause, name or '""')

    def _expand(self, name: str) -> Iterator[tuple[str, Source]]:
        """The sources that one argument names, each after the real path of its file."""
        if name == "-":
            note_read(0)
            copy = spooled(None)
            iri = "file:///dev/stdin" if self._base is None else self._base + "stdin"
            return self._file(str(copy), Source(copy, iri, "<stdin>", spooled=True, data_folders=self._folders))
        if is_url(name) and not os.path.exists(name):
            return (each for source in find_remote(name, self._base) for each in self._remote(source))
        try:
            mode = os.stat(name).st_mode
        except ValueError:
            return iter(())
        except OSError as error:
            is_absent = isinstance(error, FileNotFoundError | NotADirectoryError)
            if is_absent or getattr(error, "winerror", None) == _INVALID_NAME:
                return self._pattern(name)
            raise DocumentError(f"cannot be read: {error.strerror}", name) from error
        if stat.S_ISDIR(mode):
            return self._folder(name, name)
        source = self._source(name, os.path.basename(name), named=True)
        if stat.S_ISREG(mode):
            # Only another name could lead to the same file, and following links takes much of a refresh.
            return self._file(str(source.path) if self._is_one_name else os.path.realpath(name), source)
        copy = spooled(name)
        return self._file(str(copy), replace(source, path=copy, spooled=True))

    def _remote(self, source: Source) -> Iterator[tuple[str, Source]]:
        # Looking into each of many remote files would take long.
        if is_backup(source.name) and not source.named:
            self._passed[source.name] = source.name, FileKind.BACKUP.value
        elif source.named or ".xml" not in source.name.partition("::")[0].rpartition("/")[2].lower():
            yield from self._file(source.name, source)
        else:
            yield source.name, source

    def _pattern(self, pattern: str) -> Iterator[tuple[str, Source]]:
        top, parts = _split_at_folder(pattern)
        # Its end may lead into an archive.
        for length in range(len(parts), 0, -1):
            outer, inner = parts[:length], parts[length:]
            is_literal = os.path.exists(os.path.join(top, *outer))
            if inner and not is_literal and "." not in outer[-1]:
                continue  # Such a step is meant for folders, and must not fall back on their backups.
            matches = [os.path.join(*outer)] if is_literal else _matches(top, os.path.join(*outer))
            is_found = False
            for match in matches:
                path = os.path.join(top, match)
                if os.path.isdir(path):
                    found = iter(()) if inner else self._folder(path, top or os.curdir)
                else:
                    source = self._source(path, os.path.normpath(match), named=False)
                    wants_backups = is_literal or is_backup(outer[-1])
                    found = self._file(os.path.realpath(path), source, inner, wants_backups=wants_backups)
                for each in found:
                    is_found = True
                    yield each
            if is_found:
                return

    def _folder(self, folder: str, top: str, above: frozenset[str] = frozenset()) -> Iterator[tuple[str, Source]]:
        real_folder = os.path.realpath(folder)
        if real_folder in above:
            return  # A link back to a folder that is being searched.
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: os.fsencode(entry.name))
        except OSError as error:
            raise DocumentError(f"cannot be searched: {error.strerror}", folder) from error
        below_top = os.path.join(os.path.relpath(folder, top), "").removeprefix(os.curdir + os.sep)
        absolute = _absolute(folder)
        real_start = os.path.join(real_folder, "")
        for entry in entries:
            if entry.name.startswith("."):
                continue
            name, relative = entry.path, below_top + entry.name
            if os.path.isdir(name) if entry.is_symlink() else entry.is_dir():
                yield from self._folder(name, top, above | {real_folder})
            elif entry.is_symlink():
                yield from self._file(os.path.realpath(name), self._source(name, relative, False), merely_there=True)
            else:
                source = _source(absolute, entry.name, name, relative, False, self._base, self._folders)
                yield from self._file(real_start + entry.name, source, merely_there=True)

    def _file(
        self,
        file: str,
        source: Source,
        inner: Sequence[str] = (),
        merely_there: bool = False,
        wants_backups: bool = False,
    ) -> Iterator[tuple[str, Source]]:
        """A file that was named, matched or found. `inner` is a pattern for its members."""
        fault = None
        if not (source.named or wants_backups) and is_backup(source.name):
            kind = FileKind.BACKUP
        else:
            kind, fault = sniff(source.location, source.name.partition("::")[0] if source.url else source.name)
        if kind is FileKind.ARCHIVE and not merely_there:
            self._passed[file] = "", ""
            yield from self._archive(file, source, inner)
        elif inner:
            return
        elif source.named or kind is FileKind.XML or (kind is FileKind.UNREADABLE and not merely_there):
            note_read(source.path)
            yield file, _with_fault(source, fault)
        elif kind is not FileKind.OTHER:
            self._passed.setdefault(file, (source.name, fault.cause if fault else kind.value))

    def _archive(self, file: str, source: Source, inner: Sequence[str]) -> Iterator[tuple[str, Source]]:
        note_read(source.path)
        try:
            archive = _unpack(file, source)
        except DocumentError as error:
            inside = "" if error.source == source.name else f"{error.source}: "
            yield file, _with_fault(source, DocumentError(inside + error.cause, hint=error.hint))
            return
        is_empty = True
        for name, (path, kind, fault) in sorted(archive.members.items(), key=lambda item: item[0].split("/")):
            parts, label = name.split("/"), f"{source.name}/{name}"
            named = parts == list(inner)
            is_hidden = any(part.startswith(".") and part != ".." for part in parts)
            if not named and (is_hidden or not _leads_to(inner, parts)):
                continue
            if not named and is_backup(name) and not (inner and is_backup(inner[-1])):
                kind = FileKind.BACKUP
            if kind is FileKind.XML or (named and kind is not FileKind.LINK):
                is_empty = False
                iri = f"{source.iri}/{quote(name, errors='surrogateescape')}"
                member = Source(path, iri, label, named, data_folders=(archive.folder,), archive=archive)
                yield f"{file}/{name}", _with_fault(member, fault)
            elif kind is not FileKind.OTHER:
                self._passed[f"{file}/{name}"] = label, fault.cause if fault else kind.value
        for name in archive.replaced:
            self._passed[f"{file}//{name}"] = f"{source.name}/{name}", FileKind.REPLACED.value
        if is_empty and source.named:
            yield file, _with_fault(source, DocumentError("this archive holds no XML document"))

    def _source(self, name: str, relative: str, named: bool) -> Source:
        return _source(*os.path.split(_absolute(name)), name, relative, named, self._base, self._folders)


def _absolute(name: str) -> str:
    """It stays the same one when the working folder changes later."""
    return os.path.realpath(name) if os.pardir in name.replace(os.sep, "/").split("/") else os.path.abspath(name)


@lru_cache(maxsize=REMEMBERED_FILES)
def _source(
    folder: str, file: str, name: str, relative: str, named: bool, base: str | None, data_folders: tuple[Path, ...]
) -> Source:
    path, uri = _path_and_uri(folder)
    start, rest = (uri, file) if base is None else (base, relative.replace(os.sep, "/"))
    return Source(path / file, start + quote(os.fsencode(rest)), name, named, data_folders=data_folders)


@lru_cache(maxsize=16)
def _path_and_uri(folder: str) -> tuple[Path, str]:
    return Path(folder), Path(folder).as_uri().removesuffix("/") + "/"


def _split_at_folder(pattern: str) -> tuple[str, list[str]]:
    """The longest start that is a folder, even if it has brackets in its name, and the steps after it."""
    top, parts = pattern, list[str]()
    while not os.path.isdir(top or os.curdir) and top != os.path.dirname(top):
        top, part = os.path.split(top)
        parts.insert(0, part)
    return top, parts


def _folder_of(name: str) -> Path | None:
    if name == "-" or is_url(name) or "\0" in name:
        return None
    return _path_and_uri(_absolute(_split_at_folder(name)[0]))[0]


def _matches(top: str, pattern: str) -> list[str]:
    import glob

    return sorted(glob.glob(pattern, root_dir=top or None, recursive=True), key=os.fsencode)


def _leads_to(pattern: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether the pattern matches a member's path, or a folder on it."""
    if not pattern or not pattern[0]:
        return True
    if pattern[0] == "**":
        return any(_leads_to(pattern[1:], parts[start:]) for start in range(len(parts)))
    is_match = bool(parts) and (parts[0] == pattern[0] or fnmatchcase(parts[0], pattern[0]))
    return is_match and _leads_to(pattern[1:], parts[1:])


def _unpack(file: str, source: Source) -> Unpacked:
    """Once for each version of the archive."""
    archive = _unpacked.get(file)
    if archive is None or not archive.is_current():
        from sparql2xq.documents.finding.archives import Unpacked

        archive = _unpacked[file] = Unpacked(source.location, source.name)
    return archive


def _with_fault(source: Source, fault: DocumentError | None) -> Source:
    return replace(source, fault=(fault.cause, fault.hint)) if fault else source


def _refuse_shared_iris(sources: Sequence[Source]) -> None:
    by_iri: dict[str, Source] = {}
    for source in sources:
        other = by_iri.setdefault(source.iri, source)
        if other is not source:
            raise DocumentError(
                f"this file and {other.name} would both have the IRI <{source.iri}>",
                source.name,
                hint="Name a folder that holds both, or leave out --base.",
            )
