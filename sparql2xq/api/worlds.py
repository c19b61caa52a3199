"""The arguments `context` and `at`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from sparql2xq.errors import QueryError
from sparql2xq.execution import Worlds

if TYPE_CHECKING:
    import datetime

    from sparql2xq.base.contexts.specifiers import Specifier

ContextGiven: TypeAlias = "str | os.PathLike[str] | None"
TimeGiven: TypeAlias = "str | int | datetime.date | None"


def chosen_worlds(context: ContextGiven, at: TimeGiven, may_read_files: bool = True) -> Worlds:
    return Worlds(None if context is None else _context(context, may_read_files), None if at is None else _time(at))


def _context(given: object, may_read_files: bool) -> Specifier:
    from sparql2xq.base.contexts.specifiers import SpecifierError, parse_specifier

    if not isinstance(given, str | os.PathLike):
        raise QueryError(f"a context is text or the path of a .ditaval file, not {type(given).__name__}", "context")
    text = os.fsdecode(given)
    if may_read_files and (not isinstance(given, str) or text.lower().endswith(".ditaval")):
        from sparql2xq.mapping import read_ditaval

        return read_ditaval(Path(text))
    try:
        specifier = parse_specifier(text, needs_brackets=False)
    except SpecifierError as error:
        raise error.placed("context", text) from None
    if specifier.kind != "context":
        what = (
            "[default] is only for facets in the data" if specifier.kind == "default" else "a pattern is only for MQL"
        )
        raise QueryError(what, "context", hint="Name the values, as in lang=en.")
    return specifier


def _time(given: object) -> Specifier:
    """A date or a period, such as `1990-05`, `1990..1995`, `1990/1995` or `2020-01-07/..`."""
    from sparql2xq.base.contexts.domains import TIME, Time
    from sparql2xq.base.contexts.specifiers import Condition, Span, Specifier

    text = f"{given:04}" if type(given) is int else str(given).strip()
    first, is_range, last = text.partition("/" if "/" in text else "..")
    span = Span(first.strip(" .") or "start", last.strip(" .") or "now") if is_range else Span(text)
    if not all(Time().has(value) for value in span if value is not None):
        hint = "Write it like 1990, 1990-05, 1990-05-17T08:30, 1990/1995 or now."
        hint += f" For a numbered version, use --context d={text}." if text.isdigit() and len(text) < 4 else ""
        raise QueryError(f"{text[:80]!r} is not a date or a period", "at", hint=hint)
    if not Time().ranges(condition := Condition(TIME, False, (span,))):
        raise QueryError(f"the period {text[:80]} ends before it starts", "at")
    return Specifier(((condition,),))
