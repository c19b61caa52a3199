"""From a file's bytes to its characters."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from sparql2xq.errors import DocumentError

CHUNK_SIZE = 1 << 18

GZIP_MAGIC = b"\x1f\x8b"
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
    (re.compile(b"[^\0]\0\0\0"), "utf-32-le"),
    (re.compile(b"\0\0\0[^\0]"), "utf-32-be"),
    (re.compile(b"[^\0]\0[^\0]\0"), "utf-16-le"),
    (re.compile(b"\0[^\0]\0[^\0]"), "utf-16-be"),
)
_EBCDIC_START = "<?xm".encode("cp037")
_DECLARED = re.compile(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']""")
# Registered names that Python knows under another.
_ALIASES = {
    "windows-31j": "cp932",
    "windows-874": "cp874",
    "x-sjis": "shift_jis",
    "x-euc-jp": "euc_jp",
    "x-macroman": "mac_roman",
    "iso-8859-8-i": "iso8859_8",
    "iso-8859-8-e": "iso8859_8",
    "latin-9": "iso8859_15",
    "ibm00858": "cp858",
    "ibm01140": "cp1140",
    "iso-10646-ucs-2": "utf-16",
    "iso-10646-ucs-4": "utf-32",
    "ucs-2": "utf-16",
    "ucs-4": "utf-32",
    "unicode": "utf-16",
}


def decoded_chunks(path: Path | str, name: str) -> Iterator[str]:
    """The file's text in pieces, without a byte-order mark. Errors call the file `name`."""
    try:
        with open_bytes(path) as stream:
            yield from _decode(stream, name)
    except EOFError as error:
        raise DocumentError("the gzip file is cut short", name) from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise DocumentError(f"the gzip file is damaged: {error}", name) from error
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror or error}", name) from error


def _decode(stream: BinaryIO, name: str) -> Iterator[str]:
    data = stream.read(CHUNK_SIZE)
    try:
        encoding, mark = detect_encoding(data)
    except LookupError as error:
        raise DocumentError(f"the declared encoding {error.args[0]!r} is unknown", name, 1) from error
    decoder = codecs.getincrementaldecoder(encoding)()
    line, data = 1, data[mark:]
    while True:
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            raise _undecodable(error, encoding, name, line) from error
        if text:
            yield text
        if not data:
            return
        line += count_line_ends(text)
        data = stream.read(CHUNK_SIZE)


def _undecodable(error: UnicodeDecodeError, encoding: str, name: str, first_line: int) -> DocumentError:
    line = first_line + count_line_ends(error.object[: error.start].decode(encoding, "replace"))
    if error.reason.startswith(("unexpected end", "truncated", "incomplete")):
        return DocumentError("the file is cut short in the middle of a character", name, line)
    return DocumentError(
        f"the byte 0x{error.object[error.start]:02X} is not valid in the encoding {encoding.upper()}",
        name,
        line,
        hint='Save the file as UTF-8, or declare its real encoding: <?xml version="1.0" encoding="windows-1252"?>',
    )


def count_line_ends(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def open_raw(location: Path | str) -> BinaryIO:
    """A string is a URL."""
    if isinstance(location, Path):
        return location.open("rb")
    from sparql2xq.documents.remote import open_remote

    return open_remote(location)


@contextmanager
def open_bytes(location: Path | str) -> Iterator[BinaryIO]:
    """The file's content, unpacked if it is gzip, whatever its name."""
    with open_raw(location) as stream:
        is_packed = stream.read(len(GZIP_MAGIC)) == GZIP_MAGIC
        stream.seek(0)
        yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if is_packed else stream


def detect_encoding(head: bytes) -> tuple[str, int]:
    """Python's name for the encoding of a file that starts with `head`, and the length of its byte-order mark.

    The bytes outrank the declaration, which editors leave as it was when they save in another encoding.
    Raises `LookupError` with the declared name if that is no known encoding.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, len(mark)
    for start, encoding in _WIDE_STARTS:
        if start.match(head):
            return encoding, 0
    declared = _DECLARED.match(head[:4096].decode("cp037" if head.startswith(_EBCDIC_START) else "latin-1"))
    encoding = _codec_name(declared[1]) if declared else "utf-8"
    return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding, 0


def _codec_name(declared: str) -> str:
    try:
        name = codecs.lookup(_ALIASES.get(declared.lower(), declared)).name
        # Some of Python's codecs are no character sets: base64, idna, unicode-escape.
        if "escape" not in name and name not in ("idna", "punycode") and "<".encode(name):
            return name
    except (LookupError, ValueError):
        pass
    raise LookupError(declared)
