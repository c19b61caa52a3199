"""Reading the files that hold mappings and ontologies, and telling XML from the rest."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from sparql2xq.base.files import note_read
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import MappingError

Element: TypeAlias = etree._Element

# Turtle may start with "<" too, but an IRI holds no space and has no end tag.
_XML_START = lazy_regex(r"\s*<(?:[?!]|[\w:.-]+(?:\s|/>\s*$)|([\w:.-]+)>.*</\1\s*>)", re.DOTALL)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


def read_bytes(path: Path) -> bytes:
    note_read(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise MappingError(f"cannot be read: {error.strerror or error}", str(path)) from None


def encoding_of(content: bytes) -> str:
    return next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), "utf-8-sig")


def is_xml(content: bytes) -> bool:
    return bool(_XML_START.match(content.decode(encoding_of(content), "replace")))


def parse_xml(content: bytes, path: Path) -> Element:
    """The root element, without comments. Entities are expanded only if the file itself defines them."""
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, remove_comments=True, remove_pis=True)  # type: ignore[arg-type]
    try:
        return etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", error.msg)
        raise MappingError(f"is not well-formed XML: {cause}", str(path), error.lineno, error.offset) from None


@cache
def _schema_tree(name: str) -> Element:
    """A wheel holds the schemas in this package; a checkout has them in schemas/."""
    folders = Path(__file__).with_name("schemas"), Path(__file__).parents[3] / "schemas"
    return etree.fromstring((next(filter(Path.exists, folders)) / f"{name}.xsd").read_bytes())


def check_valid(root: Element, path: Path, schema_name: str, noun: str, newest: int) -> None:
    """For a file in one of our own formats."""
    version = root.get("version", "").strip()
    if version.isascii() and version.isdigit() and float(version) > newest:
        cause = f"is in version {version} of the {noun} format, but this release reads versions up to {newest}"
        raise MappingError(cause, str(path), hint="Upgrade sparql2xq.")
    # A validator keeps its errors in itself, so threads cannot share one.
    schema = etree.XMLSchema(_schema_tree(schema_name))
    if not schema.validate(root):
        first = schema.error_log[0]  # type: ignore[index]
        raise MappingError(first.message.replace(root.tag.removesuffix(local_name(root)), ""), str(path), first.line)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def placed(error: MappingError, path: Path, element: Element | None = None) -> MappingError:
    """The error at this file and line, unless it has a place already."""
    if error.source is not None:
        return error
    line = None if element is None else element.sourceline
    return MappingError(error.cause, str(path), line, hint=error.hint)  # type: ignore[arg-type]


@contextmanager
def located_at(path: Path, element: Element | None = None) -> Iterator[None]:
    try:
        yield
    except MappingError as error:
        raise placed(error, path, element) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MappingError(f"cannot be made a folder: {error.strerror}", str(folder)) from error
