"""Matching `xs:pattern` in one pass over the text, by partial derivatives.

Python's `re` backtracks, so `([A-Za-z]+ ?)*` takes years to reject a sentence. Here it matches single characters only.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property, lru_cache, reduce
from typing import Any, TypeAlias

from xmlschema.validators import XsdPatternFacets

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.regexes import lazy_regex

# The patterns are taken as xmlschema has translated them for `re`.
_WHOLE = lazy_regex(r"\^\(\?:(.*)\)\$\(\?!\\n\\Z\)", re.DOTALL)
_TOKEN = lazy_regex(r"(\(\?:|\[\^?\]?(?:\\.|[^\]\\])*\]|\\x..|\\u....|\\.|.)(?:([?*+])|\{(\d+)(,?)(\d*)\})?", re.DOTALL)
_BOUNDS = {"?": (0, 1), "*": (0, math.inf), "+": (1, math.inf)}


class _Piece(NamedTuple):
    atom: re.Pattern[str] | _Group
    least: int
    most: float

    @property
    def may_be_empty(self) -> bool:
        return self.least == 0 or (isinstance(self.atom, _Group) and self.atom.may_be_empty)


_Branch: TypeAlias = tuple[_Piece, ...]


@dataclass(eq=False)
class _Group:
    branches: frozenset[_Branch]

    @cached_property
    def may_be_empty(self) -> bool:
        return any(all(piece.may_be_empty for piece in branch) for branch in self.branches)


@dataclass
class LinearPattern:
    source: str

    def match(self, text: str) -> bool | None:
        return _Group(reduce(_step, text, self._start)).may_be_empty or None

    @cached_property
    def _start(self) -> frozenset[_Branch]:
        open_groups: list[list[list[_Piece]]] = [[[]]]
        for token, sign, least, comma, most in _TOKEN.findall(self.source):
            if token in ("(", "(?:"):
                open_groups.append([[]])
            elif token == "|":
                open_groups[-1].append([])
            else:
                atom = _Group(frozenset(map(tuple, open_groups.pop()))) if token == ")" else re.compile(token)
                limit = float(most or "inf") if comma else int(least or 1)
                open_groups[-1][-1].append(_Piece(atom, *_BOUNDS.get(sign, (int(least or 1), limit))))
        return frozenset(map(tuple, open_groups[0]))


class LinearPatternFacets(XsdPatternFacets):
    def _parse_value(self, elem: Any) -> Any:
        compiled = super()._parse_value(elem)
        return LinearPattern(whole[1]) if (whole := _WHOLE.fullmatch(compiled.pattern)) else compiled


@lru_cache(maxsize=8192)
def _step(branches: frozenset[_Branch], character: str) -> frozenset[_Branch]:
    return frozenset(rest for branch in branches for rest in _after(branch, character))


def _after(branch: _Branch, character: str) -> Iterator[_Branch]:
    """All that may be left to match, once the branch has taken the character."""
    for index, piece in enumerate(branch):
        atom, least, most = piece
        rest = (_Piece(atom, max(least - 1, 0), most - 1),) * (most > 1) + branch[index + 1 :]
        if most and isinstance(atom, _Group):
            yield from (inner + rest for inner in _step(atom.branches, character))
        elif most and isinstance(atom, re.Pattern) and atom.match(character):
            yield rest
        if not piece.may_be_empty:
            return
