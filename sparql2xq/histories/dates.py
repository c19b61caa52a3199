"""The stamp of each version, from its file's name or from a table."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from sparql2xq.base.contexts.instants import unit_of
from sparql2xq.base.files import note_read
from sparql2xq.documents import Source
from sparql2xq.errors import DocumentError

_IN_NAME = re.compile(
    r"(?<![0-9])(?P<year>[12][0-9]{3})(?P<mark>[-_.]?)(?P<month>[0-9]{2})(?P=mark)(?P<day>[0-9]{2})"
    r"(?:[T_ -]?(?P<hour>[0-9]{2})[-_.:]?(?P<minute>[0-9]{2})(?:[-_.:]?(?P<second>[0-9]{2}))?"
    r"(?P<zone>\+[0-9]{2}:[0-9]{2})?)?(?![0-9])"
)
_COARSE = re.compile(r"[^0-9]*([12][0-9]{3})(?:[-_]([0-9]{2}))?[^0-9]*")
_NUMBER = re.compile(r"-?[0-9]{1,15}")
_LOCAL = re.compile(
    r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})"
    r"(?:,?[ T]([0-9]{1,2})(:[0-9]{2}(?::[0-9.]+)?) ?([AP]M)? ?(Z|UTC|[+-][0-9]{2}:?[0-9]{2})?)?"
)
_SERIAL = re.compile(r"[2-5][0-9]{4}(?:[.,][0-9]+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(rf"(?i)(?:([0-9]+)[-. ]+)?({'|'.join(_MONTHS)})[a-z]*[-. ]+(?:([0-9]+),? )?(?=[0-9]{{4}})")
_DELIMITERS = "\t;,"


def stamp_in_name(source: Source) -> str:
    path = PurePath(source.name)
    stem = re.sub(r"(\.[A-Za-z]\w*)+$", "", path.name)
    if stamp := _full_date(stem) or (stem if _NUMBER.fullmatch(stem) else None) or _full_date(path.parent.name):
        return stamp
    if coarse := _COARSE.fullmatch(stem):
        return "-".join(filter(None, coarse.groups()))
    hint = "Name it like 2024-12-13.xml, or give a table of files and dates with --dates."
    raise DocumentError("this version has no date in its name", source.name, hint=hint)


def _full_date(name: str) -> str | None:
    if not (found := _IN_NAME.search(name)):
        return None
    time = f"T{found['hour']}:{found['minute']}:{found['second'] or '00'}{found['zone'] or ''}" if found["hour"] else ""
    stamp = f"{found['year']}-{found['month']}-{found['day']}{time}"
    return stamp if found["mark"] or unit_of(stamp) else None


def stamps_in_table(path: Path, sources: Sequence[Source]) -> list[str]:
    """A row names a file in any of its cells. One other column must have a stamp for each file."""
    text, name = read_text(path), str(path)
    if declared := re.match(r"sep=(.)(?=\r?\n)", text):
        text = text[declared.end() :]
    tables = [_Table(text, each, path) for each in (declared[1] if declared else _DELIMITERS)]
    table = max(tables, key=lambda table: sum(bool(table.rows_of(source)) for source in sources))
    rows = []
    for source in sources:
        if not (found := table.rows_of(source)):
            raise DocumentError(f"no row names {source.name}, so that version has no date", name)
        if len(found) > 1:
            raise DocumentError(f"{source.name} is named here and in line {found[0]}", name, found[1])
        rows.append(found[0])
    width = max(len(table.rows[line]) for line in rows)
    columns = [[[*table.rows[line], *[""] * width][at] for line in rows] for at in range(width)]
    readings = {at: list(_readings(cells)) for at, cells in enumerate(columns)}
    # A column of dates wins over one of numbers, even if one of its cells is faulty.
    worth = {at: max(map(_worth, each)) for at, each in readings.items()}
    best = [at for at in worth if worth[at] == max(worth.values())]
    header = [cell.lower() for cell in table.rows[min(table.rows)]]
    if "date" in header and header.index("date") < width:
        best = [header.index("date")]
        if all(map(_SERIAL.fullmatch, columns[best[0]])):
            hint = "Give the column a format for dates, or another heading if these are version numbers."
            raise DocumentError("these dates look like a spreadsheet's numbers of days", name, min(rows), hint=hint)
    whole = {tuple(filter(None, each)) for each in readings[best[0]] if all(each)}
    if not whole:
        line = rows[at := max(readings[best[0]], key=_worth).index(None)]
        cell = columns[best[0]][at] if any(worth[best[0]]) else ""
        cause = f"{cell!r} is no date" if cell else "this row has no date"
        raise DocumentError(cause, name, line, hint="Write it like 2024-12-13 or 2024-12-13 08:30.")
    if len(best) > 1:
        raise DocumentError("several columns could be the dates", name, hint='Give the right one the heading "date".')
    if len(whole) > 1:
        cause = "these dates could have the day or the month first"
        raise DocumentError(cause, name, min(rows), hint="Write them like 2024-12-13.")
    return list(whole.pop())


def _worth(stamps: list[str | None]) -> tuple[int, int]:
    return sum(not _NUMBER.fullmatch(stamp) for stamp in stamps if stamp), sum(map(bool, stamps))


def _readings(cells: list[str]) -> Iterator[list[str | None]]:
    return ([_stamp(cell, is_day_first) for cell in cells] for is_day_first in (True, False))


def _stamp(cell: str, is_day_first: bool) -> str | None:
    if _NUMBER.fullmatch(cell):
        return _full_date(cell) or cell
    if (named := _NAMED_MONTH.match(cell)) and (number := named[1] or named[3]):
        cell = f"{number}.{_MONTHS.index(named[2].lower()) + 1}.{cell[named.end() :]}"
    if found := _LOCAL.fullmatch(cell):
        first, mark, second, third, hour, rest, half, zone = found.groups()
        day_first = (third, second, first) if is_day_first or mark == "." else (third, first, second)
        year, month, day = (first, second, third) if len(first) == len("2024") else day_first
        cell = f"{year}-{month:0>2}-{day:0>2}"
        if hour:
            offset = f"{zone[:3]}:{zone[-2:]}" if zone and zone[0] in "+-" else ""
            cell += f"T{int(hour) % 12 + 12 * (half == 'PM') if half else int(hour):02}{rest}{offset}"
    return cell if unit_of(cell) else None


class _Table:
    def __init__(self, text: str, delimiter: str, path: Path) -> None:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            self.rows = dict((reader.line_num, [cell.strip() for cell in row]) for row in reader if row)  # noqa: C402
        except csv.Error as error:
            raise DocumentError(f"this is no table: {error}", str(path), reader.line_num) from None
        self._lines: dict[str, list[int]] = {}
        for line, row in self.rows.items():
            names = {cell.replace("\\", "/") for cell in row if cell}
            for name in names | {os.path.abspath(path.parent / name) for name in names if "\0" not in name}:
                self._lines.setdefault(name, []).append(line)

    def rows_of(self, source: Source) -> list[int]:
        """By its path from the table's folder, else by the longest end of its path."""
        parts = PurePath(source.name).parts
        names = [os.path.abspath(source.name), *("/".join(parts[start:]) for start in range(len(parts)))]
        return next(filter(None, map(self._lines.get, names)), [])


def read_text(path: Path) -> str:
    """In the encodings that spreadsheets and editors save."""
    note_read(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}", str(path)) from None
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
