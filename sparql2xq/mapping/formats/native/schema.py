"""What makes a file one of ours: its namespace, its version and its XML Schema."""

from __future__ import annotations

import hashlib
from pathlib import Path

from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.xml_files import Element, check_valid, local_name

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


def validate(root: Element, path: Path) -> None:
    if root.get("version", "").strip() == "1" and (links := root.find(tag("links"))) is not None:
        raise MappingError('<links> needs version="2"', str(path), links.sourceline)  # type: ignore[arg-type]
    check_valid(root, path, "mapping", "mapping", VERSION)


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
