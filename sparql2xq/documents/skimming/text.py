"""A document as the bytes that the expressions run on."""

from __future__ import annotations

import codecs
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import chain, groupby
from typing import Any

import pcre2

from sparql2xq.documents.reading.charsets import has_one_byte_each
from sparql2xq.documents.reading.compression import open_content
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.encodings import CHUNK_SIZE, detect_encoding
from sparql2xq.documents.reading.prolog import read_prolog
from sparql2xq.documents.source import Source

WINDOW = 1 << 21
"""How much is looked at in one go. An element that is longer is taken apart, tag by tag."""
BLOCK, LONGEST_SMALL = CHUNK_SIZE, 2 * CHUNK_SIZE
QUOTED = rb"""(?:"[^"]*+"|'[^']*+')"""
REST_OF_TAG = rb"""[^"'>]*+(?:%b[^"'>]*+)*+>""" % QUOTED
UNPARSED = rb"(?s:!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>)"
"""A comment, a CDATA section or a processing instruction, after its `<`."""
START_TAG = re.compile(rb"(?:[^<]++|<%b)*+(<(?:[^\s:/>]++:)?+([^\s/>!?]++)%b)" % (UNPARSED, REST_OF_TAG))
"""The next one, and its local name."""
MARKS = b"<!\x01/>\0"
"""They follow a subject, for `marked` to capture. A condition in a template would take longer than the match."""
_ASCII = bytes(range(128))
_ENOUGH_TO_COMPARE = 1000
_FEW_NAMES = 8


class Unsure(Exception):
    """The document is for the general reader, which also words any fault that it has."""


def compiled(pattern: bytes) -> Any:
    """Use `search` and `\\G` on it: `match` would not run the machine code."""
    try:
        return pcre2.compile(pattern)
    except pcre2.LibraryError as error:  # It is too large, or the system lets nobody make machine code.
        raise Unsure from error


def element(group: bytes, start_tag: bytes = REST_OF_TAG) -> bytes:
    """A group for an element of well-formed text, after its `<`."""
    content = rb"[^<]*+(?:<(?:(?![/!?])(?&%b)|%b)[^<]*+)*+</[^>]*+>" % (group, UNPARSED)
    return b"(?<%b>%b(?:(?<=/>)|%b))" % (group, start_tag, content)


def marked(mark: bytes) -> bytes:
    """A group that takes no text, and gives this part of the `MARKS`."""
    return rb"(?=(?s:.*+)(?<=(%b).{%d}))" % (mark, len(MARKS.partition(mark)[2]))


def named(names: frozenset[str], then: bytes = rb"(?=[\s/>])") -> bytes:
    """These local names, with any prefix."""
    options = _one_of(sorted(map(str.encode, names)), 3)
    return b"%b(?:%b)%b" % (rb"(?:[^\s:/>=]++:)?+", options, then) if names else b"(?!)"


def _one_of(names: list[bytes], levels: int) -> bytes:
    """Options are tried in turn, so many are parted by their first bytes."""
    if len(names) < _FEW_NAMES or not levels:
        return b"|".join(map(re.escape, names))
    groups = groupby(names, lambda name: name[:1])
    return b"|".join(b"%b(?:%b)" % (re.escape(key), _one_of([e[1:] for e in some], levels - 1)) for key, some in groups)


def line_ends(text: bytes) -> int:
    return text.count(b"\n") + (text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0)


def checksum(document: Document) -> tuple[int, int] | None:
    """The length and the CRC of a small document's text. Its file may well end in just these bytes."""
    if not document.is_small or document.mend or len(document.prolog.rest) > LONGEST_SMALL:
        return None
    return len(text := document.prolog.rest.encode()), zlib.crc32(text)


def small_content(source: Source, size: int) -> bytes | None:
    """If the file has this size. `open` would ask the system several times as much."""
    with suppress(OSError):
        descriptor = os.open(source.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            return content if len(content := os.read(descriptor, size + 1)) == size else None
        finally:
            os.close(descriptor)
    return None


class Text:
    """What follows the prolog, in UTF-8. Whether its bytes are valid is for the reader to find out."""

    def __init__(self, document: Document) -> None:
        is_converted = type(document) is not Document or document.notation or document.is_encoded
        if is_converted or document.subset.has_markup or document.has_new_names:
            raise Unsure
        self.has_ended = False
        if not document.is_small:
            # Once glibc has freed so large a block, it reuses smaller ones, where it would map new pages for each.
            bytes(8 * WINDOW)
        self._blocks = _blocks(document)

    def after(self, rest: bytes) -> bytes:
        """The next window. It is at least twice as long as the `rest` of the last, unless the text ends."""
        blocks, wanted = [rest], max(WINDOW - len(rest), len(rest))
        for block in self._blocks:
            blocks.append(block)
            if (wanted := wanted - len(block)) <= 0:
                break
        else:
            self.has_ended = True
        return b"".join(blocks)


def _blocks(document: Document) -> Iterator[bytes]:
    """Straight from the file, where decoding would change nothing and check nothing that the grammar does not."""
    source, prolog = document.source, document.prolog
    if not (document.mend or document.subset.may_amplify):
        if document.is_small:
            yield from iter(partial(io.BytesIO(prolog.rest.encode()).read, BLOCK), b"")
            return
        with open_content(source.location, source.name) as stream:
            codec, mark = detect_encoding(head := stream.read(CHUNK_SIZE))
            before = (prolog.declaration + prolog.comments + prolog.doctype).encode(codec, "replace")
            start = before + prolog.rest[:_ENOUGH_TO_COMPARE].encode(codec, "replace")
            if (codec == "utf-8" or has_one_byte_each(codec)) and head.startswith(start, mark):
                blocks = chain([head[mark + len(before) :]], iter(partial(stream.read, CHUNK_SIZE), b""))
                yield from blocks if codec == "utf-8" else _recoded(blocks, codec)
                return
    chunks = document.chunks()
    yield from map(str.encode, chain([read_prolog(chunks, source.name)[0].rest], chunks))


@cache
def is_like_ascii(codec: str) -> bool:
    return has_one_byte_each(codec) and _ASCII.decode(codec, "replace").encode() == _ASCII


def _recoded(blocks: Iterator[bytes], codec: str) -> Iterator[bytes]:
    is_ascii_alike, may_be_mislabelled = is_like_ascii(codec), True
    for block in blocks:
        if is_ascii_alike and block.isascii():
            yield block
            continue
        if may_be_mislabelled:
            with suppress(UnicodeDecodeError):
                codecs.getincrementaldecoder("utf-8")().decode(block)
                raise Unsure  # The general reader warns of that.
            may_be_mislabelled = False
        try:
            yield block.decode(codec).encode()
        except UnicodeDecodeError as error:
            raise Unsure from error
