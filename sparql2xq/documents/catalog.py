"""OASIS XML catalogs, which say where the local copy of a remote schema or DTD is."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote, urljoin, urlsplit

from sparql2xq.base.files import note_read
from sparql2xq.base.records import dataclass
from sparql2xq.errors import SchemaError, Sparql2xqWarning, located

if TYPE_CHECKING:
    from lxml.etree import _Element

_CATALOG = "{urn:oasis:names:tc:entity:xmlns:xml:catalog}"
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_PUBLIC_URN = "urn:publicid:"
_URN_SPELLINGS = {"+": " ", ":": "//", ";": "::"} | {f"%{ord(each):02X}": each for each in "+:/;'?#%"}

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
    prefers_public: bool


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
                found = entries[file.resolve()] = _read_further(file) if entries else _read(file)
                # The standard has a resolver pass over a further catalog that is not there, or is broken.
                pending += [further for entry in found if (further := _further_catalog(entry))]
        return cls(entries)

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self.entries)

    def resolve(self, location: str | None, public_id: str | None = None) -> Path | None:
        """The local file that the catalog gives, whether or not it exists."""
        # A namespace is looked up as both, and is no system identifier that `prefer` could favour.
        is_system = bool(location) and location != public_id
        if location and location.lower().startswith(_PUBLIC_URN):
            location, public_id, is_system = None, public_id or location, False
        location = _escaped(location) if location else None
        public_id = _public_id(public_id) if public_id else None
        answers = self._answers(self.files[0], location, public_id, is_system, set())
        return next(filter(None, map(local_path, takewhile(bool, answers))), None)

    def _answers(
        self, file: Path | None, location: str | None, public_id: str | None, is_system: bool, seen: set[object]
    ) -> Iterator[str]:
        """All that matches, in the standard's order of precedence. An empty text ends the search."""
        if file is None or file not in self.entries or (file, location, public_id) in seen:
            return
        seen.add((file, location, public_id))
        entries = sorted(self.entries[file], key=lambda entry: -len(entry.key))

        def of(kind: str) -> Iterator[_Entry]:
            is_passed_over = is_system and kind.endswith("public")
            return (each for each in entries if each.kind == kind and (each.prefers_public or not is_passed_over))

        def delegated(kind: str, location: str | None, public_id: str | None) -> Iterator[str]:
            """Only those catalogs are asked, and only for that one identifier."""
            if delegates := [each for each in of(kind) if (location or public_id or "").startswith(each.key)]:
                for each in delegates:
                    yield from takewhile(bool, self._answers(_further_catalog(each), location, public_id, False, seen))
                yield ""

        if location:
            yield from (e.target for e in of("exact") if e.key == location)
            yield from (e.target + location[len(e.key) :] for e in of("prefix") if location.startswith(e.key))
            yield from (e.target for e in of("suffix") if location.endswith(e.key))
            yield from delegated("delegate", location, None)
        if public_id:
            yield from (e.target for e in of("public") if e.key == public_id)
            yield from delegated("delegate-public", None, public_id)
        for entry in of("next"):
            yield from self._answers(_further_catalog(entry), location, public_id, is_system, seen)


def local_path(uri: str) -> Path | None:
    """The file that a `file:` URI names on this machine, or on Windows on another's share."""
    try:
        parts = urlsplit(uri)
    except ValueError:
        return None
    host = "" if parts.netloc.lower() == "localhost" else parts.netloc
    if parts.scheme != "file" or not parts.path or (host and os.name != "nt"):
        return None
    path = os.fsdecode(unquote(parts.path, errors="surrogateescape").encode(errors="surrogateescape"))
    return Path(_windows_path(host, path) if os.name == "nt" else path)


def path_named(name: str) -> str:
    """The path for what a user has typed, which may be a `file:` URI."""
    is_uri = name[:5].lower() == "file:" and not os.path.exists(name)
    # These mean themselves in a name or pattern, where a URI's parser would cut it short.
    path = local_path(name.replace("?", "%3F").replace("#", "%23")) if is_uri else None
    return name if path is None else str(path)


def _windows_path(host: str, path: str) -> str:
    """RFC 8089 lists the spellings: a drive may stand as the host or have a bar, and a server may start the path."""
    whole = f"//{host}{path}" if host else re.sub("^//+", "//", path)
    return re.sub(r"^/*([A-Za-z])[:|](?=[/\\]|$)", r"\1:", whole)


def _public_id(text: str) -> str:
    if text.lower().startswith(_PUBLIC_URN):
        text = re.sub("%..|.", lambda found: _URN_SPELLINGS.get(found[0].upper(), found[0]), text[len(_PUBLIC_URN) :])
    return " ".join(text.split())


def _further_catalog(entry: _Entry) -> Path | None:
    path = local_path(entry.target) if entry.kind.startswith(("next", "delegate")) else None
    return path.resolve() if path and path.is_file() else None


def _escaped(uri: str) -> str:
    return quote(uri.strip(), safe="!#$%&'()*+,/:;=?@[]~", errors="surrogateescape")


def _read_further(path: Path) -> tuple[_Entry, ...]:
    try:
        return _read(path)
    except SchemaError as error:
        message = located(f"{error.cause}; it is passed over", error.source, error.line)
        warnings.warn(message, Sparql2xqWarning, stacklevel=1)
        return ()


def _read(path: Path) -> tuple[_Entry, ...]:
    from lxml import etree

    note_read(path)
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
    return tuple(_entries(root, path.resolve().as_uri(), path, True))


def _entries(group: _Element, base: str, path: Path, prefers_public: bool) -> Iterator[_Entry]:
    prefers_public = {"public": True, "system": False}.get(group.get("prefer", ""), prefers_public)
    base = urljoin(base, group.get(_XML_BASE, ""))
    for element in group.iterchildren(_CATALOG + "*"):
        name = element.tag.removeprefix(_CATALOG)
        if name == "group":
            yield from _entries(element, base, path, prefers_public)
        elif name in _ENTRY_FORMS:
            kind, key_attribute, target_attribute = _ENTRY_FORMS[name]
            key = _required(element, key_attribute, path) if key_attribute else ""
            target = _escaped(_required(element, target_attribute, path))
            yield _Entry(
                kind,
                _public_id(key) if kind.endswith("public") else _escaped(key),
                urljoin(urljoin(base, element.get(_XML_BASE, "")), target or "."),
                prefers_public,
            )


def _required(element: _Element, attribute: str, path: Path) -> str:
    value = element.get(attribute)
    if value is None:
        cause = f"<{element.tag.removeprefix(_CATALOG)}> needs the attribute {attribute}"
        raise SchemaError(cause, str(path), element.sourceline)  # type: ignore[arg-type]
    return value
