"""Escaping and joining many cells at once, which is much faster than doing so one by one."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain

GLUE = "\0"
"""Joins cells while they are handled as one string. No version of XML can hold it, so no cell does."""


def escape(text: str, escapes: Mapping[str, str]) -> str:
    """Replace characters in the table's order, so the character that escapes start with must come first."""
    for character, replacement in escapes.items():
        if character in text:
            text = text.replace(character, replacement)
    return text


def escape_all(texts: list[str], escapes: Mapping[str, str]) -> list[str]:
    joined = GLUE.join(texts)
    escaped = escape(joined, escapes)
    return texts if escaped is joined else escaped.split(GLUE)


def wrap(before: str, texts: list[str], after: str = "") -> list[str]:
    return [f"{before}{text}{after}" for text in texts]


def join_rows(size: int, columns: list[list[str]], between: str, end: str, start: str = "") -> str:
    """`size` rows as one text: each is `start`, its cells with `between` them, and `end`."""
    row = [start, *chain.from_iterable(("", between) for _ in columns[1:]), "", end]
    parts = row * size
    for index, column in enumerate(columns):
        parts[2 * index + 1 :: len(row)] = column
    return "".join(parts)
