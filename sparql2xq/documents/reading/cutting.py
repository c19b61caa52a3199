"""Cutting one huge file into runs of records, which are the children of its root element.

The file is searched as bytes, so its encoding must be one that `is_searchable`. Only the nesting of tags is looked at:
whether a run is well-formed shows when it is parsed.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from sparql2xq.documents.reading.charsets import has_one_byte_each, shown
from sparql2xq.documents.reading.encodings import CHUNK_SIZE, detect_encoding
from sparql2xq.documents.reading.prolog import read_prolog

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_READ_SIZE = 1 << 22

_UNPARSED = rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>"
_NAME = rb"(?P<name>[^\s<>/!?]++)"
_ATTRIBUTES = rb"""(?:[^<>"'/]++|"[^"<]*+"|'[^'<]*+')*+"""
_BETWEEN_TAGS = rb"(?:[^<]++|%b)*+" % _UNPARSED
_NEXT_TAG = re.compile(rb"%b<(?:(?P<end>/[^<>]*+)|%b%b(?P<empty>/)?)>" % (_BETWEEN_TAGS, _NAME, _ATTRIBUTES), re.DOTALL)
# One match takes a whole record, unless that holds an element of its own name.
_NEXT_RECORD = re.compile(
    rb"%b<%b%b(?:/>|>[^<]*+(?:<(?![!?]|/?(?P=name)[\s/>])[^<]*+|(?:%b)[^<]*+)*+</(?P=name)\s*+>)"
    % (_BETWEEN_TAGS, _NAME, _ATTRIBUTES, _UNPARSED),
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Run:
    """Positions count bytes. The file's head, the run and the root's end tag make a document."""

    head: int
    """Where the root's start tag ends."""
    start: int
    end: int
    skipped: int
    """How many records come before it."""
    end_tag: bytes
    """Empty for the last run, which goes on to the end of the file."""


def is_searchable(head: bytes) -> bool:
    """Whether, in a file that starts like this, a byte that looks like markup is markup."""
    codec, _ = detect_encoding(head)
    return has_one_byte_each(codec) or shown(codec) in ("UTF-8", "EUC-JP", "EUC-KR")


def write_searchable(chunks: Iterator[str], stream: BinaryIO) -> None:
    """The mark says that it is UTF-8, whatever the text declares."""
    stream.write(_BYTE_ORDER_MARK)
    stream.writelines(chunk.encode() for chunk in chunks)


def find_runs(stream: BinaryIO, run_size: int, longest_record: int) -> list[Run]:
    """Runs of about `run_size` that cover the file, or none. What cannot be parted stays in the last run."""
    if (root := _root_tag(stream)) is None:
        return []
    head, name = root
    runs: list[Run] = []
    start, skipped = head, 0
    for count, end in enumerate(_record_ends(stream, head, longest_record), 1):
        if end - start >= run_size:
            runs.append(Run(head, start, end, skipped, b"</%b>" % name))
            start, skipped = end, count
    size = stream.seek(0, os.SEEK_END)
    return [*runs, Run(head, start, size, skipped, b"")] if runs else []


def _root_tag(stream: BinaryIO) -> tuple[int, bytes] | None:
    # Latin-1 keeps one character for each byte.
    mark = len(_BYTE_ORDER_MARK) if stream.read(len(_BYTE_ORDER_MARK)) == _BYTE_ORDER_MARK else 0
    stream.seek(mark)
    prolog, _ = read_prolog(iter(lambda: stream.read(CHUNK_SIZE).decode("latin-1"), ""), "")
    after_prolog = mark + len(prolog.declaration + prolog.comments + prolog.doctype)
    stream.seek(after_prolog)
    tag = _NEXT_TAG.match(stream.read(_READ_SIZE))
    return (after_prolog + tag.end(), tag["name"]) if tag and tag["name"] and not tag["empty"] else None


def _record_ends(stream: BinaryIO, offset: int, longest_record: int) -> Iterator[int]:
    stream.seek(offset)
    window = b""
    while len(window) <= longest_record and (more := stream.read(max(_READ_SIZE, len(window)))):
        window, position = window + more, 0
        while end := found.end() if (found := _NEXT_RECORD.match(window, position)) else _nested_end(window, position):
            position = end
            yield offset + end
        window, offset = window[position:], offset + position


def _nested_end(window: bytes, position: int) -> int | None:
    """The end of the next record, tag by tag. None if the window or the root ends first."""
    depth = 0
    while tag := _NEXT_TAG.match(window, position):
        position = tag.end()
        depth += -1 if tag["end"] else 0 if tag["empty"] else 1
        if depth <= 0:
            return None if depth else position
    return None


def write_run(file: BinaryIO, run: Run, document: BinaryIO, keep_lines: bool = False) -> None:
    """With `keep_lines`, which reads all that comes before the run, its lines have their numbers in the whole file."""
    document.writelines(_between(file, 0, run.head))
    if keep_lines:
        last = b""
        for data in _between(file, run.head, run.start):
            line_ends = data.count(b"\n") + data.count(b"\r") - (last + data).count(b"\r\n")
            document.write(b"\n" * line_ends)
            last = data[-1:]
    document.writelines(_between(file, run.start, run.end))
    document.write(run.end_tag)


def _between(file: BinaryIO, start: int, end: int) -> Iterator[bytes]:
    file.seek(start)
    while start < end and (data := file.read(min(_READ_SIZE, end - start))):
        yield data
        start += len(data)
