"""From the files, folders and patterns that a user names to the documents in them."""

from __future__ import annotations

import glob
import os
import re
import stat
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from sparql2xq.documents.remote import find_remote
from sparql2xq.documents.sniffing import holds_xml
from sparql2xq.documents.source import Source
from sparql2xq.documents.spool import spool_pipe, spool_standard_input
from sparql2xq.errors import DocumentError
from sparql2xq.sparql.iris import refuse_bad_base

__all__ = ["Source", "find_documents"]

_WILDCARD = re.compile(r"[*?[]")
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def find_documents(paths: Sequence[str | Path], base: str | None = None) -> list[Source]:
    """The documents in the order of `paths`, and by name within a folder or pattern. `-` is standard input."""
    refuse_bad_base(base)
    if not paths:
        raise DocumentError("no data is named", hint="Name an XML file, a folder or a pattern.")
    by_file: dict[str, Source] = {}
    for path in paths:
        for real_path, source in _expand(os.fspath(path), base):
            known = by_file.setdefault(real_path, source)
            if source.named and not known.named:
                by_file[real_path] = replace(known, named=True)
    folders = tuple(dict.fromkeys(filter(None, map(_folder_of, map(os.fspath, paths)))))
    sources = [replace(source, data_folders=folders) for source in by_file.values()]
    _refuse_shared_iris(sources)
    return sources


def _folder_of(name: str) -> Path | None:
    if name == "-" or _URL.match(name):
        return None
    if not os.path.exists(name) and (wildcard := _WILDCARD.search(name)):
        name = os.path.dirname(name[: wildcard.start()]) or os.curdir
    return Path(os.path.realpath(name if os.path.isdir(name) else os.path.dirname(name)))


def _expand(name: str, base: str | None) -> list[tuple[str, Source]]:
    """The sources that one argument names, each after the real path of its file."""
    if name.startswith("file:///") and not os.path.exists(name):
        from urllib.request import url2pathname

        name = url2pathname(name.removeprefix("file://"))
    if name == "-":
        copy = spool_standard_input()
        iri = "file:///dev/stdin" if base is None else base + "stdin"
        return [(str(copy), Source(copy, iri, "<stdin>", spooled=True))]
    try:
        mode = os.stat(name).st_mode
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return _expand_pattern(name, base)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}", name) from error
    if stat.S_ISDIR(mode):
        if found := list(_search(name, name, base)):
            return found
        raise DocumentError("this folder holds no XML document", name)
    source = _source(name, os.path.basename(name), base, named=True)
    if stat.S_ISREG(mode):
        return [(os.path.realpath(name), source)]
    copy = spool_pipe(name)
    return [(str(copy), Source(copy, source.iri, name, spooled=True))]


def _expand_pattern(pattern: str, base: str | None) -> list[tuple[str, Source]]:
    if _URL.match(pattern):
        return [(source.name, source) for source in find_remote(pattern, base)]
    wildcard = _WILDCARD.search(pattern)
    if not wildcard or "\0" in pattern:
        raise DocumentError("no such file or folder", pattern or '""')
    top = os.path.dirname(pattern[: wildcard.start()]) or os.curdir
    found: list[tuple[str, Source]] = []
    for match in sorted(glob.glob(pattern, recursive=True), key=os.fsencode):
        if os.path.isdir(match):
            found += _search(match, top, base)
        elif holds_xml(match):
            found.append((os.path.realpath(match), _source(match, os.path.relpath(match, top), base, named=False)))
    if not found:
        raise DocumentError("no XML document matches this pattern", pattern)
    return found


def _search(
    folder: str, top: str, base: str | None, above: frozenset[str] = frozenset()
) -> Iterator[tuple[str, Source]]:
    real_folder = os.path.realpath(folder)
    if real_folder in above:
        return  # A link back to a folder that is being searched.
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: os.fsencode(entry.name))
    except OSError as error:
        raise DocumentError(f"cannot be searched: {error.strerror}", folder) from error
    below_top = os.path.relpath(folder, top)
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if os.path.isdir(entry):
            yield from _search(entry.path, top, base, above | {real_folder})
        elif holds_xml(entry.path):
            real_path = os.path.realpath(entry) if entry.is_symlink() else os.path.join(real_folder, entry.name)
            relative = entry.name if below_top == os.curdir else os.path.join(below_top, entry.name)
            yield real_path, _source(entry.path, relative, base, named=False)


def _source(name: str, relative: str, base: str | None, named: bool) -> Source:
    # The file stays the same one when the working folder changes later.
    path = Path(os.path.realpath(name) if os.pardir in name.split(os.sep) else os.path.abspath(name))
    iri = path.as_uri() if base is None else base + quote(os.fsencode(relative.replace(os.sep, "/")))
    return Source(path, iri, name, named)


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
