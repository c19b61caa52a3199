"""Reading a query from a file, however its editor saved it."""

from __future__ import annotations

import codecs
import os
import re

from sparql2xq.errors import QueryError, UnsupportedQueryError
from sparql2xq.syntax.sparql.limits import MAX_QUERY_LENGTH, TOO_LONG

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
}
# A query starts with an ASCII character, so with no mark the zero bytes around it tell the encoding.
_ZERO_BYTES = {
    rb"[^\0]\0\0\0": "UTF-32LE",
    rb"\0\0\0[^\0]": "UTF-32BE",
    rb"[^\0]\0": "UTF-16LE",
    rb"\0[^\0]": "UTF-16BE",
}
_MAX_BYTES = 4 * (MAX_QUERY_LENGTH + 1)


def read_query_file(path: str | os.PathLike[str]) -> str:
    """The file's text, with no byte-order mark and with `\\n` ending each line."""
    source = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise QueryError(f"cannot read the query: {error.strerror}.", source) from None
    return decode_query(content, source)


def decode_query(content: bytes, source: str) -> str:
    """As `read_query_file`, for bytes from elsewhere, such as standard input."""
    if len(content) > _MAX_BYTES:
        raise UnsupportedQueryError(TOO_LONG, source)
    encoding = _encoding(content)
    try:
        return _plain(content.decode(encoding))
    except UnicodeDecodeError as error:
        lines = _plain(content[: error.start].decode(encoding)).split("\n")
        raise QueryError(
            f"the byte 0x{content[error.start]:02X} is not valid {encoding}.",
            source,
            len(lines),
            len(lines[-1]) + 1,
            hint="Save the query as UTF-8.",
        ) from None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    return next((encoding for start, encoding in _ZERO_BYTES.items() if re.match(start, content)), "UTF-8")


def _plain(text: str) -> str:
    # Some editors leave CR CR LF, a second mark, or the end-of-file character of DOS.
    return re.sub(r"\r\r\n|\r\n?", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))
