"""Telling XML documents from the other files in a folder."""

from __future__ import annotations

import os
import re
import stat
from contextlib import suppress
from enum import Enum
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, TypeAlias

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.seals import SEAL_START, is_sealed
from sparql2xq.documents.reading.compression import ARCHIVES, MAX_RATIO, decompressed, format_of, open_raw
from sparql2xq.documents.reading.encodings import detect_encoding
from sparql2xq.documents.stamps import is_fresh
from sparql2xq.errors import DocumentError


class FileKind(Enum):
    """A search takes the first, and says nothing of the second. The values are what its note calls the others."""

    XML = "XML"
    OTHER = "other"
    ARCHIVE = "archive"
    BACKUP = "backup or lock file"
    TEXT = "text that is not XML"
    BAD_GRAPH = "graph expression with a fault"
    HTML = "HTML"
    ANSWER = "earlier answer"
    UNREADABLE = "unreadable"
    LINK = "link in an archive"
    REPLACED = "earlier member of that name"


Verdict: TypeAlias = tuple[FileKind, DocumentError | None]

REMEMBERED_FILES = 1 << 17
"""A command searches more than once, and each refresh does so again."""

_COMPRESSED = lazy_regex(r"\.(?:gz|bz2|xz|lzma)\Z")
_BACKUP = lazy_regex(
    r"(?:~|#|\.(?:bak|backup|bkp|orig|old|save)[\d._-]*|\.(?:mine|swp|tmp|part|crdownload|dpkg-\w+"
    r"|rpm(?:save|new|orig))|\.xml\.r\d+)\Z|\A~\$"
)
_XML_SUFFIXES = (".xml", ".xhtml")
_DTD_SUFFIXES = (".dtd", ".ent")
_TEXT_SUFFIXES = (".txt", ".text", ".rst", ".org")
# These may start with something like a tag. They count as XML only if they declare it.
_LOOKALIKE_SUFFIXES = (".htm", ".html", ".markdown", ".md", ".n3", ".nq", ".nt", ".php", ".trig", ".ttl", ".vue")
_CODE_SUFFIXES = (".css", ".js", ".json", ".json5", ".jsonld", ".md", ".py", ".ts", ".yaml", ".yml")
_READ_AHEAD = 1 << 17
"""A decompressor may have taken this many bytes that it has not yet unpacked."""
_SEAL_SIZE = 64
_SMALL_HEAD, _LARGE_HEAD = 1 << 12, 1 << 20
_BEFORE_MARKUP = lazy_regex(r"(?:\s++|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_DECLARATION = lazy_regex(r"\s*<\?xml\s")
_DTD = lazy_regex(r"<!(?:ELEMENT|MULTIELEMENT|DIMENSION|ATTLIST|ENTITY|NOTATION|\[)|%")
_HTML = lazy_regex(r"<!DOCTYPE\s+html|<html(?![^>]*xmlns)[\s>]", re.IGNORECASE)
_XHTML = lazy_regex(r"(?:<!DOCTYPE[^>]*>\s*)?<html\s[^>]*xmlns", re.IGNORECASE)
_DOCUMENT = lazy_regex(r"<!DOCTYPE\s|<@[^\W\d]|<([^\W\d][\w.:\u00b7-]*)(?:\s|/?>)")
_LIKE_A_GRAPH = lazy_regex(r"""(?:[\w"][^\s:]*\s*:\s*)?(?:&\w+\s*)?(?:\{\s*[\w"][^\s:]*\s*:|[<(]\s*\[)""")
_TAG_THEN_TEXT = lazy_regex(r"<(?![^>]*xmlns)[^>]*>\s*[^<\s\0\x1a]")
# Other programs indent their results, or leave out every line break.
_OUR_RESULTS = lazy_regex(
    rb'<\?xml version="1\.0" encoding="UTF-8"\?>\r?\n<sparql xmlns="http://www\.w3\.org/2005/sparql-results#">\r?\n'
    rb"<head(?:/>\r?\n<boolean>\w+</boolean>\r?\n</sparql>\s*\Z"
    rb'|>(?:<variable name="[^"]*"/>)*</head>\r?\n<results>\r?\n'
    rb"(?:<result>|</results>))"
)


def is_backup(path: str) -> bool:
    if path.endswith(".xml") and "~$" not in path:
        return False
    return bool(_BACKUP.search(_COMPRESSED.sub("", os.path.basename(path).lower())))


def sniff(location: Path | str, name: str) -> Verdict:
    """What the file holds, and why it cannot be read. One that is named as XML counts as such even if it is broken."""
    name = name.lower() if name.endswith(".xml") else _COMPRESSED.sub("", name.lower())
    try:
        if isinstance(location, str):
            with open_raw(location) as raw:
                return _verdict(raw, name)
        status = os.stat(location)
        if not stat.S_ISREG(status.st_mode):
            return FileKind.OTHER, None  # Opening a pipe would wait for ever.
        if not status.st_size and _is_standard_output(status):
            return FileKind.ANSWER, None
        look = _local_verdict.__wrapped__ if is_fresh(status) else _local_verdict
        return look(str(location), name, status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns)
    except PermissionError:
        return FileKind.XML, None
    except OSError:
        return FileKind.XML if name.endswith(_XML_SUFFIXES) else FileKind.OTHER, None


def _is_standard_output(status: os.stat_result) -> bool:
    """As after `> folder/answer.xml`."""
    with suppress(OSError):
        return bool(status.st_ino) and os.path.samestat(status, os.fstat(1))
    return False


@lru_cache(maxsize=REMEMBERED_FILES)
def _local_verdict(path: str, name: str, size: int, *_version: int) -> Verdict:
    if name.endswith(".xml") and _is_plain(path, size):
        return FileKind.XML, None
    with open(path, "rb", buffering=_SMALL_HEAD) as raw:
        kind, fault = _verdict(raw, name)
        raw.seek(max(size - _SEAL_SIZE, 0))
        if kind is FileKind.XML and SEAL_START in raw.read():
            raw.seek(0)
            is_rdf = b"\n<rdf:RDF" in raw.read(_SEAL_SIZE)
            raw.seek(0)
            if is_sealed(raw):
                return FileKind.ANSWER if is_rdf else FileKind.OTHER, None
        return kind, fault


def _is_plain(path: str, size: int) -> bool:
    """The usual case, told with few calls to the system: it is not packed, and we have not written it."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    try:
        head = end = os.read(descriptor, _SMALL_HEAD)
        if size > _SMALL_HEAD:
            os.lseek(descriptor, size - _SEAL_SIZE, os.SEEK_SET)
            end = os.read(descriptor, _SEAL_SIZE)
    finally:
        os.close(descriptor)
    return head.startswith(b"<") and b"\0" not in head and not _OUR_RESULTS.match(head) and SEAL_START not in end


def _verdict(raw: BinaryIO, name: str) -> Verdict:
    kind = FileKind.XML if name.endswith(_XML_SUFFIXES) else FileKind.UNREADABLE
    try:
        stream = decompressed(raw, name)
        kind = FileKind.ARCHIVE if format_of(stream) in ARCHIVES else _kind_of_text(stream, name)
        # A bomb is found out much sooner here than by parsing it.
        while kind is FileKind.XML and stream is not raw and stream.read(_LARGE_HEAD):
            if stream.tell() < MAX_RATIO * (raw.tell() - _READ_AHEAD):
                break
    except DocumentError as error:
        return kind, DocumentError(error.cause, hint=error.hint)
    return kind, None


def _kind_of_text(stream: BinaryIO, name: str) -> FileKind:
    head = stream.read(_SMALL_HEAD)
    if _OUR_RESULTS.match(head):
        return FileKind.ANSWER
    if name.endswith(_XML_SUFFIXES + _DTD_SUFFIXES):
        return FileKind.XML if name.endswith(_XML_SUFFIXES) else FileKind.OTHER
    try:
        declared, markup = _first_markup(head)
        if len(markup) < 256 or markup.startswith(("<!--", "<?")) or (markup[0] == "<" and not declared):
            declared, markup = _first_markup(head := head + stream.read(_LARGE_HEAD))
    except LookupError:
        return FileKind.XML
    if declared:
        return FileKind.OTHER if _DTD.match(markup) else FileKind.XML
    if name.endswith(".graph") or (_LIKE_A_GRAPH.match(markup) and not name.endswith(_CODE_SUFFIXES)):
        from sparql2xq.documents.variants.telling import is_graph

        head += stream.read(_LARGE_HEAD)
        if (verdict := is_graph(_first_markup(head)[1], len(head) < _LARGE_HEAD, name)) is not False:
            return FileKind.XML if verdict else FileKind.BAD_GRAPH
    if not (start := _DOCUMENT.match(markup)) or _HTML.match(markup) or name.endswith(_LOOKALIKE_SUFFIXES):
        return FileKind.HTML if _XHTML.match(markup) else FileKind.OTHER
    if start[1] and len(head) < _LARGE_HEAD and (name.endswith(_TEXT_SUFFIXES) or _TAG_THEN_TEXT.match(markup)):
        return FileKind.XML if _is_closed(markup, start[1]) else FileKind.TEXT
    return FileKind.XML


def _first_markup(head: bytes) -> tuple[bool, str]:
    """Whether the file has an XML declaration, and the text after that and any comments."""
    encoding, mark = detect_encoding(head)
    text = head[mark:].decode(encoding, "replace")
    return bool(_DECLARATION.match(text)), _BEFORE_MARKUP.sub("", text, count=1)


def _is_closed(markup: str, root: str) -> bool:
    """Whether it ends where its first element does."""
    end = markup.rfind(f"</{root}")
    tag, _, rest = markup[max(end, 0) :].partition(">")
    return (end > 0 or tag.endswith("/")) and not _BEFORE_MARKUP.sub("", rest, count=1).strip("\0\x1a \r\n")
