"""MQL's words, strings and brackets, with the limits on them, and messages that point into a query."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.errors import QueryError, QuerySyntaxError, UnsupportedQueryError, located
from sparql2xq.syntax.sparql.grammar.text import QueryText, printable

MOST_PARTS = 500
"""Steps, terms and contexts."""
DEEPEST = 40
KEYWORDS = re.findall(
    r"\w+",
    "select holding distinct context from where within as union intersect except and or not like mod exists in any all",
)
END = r"(?!\w|-+\w)"
STRING = r'"(?:[^"\\\n\r]|\\.)*+"'
Parsed = TypeVar("Parsed")


class Text:
    """Messages that point into a query."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        # With no backslash, none of SPARQL's escapes shifts a position.
        self._lines = QueryText(text.replace("\\", "/"), source)

    def error(self, cause: str, at: int, hint: str | None = None, kind: type[QueryError] = QueryError) -> QueryError:
        line, column = self._lines.position(at)
        excerpt = self._lines.excerpt(self.text, line, column)
        return kind(cause, self.source, line, column, f"{excerpt}\n{hint}" if hint else excerpt)

    def warning(self, message: str, at: int) -> str:
        return located(message, self.source, *self._lines.position(at))


class Scanner:
    """It has no tokens: its user names the pattern that it expects."""

    def __init__(self, messages: Text) -> None:
        self.messages, self._text = messages, messages.text
        self._depth = self._parts = 0
        self._move(0)

    def _string(self, is_regex: bool = False) -> str:
        """In a regular expression, an escape that JSON lacks stands for itself."""
        at = self._at
        if not (quoted := self._take(STRING)):
            raise self._error("this string does not end", at) if self._sees('"') else self._expected("a string")
        if is_regex:
            quoted = re.sub(r'\\["\\/nrtu]|(\\)', lambda found: found[0] * (2 if found[1] else 1), quoted)
        try:
            text: str = json.loads(quoted, strict=False)
        except ValueError:
            raise self._error("this string has a bad escape", at, r"As in JSON, a backslash is \\.") from None
        if found := NO_XML_CHARACTER.search(text):
            raise self._error(f"the character U+{ord(found[0]):04X} cannot occur in XML", at)
        return text

    def _regex(self) -> str:
        import warnings

        from elementpath.regex import RegexError, translate_pattern

        at, text = self._at, self._string(is_regex=True)
        try:
            with warnings.catch_warnings(action="ignore"):
                re.compile(translate_pattern(text, xsd_version="1.1"))
        except (RegexError, re.error, OverflowError, RecursionError, LookupError, ValueError) as error:
            raise self._error(f"this is not an XPath regular expression: {printable(str(error))[:100]}", at) from None
        return text

    def _list(self, one: Callable[[], Parsed], separator: str = ",") -> tuple[Parsed, ...]:
        found = [one()]
        while self._take(separator):
            self._count()
            found.append(one())
        return tuple(found)

    def _bracketed(self, inside: Callable[[], Parsed]) -> Parsed:
        self._need("(")
        with self._deeper():
            found = inside()
        self._need(")")
        return found

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        depth = self._depth
        self._descend()
        yield
        self._depth = depth

    def _descend(self) -> int:
        self._depth += 1
        if self._depth > DEEPEST:
            cause = f"the query is nested deeper than the limit of {DEEPEST} levels, of which each operator is one"
            raise self.messages.error(cause, self._at, kind=UnsupportedQueryError)
        return self._at

    def _count(self) -> int:
        self._parts += 1
        if self._parts > MOST_PARTS:
            cause = f"the query has more than the limit of {MOST_PARTS} parts, such as steps and terms"
            raise self.messages.error(cause, self._at, kind=UnsupportedQueryError)
        return self._at

    def _word(self, *words: str) -> str:
        return self._take(rf"(?:{'|'.join(words)}){END}(?!\s*:(?!:))")

    def _sees(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern).match(self._text, self._at)

    def _take(self, pattern: str) -> str:
        if found := self._sees(pattern):
            self._move(found.end())
        return found[0] if found else ""

    def _need(self, token: str, what: str | None = None) -> None:
        if not self._take(re.escape(token)):
            raise self._expected(what or f"'{token}'")

    def _move(self, end: int) -> None:
        self._at = end
        if space := self._sees(r"\s+"):
            self._at = space.end()

    def _expected(self, what: str, hint: str | None = None) -> QueryError:
        found = self._sees(r"(?s)\w{1,40}|.")
        near = get_close_matches(found[0].lower(), KEYWORDS, 1, 0.75) if found and len(found[0]) > 1 else []
        if found and near and near[0] != found[0]:
            hint = f"Did you mean {near[0]}? Keywords are in lower case."
        shown = repr(found[0]) if found else "the end"
        return self._error(f"expected {what.removesuffix(',')}, but found {shown}", self._at, hint)

    def _error(self, cause: str, at: int, hint: str | None = None) -> QueryError:
        return self.messages.error(cause, at, hint, QuerySyntaxError)
