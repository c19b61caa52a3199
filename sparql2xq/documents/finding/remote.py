"""Documents behind a URL such as `s3://bucket/folder`, which fsspec lists and reads."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, cast
from urllib.parse import quote

from sparql2xq.base.files import note_read
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError

# One letter would be a drive.
_URL = lazy_regex(r"(?:[A-Za-z][A-Za-z0-9+.-]+::)*[A-Za-z][A-Za-z0-9+.-]+://|(?:(?:simple|file|block)cache|zip|tar)::")
_WEB = lazy_regex(r"(?:^|::)(?:https?|ftp)://", re.IGNORECASE)
_PASSWORD = lazy_regex(r"(://[^:/@]*):(?!:|[0-9]+/).*@")
WILDCARD = lazy_regex(r"[*?[]")
_XML_SUFFIXES = (".xml", ".xml.gz", ".xml.bz2", ".xml.xz")


def is_url(name: str) -> bool:
    return bool(_URL.match(name))


def find_remote(url: str, base: str | None) -> list[Source]:
    """A file; the files named as XML below a folder; or all the files that match a pattern."""
    if _PASSWORD.search(url):
        hint = "A database's address starts with basex://. Give passwords through the environment."
        raise DocumentError("an address may not hold a password", _PASSWORD.sub(r"\1:...@", url, count=1), hint=hint)
    if _WEB.search(url):
        raise DocumentError("only local files are read", url, hint="Download the document and name its file.")
    # In a chain such as simplecache::zip://*.xml::s3://bucket/a.zip, the first link with a path names the documents.
    links = url.split("::")
    at = next((number for number, link in enumerate(links) if "://" in link), len(links) - 1)
    before, after = "".join(f"{link}::" for link in links[:at]), "".join(f"::{link}" for link in links[at + 1 :])
    with _file_system(url.removeprefix(before) if "cache::" in before else url) as (system, path):
        if wildcard := WILDCARD.search(path):
            top, found = posixpath.dirname(path[: wildcard.start()]), filter(system.isfile, system.glob(path))
        elif system.isdir(path):
            top, found = path, filter(lambda name: name.lower().endswith(_XML_SUFFIXES), system.find(path))
        else:
            top, found = posixpath.dirname(path), filter(system.isfile, [path])
        sources = [
            _source(before + system.unstrip_protocol(name) + after, name.removeprefix(top), base, named=name == path)
            for name in sorted(found)
        ]
    for source in sources:
        note_read(re.sub("^(?:file|local)://", "", source.name.rpartition("::")[2]))
    return sources


def _source(url: str, relative: str, base: str | None, named: bool) -> Source:
    iri = quote(url, safe=":/@") if base is None else base + quote(relative.lstrip("/"))
    return Source(Path(url), iri, url, named, url=url)


def open_remote(url: str) -> BinaryIO:
    with _file_system(url) as (system, path):
        stream = system.open(path, "rb")
        stream.kept_open_by = system  # That of an archive closes its members when it is dropped.
        return cast(BinaryIO, stream)


def remote_version(url: str) -> tuple[int, str]:
    """The file's size, and a text that changes when it does."""
    with _file_system(url) as (system, path):
        system.invalidate_cache(path)
        return system.size(path), str(system.ukey(path))


@contextmanager
def _file_system(url: str) -> Iterator[tuple[Any, str]]:
    try:
        from fsspec.core import url_to_fs  # type: ignore[import-untyped]
    except ImportError:
        raise DocumentError("a URL is read by fsspec", url, hint="Run: pip install fsspec") from None
    link, _, holder = url.partition("::")
    try:
        if holder and link.startswith(("zip://", "tar://")):
            system = _archive_system(f"{link[:6]}::{holder}", remote_version(holder), os.getpid())
            yield system, link[6:].lstrip("/")
        else:
            yield url_to_fs(url)
    except DocumentError:
        raise
    except Exception as error:  # Each kind of storage has errors of its own.
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else error
        raise DocumentError(f"cannot be read: {reason}", url) from error


@lru_cache(maxsize=4)
def _archive_system(url: str, _version: object, _process: int) -> Any:
    """Opening it for each member would read the list of all members each time."""
    from fsspec.core import url_to_fs

    return url_to_fs(url)[0]
