"""From a file's bytes to its characters."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.charsets import codec_of, has_one_byte_each, shown
from sparql2xq.documents.reading.compression import open_content
from sparql2xq.documents.reading.notices import Note, Notice
from sparql2xq.errors import DocumentError

CHUNK_SIZE = 1 << 18
NOT_XML_CHARACTER = lazy_regex("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_NO_CHANCE = 8
"""Continuation bytes of UTF-8. A few characters of Chinese, Japanese or Korean can pass for UTF-8 by chance."""
_WHITE_SPACE = " \t\r\n"
_PADDING = bytes(range(0x21)) + b"\x7f\xff"
_PADDING_TEXT = _PADDING.decode("latin-1") + "\ufeff\uffff"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# A document starts with ASCII characters, so the zero bytes among them show its width and byte order.
_WIDE_STARTS = (
    (lazy_regex(b"[^\0]\0\0\0"), "utf-32-le"),
    (lazy_regex(b"\0\0\0[^\0]"), "utf-32-be"),
    (lazy_regex(b"[^\0]\0[^\0]\0"), "utf-16-le"),
    (lazy_regex(b"\0[^\0]\0[^\0]"), "utf-16-be"),
)
_EBCDIC_START = b"\x4c\x6f\xa7\x94"  # <?xm
_DECLARED = lazy_regex(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']""")
_NOT_ASCII = lazy_regex(r"[^\0-\x7f]")


def decoded_chunks(path: Path | str, name: str, note: Note | None = None, label: str | None = None) -> Iterator[str]:
    """The file's text in pieces, without a byte-order mark. Errors call the file `name`. Plain text has a `label`."""
    with open_content(path, name) as stream:
        data = stream.read(CHUNK_SIZE)
        try:
            encoding, mark = detect_encoding(data, label)
        except LookupError as error:
            raise DocumentError(f"the declared encoding {error.args[0]!r} is unknown", name, 1) from error
        yield from _decode(data[mark:], stream, encoding, name, note, is_xml=label is None)


def _decode(data: bytes, stream: BinaryIO, encoding: str, name: str, note: Note | None, is_xml: bool) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    as_utf8 = codecs.getincrementaldecoder("utf-8")() if note and not encoding.startswith("utf") else None
    line, first_beyond_ascii, evidence = 1, None, 0
    while True:
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            text = error.object[: error.start].decode(encoding, "replace")
            rest = chain([error.object[error.start :]], iter(lambda: stream.read(CHUNK_SIZE), b""))
            if not is_xml or not encoding.startswith("utf") or any(each.strip(_PADDING) for each in rest):
                raise _undecodable(error, encoding, name, line + count_line_ends(text), is_xml) from error
            data = b""
        if as_utf8:
            if not first_beyond_ascii and (found := not text.isascii() and _NOT_ASCII.search(text)):
                first_beyond_ascii = line + count_line_ends(text[: found.start()])
            try:
                evidence += len(data) - len(as_utf8.decode(data, final=not data))
            except UnicodeDecodeError:
                as_utf8 = None
        if text:
            yield text
        if not data:
            break
        line += count_line_ends(text)
        data = stream.read(CHUNK_SIZE)
    if note and as_utf8 and first_beyond_ascii and evidence >= (1 if has_one_byte_each(encoding) else _NO_CHANCE):
        cause = f"the text looks like UTF-8, but its label makes it {shown(encoding)}, which garbles it."
        note(Notice(f'{cause} Declare encoding="UTF-8".', "encoding"), first_beyond_ascii)


def without_padding(chunks: Iterator[str]) -> Iterator[str]:
    """The text less the NULs, Ctrl-Z and the like with which some programs fill up a file."""
    held: list[str] = []
    for chunk in chunks:
        if content := chunk.rstrip(_PADDING_TEXT):
            yield from held
            held.clear()
        elif held:
            held.append(held[-1] if chunk == held[-1] else chunk)  # Equal pieces share their memory.
            continue
        if padding := chunk[len(content) :].lstrip(_WHITE_SPACE):
            held.append(padding)
        if len(padding) < len(chunk):
            yield chunk.removesuffix(padding)


def refuse_other_encoding(first: str, later: str, name: str) -> None:
    """Of two documents in one file, which has been decoded as the first declares."""
    labels = [found[1].lower() if (found := _DECLARED.match(text)) else None for text in (first, later)]
    if labels[1] not in (None, labels[0] or "utf-8") and not later.isascii():
        raise DocumentError(f"this document declares another encoding, {labels[1]!r}, than the first in the file", name)


def _undecodable(error: UnicodeDecodeError, encoding: str, name: str, line: int, is_xml: bool) -> DocumentError:
    if error.reason.startswith(("unexpected end", "truncated", "incomplete")):
        return DocumentError("the file is cut short in the middle of a character", name, line)
    declaration = '<?xml version="1.0" encoding="windows-1252"?>' if is_xml else '<xi:include encoding="windows-1252" …'
    return DocumentError(
        f"the byte 0x{error.object[error.start]:02X} is not valid in the encoding {shown(encoding)}",
        name,
        line,
        hint=f"Save the file as UTF-8, or declare its real encoding: {declaration}",
    )


def count_line_ends(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def detect_encoding(head: bytes, label: str | None = None) -> tuple[str, int]:
    """Python's name for the encoding of a file that starts with `head`, and the length of its byte-order mark.

    The bytes outrank the declaration, which editors leave as it was when they save in another encoding.
    Raises `LookupError` with the declared name if that is no known encoding.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, len(mark)
    if label:
        return codec_of(label), 0
    for start, encoding in _WIDE_STARTS:
        if start.match(head):
            return encoding, 0
    declared = _DECLARED.match(head[:4096].decode("cp037" if head.startswith(_EBCDIC_START) else "latin-1"))
    encoding = codec_of(declared[1]) if declared else "utf-8"
    return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding, 0
