"""Guessing a datatype from the values that a name has."""

from __future__ import annotations

import re
from collections.abc import Callable

from sparql2xq.base.regexes import lazy_regex

_BLANK = " \t\r\n"
_FOURTH = "(?:0[48]|[2468][048]|[13579][26])"
_YEAR = r"-?(?:[1-9]\d{3,8}|0\d{3})"
_MONTH_AND_DAY = r"(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
_LEAP_DAY = rf"(?={_YEAR}-)-?\d*(?:{_FOURTH}|(?:{_FOURTH}|00)00)-02-29"
_DAY = f"(?:{_YEAR}-{_MONTH_AND_DAY}|{_LEAP_DAY})"
_TIME = r"(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)"
_ZONE = r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?"
# A leading zero or plus sign would be lost in a number, so such text is none.
FORMS = {
    "integer": r"-?(?:0|[1-9]\d*)",
    "decimal": r"-?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)",
    "boolean": "true|false",
    "date": _DAY + _ZONE,
    "dateTime": f"{_DAY}T{_TIME}{_ZONE}",
}
_SHAPES = {datatype: lazy_regex(f"[{_BLANK}]*+(?:{form})?[{_BLANK}]*+", re.ASCII) for datatype, form in FORMS.items()}
_IS_BLANK = lazy_regex(f"[{_BLANK}]*+").fullmatch
_WIDER: dict[str | None, tuple[str, ...]] = {None: tuple(FORMS), "integer": ("decimal",)}


class Guess:
    """The narrowest datatype for all values so far. Callers test `covers` themselves, to save a call for each value."""

    __slots__ = ("_strings", "covers", "datatype")

    def __init__(self, strings: bool) -> None:
        self._strings = strings
        self.datatype: str | None = None
        """The local name of an XSD type, or None while all values were blank."""
        self.covers: Callable[[str], object] = _IS_BLANK

    def widen(self, text: str) -> None:
        """Take in a value that is not covered."""
        candidates = () if self._strings else _WIDER.get(self.datatype, ())
        if text.count("-") < 2:  # The patterns of dates are slow to compile.
            candidates = tuple(datatype for datatype in candidates if not datatype.startswith("date"))
        self.datatype = next((datatype for datatype in candidates if _SHAPES[datatype].fullmatch(text)), "string")
        self.covers = _SHAPES[self.datatype].fullmatch if self.datatype in _SHAPES else _anything


def widest(first: str | None, second: str | None) -> str | None:
    """The datatype for the values of two guesses together."""
    if first is None or second is None or first == second:
        return first or second
    return "decimal" if {first, second} == {"integer", "decimal"} else "string"


def _anything(text: str) -> bool:
    return True
