"""Writing a generated mapping as path sets, which list every path and so need them to be finite and few."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from lxml import etree

from sparql2xq.base.names import XML, Name
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Iri
from sparql2xq.errors import MappingError, Sparql2xqWarning, located
from sparql2xq.mapping.formats.path_sets import PATH_SETS_NAMESPACE, PATH_SETS_ROOT
from sparql2xq.mapping.formats.xml_files import Element, located_at
from sparql2xq.mapping.model import DOCUMENT, SELF, Assertion, Constant, Edge, LiteralValue, MappingModel, Place, Target

_MAX_PATHS = 10_000
_INSTEAD = "The native format has no such limit."


def path_sets_text(model: MappingModel, path: Path) -> bytes:
    """The content for the file at `path`. Warns of what the format cannot say."""
    listing = _Listing(model, {uri: prefix for prefix, uri in sorted(model.xml_prefixes.items(), reverse=True)})
    with located_at(path):
        if any(place.selections or place.terms is not None for place in model.places.values()):
            raise MappingError("path sets cannot hold places that have their own XPaths or IRIs", hint=_INSTEAD)
        listing.list_paths()
        try:
            root = listing.document()
        except ValueError as error:
            raise MappingError(f"path sets cannot hold this mapping: {error}", hint=_INSTEAD) from None
    if left_out := sorted(listing.left_out | ({"links"} if model.links or model.bare_pointers is not None else set())):
        message = f"path sets cannot express these, which are left out: {', '.join(left_out)}"
        warnings.warn(located(message, str(path)), Sparql2xqWarning, stacklevel=2)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


@dataclass
class _Listing:
    model: MappingModel
    prefixes: dict[str, str]
    """By namespace."""
    classes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    properties: dict[tuple[str, str], list[tuple[str, str]]] = field(default_factory=lambda: defaultdict(list))
    """The domain and range paths, by the kind of property and its IRI."""
    left_out: set[str] = field(default_factory=set)

    def list_paths(self) -> None:
        pending: list[tuple[str, tuple[str, ...]]] = [("", (DOCUMENT,))]
        paths = 0
        while pending:
            path, trail = pending.pop()
            steps = list(self.visit(self.model.places[trail[-1]], path))
            if (paths := paths + len(steps)) > _MAX_PATHS:
                raise MappingError(f"there are more than {_MAX_PATHS:,} paths, too many for path sets", hint=_INSTEAD)
            for below, target in reversed(steps):
                if target in trail:
                    cause = f"{target} can hold itself, as at {below}, so there is no end to the paths"
                    raise MappingError(cause, hint=_INSTEAD)
                if isinstance(target, str):
                    pending.append((below, (*trail, target)))

    def visit(self, place: Place, path: str) -> Iterator[tuple[str, Target]]:
        for iri in place.classes:
            self.classes[iri].append(path or "/")
        for assertion in place.assertions:
            match assertion:
                case Assertion((Constant(Iri(iri)),), (LiteralValue(text, _, None, None),), None) if text == SELF:
                    self.properties["DataTypeProperty", iri].append((path or "/", path + "/."))
                case _:
                    self.left_out.add("computed values")
        # A document shares the global elements as its roots; any other place shares them for a wildcard.
        if place.shared and path:
            self.left_out.add("wildcards")
        for edge in place.edges if path else self.model.edges_of(place):
            if not isinstance(edge.test, Name) or not all(isinstance(each, str) for each in edge.properties):
                self.left_out.add("wildcards")
            elif (target := self.declared(edge)) is not None:
                below = f"{path}/{'@' if edge.axis == 'attribute' else ''}{self.name(edge.test)}"
                kind = "ObjectProperty" if isinstance(target, str) else "DataTypeProperty"
                for each in edge.properties:
                    self.properties[kind, str(each)].append((path or "/", below))
                yield below, target

    def declared(self, edge: Edge) -> Target | None:
        if edge.target in self.model.choices:
            self.left_out.add("types chosen by xsi:type or a condition")
        if edge.has_default:
            self.left_out.add("defaults of attributes")
        return self.model.declared(edge.target)

    def name(self, name: Name) -> str:
        if name.namespace in ("", XML):
            return f"xml:{name.local}" if name.namespace else name.local
        fresh = (f"ns{number}" for number in count(1) if f"ns{number}" not in self.prefixes.values())
        return f"{self.prefixes.setdefault(name.namespace, next(fresh))}:{name.local}"

    def document(self) -> Element:
        declared = {prefix: uri for uri, prefix in sorted(self.prefixes.items()) if uri != XML}
        root = etree.Element(PATH_SETS_ROOT, nsmap={None: PATH_SETS_NAMESPACE, **declared})  # type: ignore[dict-item]
        information = _add(root, "MappingInformation")
        _add(information, "OntologyURI", self.model.prefixes.get("", self.model.default_vocabulary))
        _add(information, "XMLSchemaURI", "")
        for iri, paths in sorted(self.classes.items()):
            element = _add(root, "Class", IRI=iri)
            for path in paths:
                _add(element, "Xpath", path)
        for (kind, iri), pairs in sorted(
            self.properties.items(), key=lambda each: (each[0][0] != "ObjectProperty", each[0])
        ):
            element = _add(_add(root, kind, IRI=iri), "Xpaths")
            for name, sides in zip(("Domain_Xpath", "Range_Xpath"), zip(*pairs, strict=True), strict=True):
                for path in dict.fromkeys(sides):
                    _add(element, name, path)
        return root


def _add(parent: Element, name: str, text: str | None = None, **attributes: str) -> Element:
    element = etree.SubElement(parent, f"{{{PATH_SETS_NAMESPACE}}}{name}", attributes)
    element.text = text
    return element
