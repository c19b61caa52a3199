"""SPARQL results as CSV and TSV, and CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import compress, count, repeat
from operator import contains

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BlankNode
from sparql2xq.results.cells import Answer, Cells, Kind, start_of
from sparql2xq.results.lexical import FINITE_NUMBER, is_numeric
from sparql2xq.results.texts import GLUE, join_rows, wrap
from sparql2xq.results.turtle import short_terms

_CSV_SPECIALS = '",\r\n'
# Spreadsheets may split at these too, and may drop leading blanks or read the full-width signs as the ASCII ones.
_SPREADSHEET_SPECIALS = _CSV_SPECIALS + ";\t"
_TAG = lazy_regex('\0(?:[<"]|[@#^][^ ]* |([,\r]))')
_MOST_KINDS = 8
_FORMULA_START = lazy_regex("\0(?=[\t\r\n]|[\\s\ufeff]*[=+\\-@＝＋－＠])")


def write_tsv(answer: Answer) -> Iterator[str]:
    yield "\t".join(wrap("?", answer.names)) + "\n"
    for batch in answer.batches():
        yield join_rows(batch.size, batch.write(short_terms), "\t", "\n")


def write_csv(answer: Answer) -> Iterator[str]:
    return _comma_separated(answer, _csv_column, _unquoted_rows)


def write_spreadsheet(answer: Answer) -> Iterator[str]:
    yield "\ufeff"
    yield from _comma_separated(answer, lambda cells: cells.write(_spreadsheet_fields), lambda *_: None)


def _comma_separated(
    answer: Answer, fields: Callable[[Cells], list[str]], shortcut: Callable[[Answer, str], str | None]
) -> Iterator[str]:
    yield ",".join(answer.names) + "\r\n"
    for text in answer.texts():
        if rows := shortcut(answer, text):
            yield rows
            continue
        columns = list(map(fields, (batch := answer.batch(text)).columns))
        if len(columns) == 1:
            # Readers skip blank lines, which would lose the row.
            columns = [[field or '""' for field in columns[0]]]
        yield join_rows(batch.size, columns, ",", "\r\n")


def _unquoted_rows(answer: Answer, text: str) -> str | None:
    """All at once, unless a field needs quotes or is a blank node. `GLUE` marks where a cell starts with its tag."""
    starts = [start for column in answer.columns if (start := start_of(column) if column.tag else GLUE) is not None]
    if not starts or len(starts) < len(answer.columns):
        return None
    if any(special in each for each in (text, *starts) for special in ",\r\n"):
        return None
    rows = answer.filled(text, [starts[0], *wrap(",", starts[1:])], "\r\n")
    kinds = at = 0
    while (at := rows.find(GLUE, at)) >= 0:
        if (kinds := kinds + 1) > _MOST_KINDS or not (tag := _TAG.match(rows, at)):
            return None
        rows = rows.replace(tag[0], tag[1] or "")
    return None if '"' in rows or (len(starts) == 1 and "\n\r" in "\n" + rows) else rows


def _csv_column(cells: Cells) -> list[str]:
    """CSV writes all kinds alike, but for blank nodes."""
    has_blanks = cells.tags == "_" if isinstance(cells.tags, str) else "_" in cells.tags
    return cells.write(_csv_fields) if has_blanks else _quoted(cells.texts, _CSV_SPECIALS)


def _csv_fields(kind: Kind, texts: list[str]) -> list[str]:
    return wrap("_:", texts) if isinstance(kind, BlankNode) else _quoted(texts, _CSV_SPECIALS)


def _spreadsheet_fields(kind: Kind, texts: list[str]) -> list[str]:
    if isinstance(kind, BlankNode):
        return wrap("_:", texts)
    joined, changes = _FORMULA_START.subn("\0'", GLUE + GLUE.join(texts))
    fields = joined.split(GLUE)[1:] if changes else texts
    if changes and is_numeric(kind):
        fields = [text if FINITE_NUMBER.fullmatch(text) else field for text, field in zip(texts, fields, strict=True)]
    return _quoted(fields, _SPREADSHEET_SPECIALS)


def _quoted(texts: list[str], specials: str) -> list[str]:
    joined = "".join(texts)
    if not (found := [special for special in specials if special in joined]):
        return texts
    quoted = texts.copy()
    for special in found:
        for number in compress(count(), map(contains, texts, repeat(special))):
            quoted[number] = '"' + texts[number].replace('"', '""') + '"'
    return quoted
