"""Names that only the fifth edition of XML 1.0 allows, such as `județ`, spelt so that Expat takes them.

All text is escaped alike, so it need not be parsed first. What Expat then reports is unescaped again.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from sparql2xq.base.names import is_ncname
from sparql2xq.base.regexes import lazy_regex

# A letter and a combining mark, which keep apart what may start a name and what may not.
_STARTING, _FOLLOWING = "\u01c2_q", "\u0360_q"
_ESCAPE = lazy_regex(f"(?:{_STARTING}|{_FOLLOWING})(0[0-9a-f]{{5}})")
_NOT_ASCII = lazy_regex(r"[^\0-\x7f]")


def may_be_new(character: str) -> bool:
    return not character.isascii() and is_ncname("a" + character)


def escaped(text: str) -> str:
    return text if text.isascii() else _NOT_ASCII.sub(lambda found: _escape(found[0]), text)


def unescaping(handler: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: handler(*map(unescaped, values))


@cache
def _escape(character: str) -> str:
    if not may_be_new(character):
        return character
    return f"{_STARTING if is_ncname(character) else _FOLLOWING}{ord(character):06x}"


def unescaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {unescaped(key): unescaped(each) for key, each in value.items()}
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value) if isinstance(value, str) else value
