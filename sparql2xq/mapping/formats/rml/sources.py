"""RML's logical sources: which document, which nodes of it, and the namespaces of their XPaths."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from lxml import etree

from sparql2xq.base.files import note_read
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Iri, Literal
from sparql2xq.errors import MappingError, Sparql2xqWarning, located
from sparql2xq.mapping.formats.rml.graph import Resource, keyword
from sparql2xq.mapping.model import Origin, Selection, XPath
from sparql2xq.mapping.xpath.check import checked_selection, checked_xpath


@dataclass(frozen=True)
class LogicalSource:
    file: PurePosixPath
    iterator: str
    namespaces: Mapping[str, str]
    origin: Origin = field(compare=False)

    def selection(self, all_files: Collection[PurePosixPath]) -> Selection:
        """The data may lie anywhere, so no more of the file's path is required than tells it from the others."""
        parts, others = self.file.parts, [other.parts for other in all_files if other != self.file]
        length = next((n for n in range(1, len(parts)) if all(o[-n:] != parts[-n:] for o in others)), len(parts))
        # A place holds no document nodes, so the root element stands in for its document.
        path = checked_selection("/*" if self.iterator == "/" else self.iterator, self.namespaces, self.origin)
        return Selection(path, document="/".join(part for part in parts[-length:] if part not in ("/", "..")))

    def reference(self, text: str) -> XPath:
        xpath = checked_xpath(text, self.namespaces, self.origin)
        return XPath(f".. ! ({text})", xpath.namespaces, self.origin) if self.iterator == "/" else xpath


def read_source(triples_map: Resource, mapping_file: Path, name: str) -> LogicalSource:
    if triples_map.all("logicalTable"):
        raise MappingError("it reads a database table, but only XML sources can be queried")
    source = triples_map.one("logicalSource")
    source.allow_only("source", "iterator", "referenceFormulation")
    file, formulation = _file(source.one("source")), source.optional("referenceFormulation")
    declared = {
        namespace.text("namespacePrefix") or "": namespace.text("namespaceURL") or ""
        for namespace in (formulation.all("namespace") if formulation else ())
    }
    if formulation is None and file.suffix.lower() != ".xml":
        raise MappingError("referenceFormulation is missing")
    # Only XPath has a formulation that is described in place, to declare namespaces.
    if formulation and isinstance(formulation.term, Iri) and not declared and keyword(formulation.term) != "XPath":
        kind = keyword(formulation.term) or formulation.term.value
        raise MappingError(f"its source is read as {kind}, but only XPath sources can be queried")
    found = _root_namespaces(mapping_file.parent / file)
    namespaces = found | {prefix: _as_in_source(uri, found, mapping_file) for prefix, uri in declared.items()}
    origin = Origin(str(mapping_file), part=f"the triples map {name}")
    return LogicalSource(file, (source.text("iterator") or "/").strip(), namespaces, origin)


def _file(source: Resource) -> PurePosixPath:
    source.allow_only("path", "root", "encoding")
    location = source.term.lexical if isinstance(source.term, Literal) else source.text("path")
    if location and "://" in location:
        location = unquote(urlsplit(location).path)
    file = PurePosixPath((location or "").replace("\\", "/"))
    if file.name in ("", ".."):
        raise MappingError("its source names no file", hint="Give the source as a file name, or with rml:path.")
    return file


def _root_namespaces(file: Path) -> dict[str, str]:
    """What the source declares on its root, if it lies where the mapping says. Older RML cannot declare any itself."""
    note_read(file)
    try:
        if not file.is_file():
            return {}
        with file.open("rb") as stream:
            _, root = next(etree.iterparse(stream, events=("start",), resolve_entities=False, no_network=True))
    except (OSError, ValueError, etree.XMLSyntaxError):
        return {}  # The store reports a bad document, if it is queried at all.
    return {prefix or "": uri for prefix, uri in root.nsmap.items()}


def _as_in_source(uri: str, found: Mapping[str, str], mapping_file: Path) -> str:
    """A namespace that differs from the source's only in a final / or # could match nothing, so is taken as a slip."""
    similar = [other for other in found.values() if other.rstrip("/#") == uri.rstrip("/#")]
    if not similar or uri in similar:
        return uri
    message = f"the namespace {uri} is read as {similar[0]}, which its source declares"
    warnings.warn(located(message, str(mapping_file)), Sparql2xqWarning, stacklevel=1)
    return similar[0]
