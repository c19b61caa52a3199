"""OASIS XML catalogs, which say where the local copy of a remote schema or DTD is."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote, urljoin, urlsplit

from sparql2xq.errors import SchemaError

if TYPE_CHECKING:
    from lxml.etree import _Element

_CATALOG = "{urn:oasis:names:tc:entity:xmlns:xml:catalog}"
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"

# For each element: how it matches, the attribute to match, and the attribute that holds the answer.
_ENTRY_FORMS = {
    "uri": ("exact", "name", "uri"),
    "system": ("exact", "systemId", "uri"),
    "public": ("public", "publicId", "uri"),
    "rewriteURI": ("prefix", "uriStartString", "rewritePrefix"),
    "rewriteSystem": ("prefix", "systemIdStartString", "rewritePrefix"),
    "uriSuffix": ("suffix", "uriSuffix", "uri"),
    "systemSuffix": ("suffix", "systemIdSuffix", "uri"),
    "delegateURI": ("delegate", "uriStartString", "catalog"),
    "delegateSystem": ("delegate", "systemIdStartString", "catalog"),
    "delegatePublic": ("delegate-public", "publicIdStartString", "catalog"),
    "nextCatalog": ("next", None, "catalog"),
}


@dataclass(frozen=True, slots=True)
class _Entry:
    kind: str
    key: str
    target: str


@dataclass(frozen=True)
class Catalog:
    """A catalog file and the catalogs that it refers to. Entries for URIs and for system identifiers count alike."""

    entries: dict[Path, tuple[_Entry, ...]]
    """By file, the main one first."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Catalog:
        entries: dict[Path, tuple[_Entry, ...]] = {}
        pending = [Path(path)]
        while pending:
            file = pending.pop()
            if file.resolve() not in entries:
                found = entries[file.resolve()] = _read(file)
                # The standard has a resolver pass over a further catalog that is not there.
                pending += [further for entry in found if (further := _further_catalog(entry))]
        return cls(entries)

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self.entries)

    def resolve(self, location: str | None, public_id: str | None = None) -> Path | None:
        """The local file that the catalog gives, whether or not it exists."""
        location = _escaped(location) if location else None
        public_id = " ".join(public_id.split()) if public_id else None
        return next(filter(None, map(local_path, self._answers(self.files[0], location, public_id, set()))), None)

    def _answers(self, file: Path, location: str | None, public_id: str | None, seen: set[Path]) -> Iterator[str]:
        """All that matches, in the standard's order of precedence."""
        seen.add(file)
        entries = sorted(self.entries[file], key=lambda entry: -len(entry.key))

        def of(kind: str) -> Iterator[_Entry]:
            return (entry for entry in entries if entry.kind == kind)

        further: list[_Entry] = []
        if location:
            yield from (e.target for e in of("exact") if e.key == location)
            yield from (e.target + location[len(e.key) :] for e in of("prefix") if location.startswith(e.key))
            yield from (e.target for e in of("suffix") if location.endswith(e.key))
            further += [e for e in of("delegate") if location.startswith(e.key)]
        if public_id:
            yield from (e.target for e in of("public") if e.key == public_id)
            further += [e for e in of("delegate-public") if public_id.startswith(e.key)]
        for entry in [*further, *of("next")]:
            path = _further_catalog(entry)
            if path in self.entries and path not in seen:
                yield from self._answers(path, location, public_id, seen)


def local_path(uri: str) -> Path | None:
    """The file that a `file:` URI names on this machine."""
    try:
        parts = urlsplit(uri)
    except ValueError:
        return None
    if parts.scheme != "file" or parts.netloc not in ("", "localhost"):
        return None
    path = os.fsdecode(unquote(parts.path, errors="surrogateescape").encode(errors="surrogateescape"))
    return Path(path[1:] if re.match(r"/[A-Za-z]:/", path) and os.name == "nt" else path)


def _further_catalog(entry: _Entry) -> Path | None:
    path = local_path(entry.target) if entry.kind.startswith(("next", "delegate")) else None
    return path.resolve() if path and path.is_file() else None


def _escaped(uri: str) -> str:
    return quote(uri.strip(), safe="!#$%&'()*+,/:;=?@[]~", errors="surrogateescape")


def _read(path: Path) -> tuple[_Entry, ...]:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities="internal", no_network=True, load_dtd=False)  # type: ignore[arg-type]
    try:
        # Blank lines before the declaration move behind it, which keeps the line numbers.
        content = re.sub(rb"\A(?:\xef\xbb\xbf)?(\s+)(<\?xml\s[^>]*>)", rb"\2\1", path.read_bytes())
        root = etree.fromstring(content, parser)
    except OSError as error:
        raise SchemaError(f"the catalog cannot be read: {error.strerror}", str(path)) from error
    except etree.XMLSyntaxError as error:
        raise SchemaError(f"the catalog is not well-formed XML: {error.msg}", str(path), error.lineno) from error
    if root.tag != _CATALOG + "catalog":
        hint = f'Its root must be <catalog xmlns="{_CATALOG[1:-1]}">.'
        raise SchemaError("this is not an OASIS XML catalog", str(path), hint=hint)
    return tuple(_entries(root, path.resolve().as_uri(), path))


def _entries(group: _Element, base: str, path: Path) -> Iterator[_Entry]:
    base = urljoin(base, group.get(_XML_BASE, ""))
    for element in group.iterchildren(_CATALOG + "*"):
        name = element.tag.removeprefix(_CATALOG)
        if name == "group":
            yield from _entries(element, base, path)
        elif name in _ENTRY_FORMS:
            kind, key_attribute, target_attribute = _ENTRY_FORMS[name]
            key = _required(element, key_attribute, path) if key_attribute else ""
            target = _escaped(_required(element, target_attribute, path))
            yield _Entry(
                kind,
                " ".join(key.split()) if kind.endswith("public") else _escaped(key),
                urljoin(urljoin(base, element.get(_XML_BASE, "")), target or "."),
            )


def _required(element: _Element, attribute: str, path: Path) -> str:
    value = element.get(attribute)
    if value is None:
        cause = f"<{element.tag.removeprefix(_CATALOG)}> needs the attribute {attribute}"
        raise SchemaError(cause, str(path), element.sourceline)  # type: ignore[arg-type]
    return value
