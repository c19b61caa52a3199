"""The text of a query: its codepoint escapes, its positions, and errors that point into it."""

from __future__ import annotations

import re
import sys
from bisect import bisect_right

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import Position, QueryError, QuerySyntaxError

CODEPOINT_ESCAPE = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"

_ESCAPE_OR_BACKSLASH = lazy_regex(CODEPOINT_ESCAPE + r"|\\\\")
_SURROGATE = lazy_regex(r"[\ud800-\udfff]")
_LINE_END = lazy_regex(r"\r\n?|\n")
# Decoded early, these would end or alter the string that holds them, so they are decoded with that string.
_STRING_SYNTAX = "\"'\\\n\r"
_EXCERPT_RADIUS = 60


class QueryText:
    """Offsets are into `decoded`; positions and excerpts are those of the text as written."""

    def __init__(self, written: str, source: str) -> None:
        self._written = written
        self._source = source
        self._line_starts = [0, *(end.end() for end in _LINE_END.finditer(written))]
        self._escape_ends = [0]
        self._shortened_by = [0]
        if not written.isascii() and (surrogate := _SURROGATE.search(written)):
            raise self.error("this is not a Unicode character. Is the query in UTF-8?", surrogate.start())
        self.decoded = _ESCAPE_OR_BACKSLASH.sub(self._decode, written)

    def position(self, offset: int) -> Position:
        offset += self._shortened_by[bisect_right(self._escape_ends, offset) - 1]
        line = bisect_right(self._line_starts, offset)
        return Position(line, offset - self._line_starts[line - 1] + 1)

    def error(self, cause: str, where: int | Position, kind: type[QueryError] = QuerySyntaxError) -> QueryError:
        line, column = where if isinstance(where, Position) else self.position(where)
        return kind(cause, self._source, line, column, self.excerpt(self._written, line, column))

    def excerpt(self, written: str, line: int, column: int) -> str:
        start = self._line_starts[line - 1]
        end = self._line_starts[line] if line < len(self._line_starts) else None
        return _excerpt(written[start:end].rstrip("\r\n"), column - 1)

    def _decode(self, escape: re.Match[str]) -> str:
        if escape[0] == "\\\\":
            return escape[0]
        offset = escape.start() - self._shortened_by[-1]
        codepoint = int(escape[0][2:], 16)
        if codepoint > sys.maxunicode or _SURROGATE.match(chr(codepoint)):
            advice = "Write a character above U+FFFF as one escape, from \\U00010000 to \\U0010FFFF."
            raise self.error(f"{escape[0]} is not a Unicode character. {advice}", offset)
        if chr(codepoint) in _STRING_SYNTAX:
            return escape[0]
        self._escape_ends.append(offset + 1)
        self._shortened_by.append(self._shortened_by[-1] + len(escape[0]) - 1)
        return chr(codepoint)


def printable(text: str) -> str:
    """The text with a space for each character that a terminal would act on or could not show."""
    return "".join(character if character.isprintable() else " " for character in text)


def _excerpt(line: str, index: int) -> str:
    from wcwidth import wcswidth

    start, end = max(index - _EXCERPT_RADIUS, 0), index + _EXCERPT_RADIUS
    before = ("..." if start else "") + printable(line[start:index])
    after = printable(line[index:end]) + ("..." if end < len(line) else "")
    return f"{before}{after}\n{' ' * wcswidth(before)}^"
