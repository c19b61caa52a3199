"""The tokens of XPath 3.1."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import MappingError

# The exact classes are slow to compile, so a token may hold any non-ASCII character; `names.is_ncname` is exact.
WORD = r"[^\x00-@\[-^`{-\x7f][^\x00-,/:-@\[-^`{-\x7f]*"
NAME = lazy_regex(rf"(?:Q\{{([^{{}}]*)\}}|({WORD}|\*(?!:\*)):)?({WORD}|\*)")
STRING = lazy_regex(r"""(?:"[^"]*")+|(?:'[^']*')+""")
NUMBER = lazy_regex(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
SYMBOL = lazy_regex(r"::|:=|\.\.|//|!=|<=|>=|<<|>>|=>|\|\||[-+=<>|!/.,:?@$#()\[\]{}]")
_SPACE = lazy_regex(r"[ \t\r\n]*")
_COMMENT_MARK = lazy_regex(r"\(:|:\)")


def closing_brace(text: str, start: int) -> int | None:
    """Where the expression that begins at `start`, just after an opening brace, ends."""
    depth = 0
    for token, position in tokenize(text, start):
        depth += (token == "{") - (token == "}")
        if depth < 0:
            return position
    return None


def tokenize(text: str, position: int = 0) -> Iterator[tuple[str, int]]:
    while (position := _skip_space(text, position)) < len(text):
        found = next(filter(None, (kind.match(text, position) for kind in (NAME, STRING, NUMBER, SYMBOL))), None)
        if not found:
            problem = "a string is not closed" if text[position] in "'\"" else f"unexpected {text[position]!r}"
            raise MappingError(f"{problem} at character {position + 1}")
        yield found[0], position
        position = found.end()


def _skip_space(text: str, position: int) -> int:
    while text.startswith("(:", position := _SPACE.match(text, position).end()):  # type: ignore[union-attr]
        depth = 0
        for mark in _COMMENT_MARK.finditer(text, position):
            depth += 1 if mark[0] == "(:" else -1
            if depth == 0:
                position = mark.end()
                break
        else:
            raise MappingError("a comment is not closed")
    return position
