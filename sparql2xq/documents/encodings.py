"""From a file's bytes to its characters."""

from __future__ import annotations

import codecs
import gzip
import re
from pathlib import Path
from typing import BinaryIO, cast

_GZIP_MAGIC = b"\x1f\x8b"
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


def open_bytes(path: Path | str) -> BinaryIO:
    """The file's content, unpacked if it is gzip, whatever its name."""
    stream = open(path, "rb")  # noqa: SIM115
    if stream.peek(2)[:2] != _GZIP_MAGIC:
        return stream
    stream.close()
    return cast(BinaryIO, gzip.open(path))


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
    declared = declared_encoding(head[:4096].decode("cp037" if head.startswith(_EBCDIC_START) else "latin-1"))
    encoding = _codec_name(declared) if declared else "utf-8"
    return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding, 0


def declared_encoding(text: str) -> str | None:
    found = _DECLARED.match(text)
    return found[1] if found else None


def _codec_name(declared: str) -> str:
    try:
        name = codecs.lookup(_ALIASES.get(declared.lower(), declared)).name
        # Some of Python's codecs are no character sets: base64, idna, unicode-escape.
        if "escape" not in name and name not in ("idna", "punycode") and "<".encode(name):
            return name
    except (LookupError, ValueError):
        pass
    raise LookupError(declared)
