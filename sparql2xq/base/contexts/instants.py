"""Dates as milliseconds since 1970 in UTC. The calendar is XSD 1.1's, so it has a year 0 and negative years."""

from __future__ import annotations

import re

DAY = 86_400_000
_BOUND = re.compile(
    r"(-?[0-9]{4,5})(?:-([0-9]{2})(?:-([0-9]{2})(?:[T ]([0-9]{2}):([0-9]{2})(?::([0-9]{2})(?:\.([0-9]+))?)?)?)?)?"
    r"(?:Z|([+-])([0-9]{2}):([0-9]{2}))?"
)
_CYCLE_YEARS, _CYCLE_DAYS, _EPOCH = 400, 146_097, 719_163


def unit_of(text: str) -> tuple[int, int] | None:
    """Where a year, month or day starts, and where the next one does. For a date with a time, that instant twice."""
    if not (found := _BOUND.fullmatch(text.strip())):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    zone = int(found[9] or 0) * 60 + int(found[10] or 0)
    clock = ((hour * 60 + minute) * 60 + second) * 1000 + int((found[7] or "").ljust(3, "0")[:3])
    if minute > 59 or second > 59 or clock > DAY or zone > 14 * 60 or int(found[10] or 0) > 59:
        return None
    try:
        start = midnight(year, month if found[2] else 1, day if found[3] else 1) + clock
    except ValueError:
        return None
    if found[3]:
        end = start if found[4] else start + DAY
    else:
        end = midnight(year, month + 1, 1) if 0 < month < 12 else midnight(year + 1, 1, 1)
    shift = zone * (-60_000 if found[8] == "+" else 60_000)
    return start + shift, end + shift


def midnight(year: int, month: int, day: int) -> int:
    from datetime import date

    cycles, rest = divmod(year - 1, _CYCLE_YEARS)
    return (date(rest + 1, month, day).toordinal() + cycles * _CYCLE_DAYS - _EPOCH) * DAY


def instant_text(instant: int) -> str:
    """The day, with the time unless it is midnight."""
    from datetime import date

    days, clock = divmod(instant, DAY)
    cycles, rest = divmod(days + _EPOCH - 1, _CYCLE_DAYS)
    day = date.fromordinal(rest + 1)
    year = day.year + cycles * _CYCLE_YEARS
    text = f"{'-' if year < 0 else ''}{abs(year):04}-{day.month:02}-{day.day:02}"
    if not clock:
        return text
    seconds, fraction = divmod(clock, 1000)
    time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text}T{time}{f'.{fraction:03}'.rstrip('0') if fraction else ''}Z"
