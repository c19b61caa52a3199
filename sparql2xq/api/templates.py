"""Knowing a query again by its text, when only the strings that it looks up have changed.

Parsing would take a third of the time of such a query.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from sparql2xq.engines.engine import Again, Reply
from sparql2xq.errors import QueryError
from sparql2xq.sparql.algebra import Query

Shaped = tuple[Query, list[str]]
"""The shape of a query, and its arguments."""

_Frame = tuple[str, ...]
"""A text, less its strings."""

# Only strings that need no decoding, and that XML can hold.
_PLAIN_STRING = re.compile(r'"([^"\\\x00-\x1f\ud800-\udfff\ufffe\uffff]+)"')
_MOST_TEMPLATES = 64
_LONGEST_TEXT = 10_000


@dataclass(frozen=True, slots=True)
class _Template:
    shape: Query
    arguments: tuple[int | str, ...]
    """A number stands for that one of the text's strings."""
    again: Again


class Templates:
    """Safe to share between threads."""

    def __init__(self) -> None:
        self._known: dict[_Frame, _Template | None] = {}

    def answer(self, text: str) -> tuple[Query, Reply] | None:
        """With the shape of the query, if it is known."""
        frame, strings = _parts(text)
        template = self._known.get(frame)
        if template is None:
            return None
        reply = template.again([strings[each] if isinstance(each, int) else each for each in template.arguments])
        if reply is None:
            self._known.pop(frame, None)
            return None
        return template.shape, reply

    def learn(self, text: str, again: Again, shaped: Callable[[str], Shaped]) -> None:
        """`text` is a query that was prepared, and `shaped` parses one."""
        frame, _ = _parts(text)
        if frame and frame not in self._known:
            if len(self._known) >= _MOST_TEMPLATES:
                self._known.clear()
            self._known[frame] = _template(text, frame, again, shaped)


def _parts(text: str) -> tuple[_Frame, list[str]]:
    pieces = _PLAIN_STRING.split(text) if len(text) <= _LONGEST_TEXT else []
    return tuple(pieces[::2]), pieces[1::2]


def _template(text: str, frame: _Frame, again: Again, shaped: Callable[[str], Shaped]) -> _Template | None:
    """What is between quotes may be a comment, or decide the shape. Parsing with other strings there shows that."""
    # The letter keeps a probe from passing for a number.
    probes = ["x" + os.urandom(8).hex() for _ in frame[1:]]
    try:
        shape, arguments = shaped(frame[0] + "".join(map('"{}"{}'.format, probes, frame[1:])))
    except QueryError:
        return None
    if not set(probes) <= set(arguments) or shape != shaped(text)[0]:
        return None
    return _Template(shape, tuple(probes.index(each) if each in probes else each for each in arguments), again)
