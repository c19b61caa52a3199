"""A position in a text, for the parsers of the model's notations."""

from __future__ import annotations

import re

from sparql2xq.base.contexts.specifiers import SpecifierError, read_specifier
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import DocumentError

_SPACE = lazy_regex(r"\s*")


class Cursor:
    """Taking a token also passes the white space after it. `first_line` is that of the text in its file."""

    def __init__(self, text: str, file: str, first_line: int = 1) -> None:
        self.text, self.file = text.replace("\r\n", "\n").replace("\r", "\n"), file
        self.at = self.end = 0
        """`end` is that of the last token."""
        self._labels: dict[str, str] = {}
        self._counted, self._line = 0, first_line

    @property
    def line(self) -> int:
        return self.line_at(self.at)

    def line_at(self, at: int) -> int:
        self._line += self.text.count("\n", self._counted, at) - self.text.count("\n", at, self._counted)
        self._counted = at
        return self._line

    def skip(self) -> None:
        self.end = self.at
        self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]

    def sees(self, token: str) -> bool:
        return self.text.startswith(token, self.at)

    def takes(self, token: str) -> bool:
        if is_there := self.sees(token):
            self.at += len(token)
            self.skip()
        return is_there

    def need(self, token: str, purpose: str = "") -> None:
        if not self.takes(token):
            raise self.expected(f"'{token}' {purpose}".strip())

    def match(self, pattern: re.Pattern[str]) -> str | None:
        found = pattern.match(self.text, self.at)
        if found:
            self.at = found.end()
            self.skip()
        return found[0] if found else None

    def specifier(self) -> str:
        """In its usual spelling. The white space after it is not passed."""
        start = self.at
        if (written := self.text[start : self.text.find("]", start) + 1]) in self._labels:
            self.at += len(written)
            return self._labels[written]
        try:
            specifier, end = read_specifier(self.text, self.at)
        except SpecifierError as error:
            raise self.error(error.cause, error.offset, error.hint) from None
        if specifier.kind == "pattern":
            raise self.error("a pattern belongs in a query, not in data")
        self.at = end
        return self._labels.setdefault(self.text[start:end], str(specifier))

    def expected(self, what: str, hint: str | None = None) -> DocumentError:
        found = repr(self.text[self.at : self.at + 20].partition("\n")[0]) if self.at < len(self.text) else "the end"
        return self.error(f"expected {what.removesuffix(',')}, but found {found}", hint=hint)

    def error(self, cause: str, at: int | None = None, hint: str | None = None) -> DocumentError:
        at = self.at if at is None else at
        return DocumentError(cause, self.file, self.line_at(at), at - self.text.rfind("\n", 0, at), hint)
