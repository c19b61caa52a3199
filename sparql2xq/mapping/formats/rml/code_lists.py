"""CSV and JSON files beside the XML. They are read with the mapping, and become tables in its XPaths."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.base.terms import is_iri
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.xml_files import encoding_of, read_bytes
from sparql2xq.mapping.model import IriValue, Template, XPath
from sparql2xq.syntax.xpath.parser import quoted

KEY_SEPARATOR = "\ue000"
_DELIMITERS = (",", ";", "\t", "|")
_MOST_TITLE_ROWS = 20
_JSON_STEP = r"""\.?\[\s*(?:'([^']*)'|"([^"]*)"|(\*|\d+))\s*\]|\.([^.\[\]]+)"""


def lookup(keys: Sequence[str], table: Mapping[str, Collection[str]]) -> str:
    """An XPath with the table's entries for the strings of these XPaths."""
    text = json.dumps({key: list(values) for key, values in table.items()}, ensure_ascii=False, separators=(",", ":"))
    loops = "".join(f"for $key{number} in ({key}) return " for number, key in enumerate(keys))
    whole = f" || {quoted(KEY_SEPARATOR)} || ".join(f"string($key{number})" for number in range(len(keys))) or '""'
    return f"{loops}parse-json({quoted(text)})({whole})?*"


class CodeList:
    """Its references are XPaths on a row, whose children `c0`, `c1` and so on hold the columns that were asked for."""

    stands_for_each = False

    def __init__(self, path: Path | None = None, nulls: Collection[str] = ()) -> None:
        self.path = path
        self.rows: list[Any] = []
        self._nulls = {"", *nulls}
        self._columns: dict[str, list[list[str]]] = {}
        self._names: dict[str, str] = {}

    def column(self, name: str) -> list[list[str]]:
        """The values of each row."""
        return []

    def reference(self, text: str) -> XPath:
        if text not in self._names:
            self._names[text] = f"c{len(self._names)}"
            cells = [[value for value in values if value not in self._nulls] for values in self.column(text)]
            if found := NO_XML_CHARACTER.search("".join(value for values in cells for value in values)):
                raise MappingError(f"{text} holds U+{ord(found[0]):04X}, which XML does not allow", str(self.path))
            self._columns[self._names[text]] = cells
        return XPath(self._names[text])

    def computed(self, text: str) -> XPath:
        return XPath(text)

    def strings(self, text: XPath | Template, row: int, for_iri: bool = False) -> list[str]:
        if isinstance(text, XPath):
            return self._columns[text.text][row] if text.text in self._columns else self._evaluated(text.text, row)
        encode = _iri_safe if for_iri else str
        options = ([part] if isinstance(part, str) else map(encode, self.strings(part, row)) for part in text.parts)
        return list(map("".join, product(*options)))

    def iris(self, value: IriValue, row: int) -> list[str]:
        texts = self.strings(value.text, row, for_iri=True)
        return [iri for text in texts if is_iri(iri := text if is_iri(text) else (value.base or "") + text)]

    def _evaluated(self, text: str, row: int) -> list[str]:
        from elementpath import ElementPathError, XPathContext
        from lxml import etree

        element = etree.Element("row")
        for name, cells in self._columns.items():
            for value in cells[row]:
                etree.SubElement(element, name).text = value
        expression = _compiled(text)
        try:
            return list(expression.select(XPathContext(element)))
        except ElementPathError:
            return []  # As in XML, an error gives no term.


@cache
def _compiled(text: str) -> Any:
    from elementpath import ElementPathError
    from elementpath.xpath31 import XPath31Parser

    try:
        return XPath31Parser().parse(f"({text}) ! string()")
    except ElementPathError as error:
        raise MappingError(f"this function is not supported on a code list: {error.message}") from None


def _iri_safe(text: str) -> str:
    return "".join(each if ord(each) >= 0xA0 else quote(each, safe="") for each in text)


class Csv(CodeList):
    """Spreadsheets differ in their delimiters, and people put titles above. The header is where the columns are."""

    def __init__(self, path: Path, delimiter: str | None, nulls: Collection[str] = ()) -> None:
        super().__init__(path, nulls)
        self._text = _text_of(path)
        stated = re.match(r'"?sep=(.)"?\r?\n', self._text)
        self._delimiters = [stated[1]] if stated else [delimiter] if delimiter and len(delimiter) == 1 else _DELIMITERS
        self._header: list[str] = []

    def column(self, name: str) -> list[list[str]]:
        self._header = self._header or self._find_header(name)
        found = [n for n, title in enumerate(self._header) if title == name.strip()]
        found = found or [n for n, title in enumerate(self._header) if _folded(title) == _folded(name)]
        if len(found) != 1:
            cause = f"has {len(found) or 'no'} column{'s' * bool(found)} {name}"
            raise MappingError(cause, str(self.path), hint=f"Its columns are {', '.join(self._header)}.")
        return [row[found[0] : found[0] + 1] for row in self.rows]

    def by_position(self, key: int, value: int) -> dict[str, list[str]]:
        """The first row counts for each key."""
        options = ([row for _, row in self._records(each) if len(row) > max(key, value)] for each in self._delimiters)
        if not (rows := max(options, key=len)):
            raise MappingError(f"has no column number {max(key, value)}, counting from 0", str(self.path))
        return {row[key]: [row[value]] for row in reversed(rows)}

    def _find_header(self, name: str) -> list[str]:
        options = []
        for delimiter in self._delimiters:
            records = list(self._records(delimiter))
            for number, (_, row) in enumerate(records[:_MOST_TITLE_ROWS]):
                if _folded(name) in map(_folded, row):
                    options.append((sum(map(bool, row)), -number, row, records[number + 1 :]))
                    break
        if not options:
            first = self._text.strip().partition("\n")[0].strip()[:200]
            raise MappingError(f"has no column {name}", str(self.path), hint=f"It starts with: {first}")
        *_, header, records = max(options, key=lambda option: option[:2])
        for line, row in records:
            if any(row[len(header) :]):
                cause = f"this row has {len(row)} cells, but the header has {len(header)}"
                raise MappingError(cause, str(self.path), line, hint="Put a cell that holds the delimiter in quotes.")
            if any("\n" in cell for cell in row) and line == records[-1][0] and self._text.count('"') % 2:
                raise MappingError("a quoted cell is not closed", str(self.path), line)
        self.rows = [row for _, row in records if row != header]
        return header

    def _records(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(self._text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise MappingError(f"is not valid CSV: {error}", str(self.path), reader.line_num) from None


def _folded(title: str) -> str:
    return " ".join(title.split()).casefold()


class _Json(CodeList):
    def __init__(self, path: Path, iterator: str, nulls: Collection[str]) -> None:
        super().__init__(path, nulls)
        try:
            whole = json.loads(_text_of(path), parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            raise MappingError(f"is not valid JSON: {error.msg}", str(path), error.lineno) from None
        self.rows = _selected(_json_steps(iterator), whole)

    def column(self, name: str) -> list[list[str]]:
        steps = _json_steps(name)
        found = (_selected(steps, row) for row in self.rows)
        return [[str(each).lower() if isinstance(each, bool) else each for each in _scalars(row)] for row in found]


def _json_steps(path: str) -> list[str]:
    text = path[1:] if path.startswith("$") else path if path.startswith("[") else "." + path
    if re.sub(_JSON_STEP, "", text):
        raise MappingError(f'the JSONPath "{path}" is not supported', hint="Use only names, numbers and [*].")
    return ["".join(step) for step in re.findall(_JSON_STEP, text)]


def _selected(steps: Sequence[str], start: Any) -> list[Any]:
    items = [start]
    for step in steps:
        tables = (each if isinstance(each, dict) else dict(enumerate(each)) for each in items if _is_nested(each))
        items = [value for table in tables for key, value in table.items() if step in ("*", str(key))]
    return items


def _is_nested(item: object) -> bool:
    return isinstance(item, dict | list)


def _scalars(items: list[Any]) -> list[Any]:
    flat = (each for item in items for each in (item if isinstance(item, list) else [item]))
    return [each for each in flat if isinstance(each, str | bool)]


def _text_of(path: Path) -> str:
    content = read_bytes(path)
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise MappingError("is a workbook or an archive", str(path), hint="Save it as CSV.")
    try:
        return content.decode(encoding_of(content)).rstrip("\x1a")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # What Excel writes in the West.


def read_code_list(path: Path | None, json_path: str | None, delimiter: str | None, nulls: Collection[str]) -> CodeList:
    if path is None:
        return CodeList()
    return Csv(path, delimiter, nulls) if json_path is None else _Json(path, json_path, nulls)
