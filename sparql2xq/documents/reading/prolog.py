"""Finding the XML declaration and the DOCTYPE at the start of a text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading.encodings import CHUNK_SIZE, count_line_ends
from sparql2xq.errors import DocumentError

_QUOTED = r""""[^"]*+"|'[^']*+'"""
_COMMENT_OR_INSTRUCTION = r"<!--.*?-->|<\?.*?\?>"
_INTERNAL_SUBSET = rf"""\[(?:[^"'\]<]++|{_QUOTED}|{_COMMENT_OR_INSTRUCTION}|<(?!!--|\?))*+\]"""
DOCTYPE = rf"""<!DOCTYPE(?:[^"'\[<>]++|{_QUOTED}|{_INTERNAL_SUBSET})*+>"""
_PROLOG = lazy_regex(
    r"(?P<declaration>[\ufeff \t\r\n]*+(?:<\?xml\s[^<>]*\?>)?)"
    rf"(?P<comments>(?:\s++|{_COMMENT_OR_INSTRUCTION})*+)"
    rf"(?P<doctype>{DOCTYPE})?",
    re.DOTALL,
)
_REMARKS = lazy_regex(rf"(?:\s++|{_COMMENT_OR_INSTRUCTION})*+", re.DOTALL)
_UNFINISHED = ("<!DOCTYPE", "<!--", "<?")
_NOT_LINE_END = lazy_regex(r"[^\r\n]")


@dataclass(frozen=True, slots=True)
class Prolog:
    declaration: str
    """With any white space before it."""
    comments: str
    doctype: str
    rest: str
    """As much of what follows as has been read."""

    @property
    def doctype_line(self) -> int:
        return 1 + count_line_ends(self.declaration + self.comments)

    @property
    def head(self) -> str:
        """The rest, from the root element on."""
        return _REMARKS.sub("", self.rest, count=1) if self.doctype else self.rest

    def replaced(self, doctype: str) -> str:
        """The prolog with no declaration and another DOCTYPE. What follows it stays on its line."""
        line_ends = " \n" * count_line_ends(self.doctype)
        return _NOT_LINE_END.sub(" ", self.declaration) + self.comments + doctype + line_ends


def read_prolog(chunks: Iterator[str], name: str) -> tuple[Prolog, bool]:
    """Take chunks until they hold the prolog. Also tell whether they were all of the text."""
    text = next(chunks, "")
    while True:
        following = next(chunks, "")
        text += following
        found = _PROLOG.match(text)
        assert found, "every part of the pattern is optional"
        prolog = Prolog(found["declaration"], found["comments"], found["doctype"] or "", text[found.end() :])
        if prolog.doctype or not _may_go_on(prolog.rest):
            return prolog, not following
        if not following:
            _refuse_unfinished(prolog, name)
            return prolog, True
        if len(text) > limits.MAX_PROLOG_SIZE + CHUNK_SIZE:
            raise DocumentError(f"no root element in the first {limits.MAX_PROLOG_SIZE:,} characters", name, 1)


def _may_go_on(rest: str) -> bool:
    return rest.startswith(_UNFINISHED) or any(start.startswith(rest) for start in _UNFINISHED)


def _refuse_unfinished(prolog: Prolog, name: str) -> None:
    if prolog.rest.startswith("<!DOCTYPE"):
        raise DocumentError("the DOCTYPE does not end", name, prolog.doctype_line)
    if not (prolog.declaration + prolog.rest + prolog.comments).strip():
        raise DocumentError("the file is empty", name, 1)
