"""What makes a file one of ours: its namespace, its version and its XML Schema."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

from lxml import etree

from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.xml_files import Element, local_name

NAMESPACE = "urn:sparql2xq:mapping"
VERSION = 2
"""It adds <links>. A file without that is still written as version 1."""

# What decides which elements are in which place. Changing this table would only cost saved files some speed.
_STRUCTURE = {
    "namespace": ("prefix", "uri"),
    "document": (),
    "place": ("name", "path", "from", "document"),
    "extend": ("place",),
    "select": ("path", "from", "document"),
    "group": ("name",),
    "use": ("group", "namespaces", "not-namespaces", "not-names"),
    "element": ("name", "to", "namespaces", "not-namespaces", "not-names"),
    "choice": ("name",),
    "when": ("to",),
    "otherwise": ("to",),
}


def tag(name: str) -> str:
    return f"{{{NAMESPACE}}}{name}"


def _schema_file() -> Path:
    """A wheel holds the schema in this package; a checkout has it in schemas/."""
    packaged = Path(__file__).with_name("mapping.xsd")
    return packaged if packaged.exists() else Path(__file__).parents[4] / "schemas" / "mapping.xsd"


@cache
def _schema_tree() -> Element:
    return etree.fromstring(_schema_file().read_bytes())


def validate(root: Element, path: Path) -> None:
    version = root.get("version", "").strip()
    if version.isascii() and version.isdigit() and float(version) > VERSION:
        cause = f"is in version {version} of the mapping format, but this release reads versions up to {VERSION}"
        raise MappingError(cause, str(path), hint="Upgrade sparql2xq.")
    if version == "1" and (links := root.find(tag("links"))) is not None:
        raise MappingError('<links> needs version="2"', str(path), links.sourceline)  # type: ignore[arg-type]
    # A validator keeps its errors in itself, so threads cannot share one.
    schema = etree.XMLSchema(_schema_tree())
    if not schema.validate(root):
        first = schema.error_log[0]  # type: ignore[index]
        raise MappingError(first.message.replace(tag(""), ""), str(path), first.line)


def structure_digest(root: Element) -> str:
    """Saved with the promise that a mapping is exhaustive, which lapses once an edit changes this."""
    lines = [
        repr((name, [element.get(attribute) for attribute in _STRUCTURE[name]]))
        for element in root.iter()
        if (name := local_name(element)) in _STRUCTURE
    ]
    return hashlib.sha256("\n".join(lines).encode("ascii", "backslashreplace")).hexdigest()[:16]


def leads_to_elements(root: Element) -> bool:
    return next(root.iter(*map(tag, ("place", "select", "element", "use"))), None) is not None
