"""Cutting one huge file into runs of records, which are the children of its root element.

The file is searched as bytes, so its encoding must be one that `is_searchable`. Only the nesting of tags is looked at:
whether a run is well-formed shows when it is parsed.
"""

from __future__ import annotations

import os
import re
import sys
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.charsets import has_one_byte_each, shown
from sparql2xq.documents.reading.encodings import CHUNK_SIZE, count_line_ends, detect_encoding
from sparql2xq.documents.reading.prolog import read_prolog
from sparql2xq.documents.source import Stretch

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_READ_SIZE = 1 << 22

_UNPARSED = rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>"
_NAME = rb"(?P<name>[^\s<>/!?]++)"
_ATTRIBUTES = rb"""(?:[^<>"'/]++|"[^"<]*+"|'[^'<]*+')*+"""
_BETWEEN_TAGS = rb"(?:[^<]++|%b)*+" % _UNPARSED
_NEXT_TAG = lazy_regex(rb"%b<(?:(?P<end>/[^<>]*+)|%b%b(?P<empty>/)?)>" % (_BETWEEN_TAGS, _NAME, _ATTRIBUTES), re.DOTALL)
# One match takes a whole record, unless that holds an element of its own name.
_NEXT_RECORD = lazy_regex(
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
    skipped_lines: int = 0
    """How many line ends come between the head and it."""
    places: tuple[Stretch, ...] = ()
    """Those that bear on it, if the file is a copy of a composed text."""


def is_searchable(head: bytes) -> bool:
    """Whether, in a file that starts like this, a byte that looks like markup is markup."""
    codec, _ = detect_encoding(head)
    return has_one_byte_each(codec) or shown(codec) in ("UTF-8", "EUC-JP", "EUC-KR")


def write_searchable(chunks: Iterator[str], stream: BinaryIO) -> None:
    """The mark says that it is UTF-8, whatever the text declares."""
    stream.write(_BYTE_ORDER_MARK)
    stream.writelines(chunk.encode() for chunk in chunks)


def find_runs(stream: BinaryIO, run_size: int, longest_record: int, places: Sequence[Stretch] = ()) -> list[Run]:
    """Runs of about `run_size` that cover the file, or none. What cannot be parted stays in the last run."""
    if (root := _root_tag(stream)) is None:
        return []
    head, name = root
    stream.seek(0)
    head_line = 1 + _line_ends(stream.read(head))
    cuts = [(head, 0, 0), *_cuts(stream, head, run_size, longest_record), (stream.seek(0, os.SEEK_END), 0, sys.maxsize)]
    starts, runs = [place.start for place in places], []
    for (start, skipped, lines), (end, records, later_lines) in pairwise(cuts if len(cuts) > 2 else ()):
        first, last = (bisect_right(starts, head_line + each) for each in (lines, later_lines))
        own = (*places[:1], *places[max(first - 1, 1) : last])
        runs.append(Run(head, start, end, skipped, b"</%b>" % name if records else b"", lines, own))
    return runs


def _root_tag(stream: BinaryIO) -> tuple[int, bytes] | None:
    # Latin-1 keeps one character for each byte.
    mark = len(_BYTE_ORDER_MARK) if stream.read(len(_BYTE_ORDER_MARK)) == _BYTE_ORDER_MARK else 0
    stream.seek(mark)
    prolog, _ = read_prolog(iter(lambda: stream.read(CHUNK_SIZE).decode("latin-1"), ""), "")
    after_prolog = mark + len(prolog.declaration + prolog.comments + prolog.doctype)
    stream.seek(after_prolog)
    tag = _NEXT_TAG.match(stream.read(_READ_SIZE))
    return (after_prolog + tag.end(), tag["name"]) if tag and tag["name"] and not tag["empty"] else None


def _cuts(stream: BinaryIO, start: int, run_size: int, longest_record: int) -> Iterator[tuple[int, int, int]]:
    """Where each run ends, and how many records and line ends come between `start` and there."""
    window, offset, records, lines = b"", start, 0, 0
    while len(window) <= longest_record and (more := stream.read(max(_READ_SIZE, len(window)))):
        window, position, counted = window + more, 0, 0
        while end := found.end() if (found := _NEXT_RECORD.match(window, position)) else _nested_end(window, position):
            position, records = end, records + 1
            if offset + end - start >= run_size:
                start, lines, counted = offset + end, lines + _line_ends(window[counted:end]), end
                yield start, records, lines
        lines += _line_ends(window[counted:position])
        window, offset = window[position:], offset + position


def _line_ends(data: bytes) -> int:
    return count_line_ends(data.decode("latin-1"))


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
    """With `keep_lines`, its lines have their numbers in the whole file, and the root has more white space."""
    document.writelines(_between(file, 0, run.head))
    document.write(b"\n" * (run.skipped_lines if keep_lines else 0))
    document.writelines(_between(file, run.start, run.end))
    document.write(run.end_tag)


def _between(file: BinaryIO, start: int, end: int) -> Iterator[bytes]:
    file.seek(start)
    while start < end and (data := file.read(min(_READ_SIZE, end - start))):
        yield data
        start += len(data)
