"""Building a schema set with xmlschema, and telling the faults that matter from those that real schemas live with."""

from __future__ import annotations

import copy
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import xmlschema
from xmlschema import XMLResource, XMLSchemaBase
from xmlschema.validators import XsdBuilders

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import SchemaError, Sparql2xqWarning, located
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.parsing import IN_XS, SchemaDocument
from sparql2xq.mapping.xs2owl.patterns import LinearPatternFacets
from sparql2xq.mapping.xs2owl.sources import SUPPLY_HINT, SchemaFinder, read_sources

_VERSIONING = "http://www.w3.org/2007/XMLSchema-versioning"
_MOST_ELEMENTS_CHECKED_SLOWLY = 10_000
_ONLY_IN_1_1 = {IN_XS + name for name in ("assert", "assertion", "alternative", "openContent", "override")}

# Broken rules that leave no doubt about any name, type or content.
_HARMLESS = lazy_regex(
    "|".join(
        (
            r"illegal restriction|is not a restriction of|in restriction|in redefinition|restriction of an xs:",
            r"restriction has an open content|[Rr]edefinition restriction|is not an extension of the base",
            r"different fixed value|value.* is not compatible with|cannot have a (default|fixed) value",
            r"multiple ID attributes|multiple declaration (for|of) attribute|duplicated attributeGroup",
            r"attribute 'use' must be 'optional'|attribute id=|duplicated xs:ID|blocked by attribute 'final'",
            r"is not derivable by|derivation not allowed|can't be substituted by|of the same or a derivation",
            r"derived a mixed content|an empty content derivation|base has a different content type",
            r"extension of a not empty 'all'|cannot extend .*(xs:all|'all')|xs:all cannot extend",
            # xmlschema says this of a type that inherits the schema's default attributes from its base.
            r"default attribute .* is already declared",
            r"base facet has|base type has|base restriction has|facet value is fixed|^duplicated value",
        )
    )
)


class _Schema10(xmlschema.XMLSchema10):
    builders = XsdBuilders("1.0", LinearPatternFacets)


class _Schema11(xmlschema.XMLSchema11):
    builders = XsdBuilders("1.1", LinearPatternFacets)


def _for_reading(version: type[XMLSchemaBase], number: str) -> type[XMLSchemaBase]:
    """Its keys are not bound to the elements that they select: only validation needs that, and it can take minutes."""
    unbound = {"update_elements": lambda *_, **__: None}
    kinds = ("unique_class", "key_class", "keyref_class")
    classes = {kind: type(kind, (getattr(version.builders, kind),), unbound) for kind in kinds}
    builders = XsdBuilders(number, LinearPatternFacets, **classes)

    def __init__(self: XMLSchemaBase, source: _Resource, **options: Any) -> None:
        # Told to "skip", it does not check the document's syntax. All its other checks go by the attribute.
        if number == "1.0" and "global_maps" in options and source.is_surely_valid():
            options["validation"] = "skip"
        version.__init__(self, source, **options)

    def __setattr__(self: XMLSchemaBase, name: str, value: Any) -> None:
        version.__setattr__(self, name, "lax" if name == "validation" else value)

    return type(version.__name__, (version,), {"builders": builders, "__init__": __init__, "__setattr__": __setattr__})


_VALIDATING: tuple[type[XMLSchemaBase], ...] = (_Schema10, _Schema11)
_READING = (_for_reading(_Schema10, "1.0"), _for_reading(_Schema11, "1.1"))


def load_schemas(paths: Sequence[Path], options: SchemaOptions) -> XMLSchemaBase:
    """The first schema, whose `maps` hold the components of all."""
    return build_schemas(read_sources(paths, options), validating=True)


def build_schemas(sources: SchemaFinder, validating: bool = False) -> XMLSchemaBase:
    """As XSD 1.0, unless the documents need 1.1. The two differ in a few things that 1.0 alone allows."""
    versions = list(_VALIDATING if validating else _READING)
    if any(map(_looks_like_1_1, sources.documents.values())):
        versions.reverse()
    if any(map(_is_hidden_from_1_0, sources.documents.values())):
        # As 1.0 it would load, but empty, which would hide why it fails as 1.1.
        versions = [version for version in versions if version.XSD_VERSION == "1.1"]
    failures = []
    for version in versions:
        build = _Build(sources, version)
        if errors := build.run():
            failures.append(errors)
            continue
        sources.warnings += build.warnings
        for message in sources.warnings:
            warnings.warn(message, Sparql2xqWarning, stacklevel=2)
        return build.schema
    raise min(failures, key=len)[0]


def _looks_like_1_1(document: SchemaDocument) -> bool:
    return _VERSIONING in document.namespaces.values() or any(e.tag in _ONLY_IN_1_1 for e in document.root.iter())


def _is_hidden_from_1_0(document: SchemaDocument) -> bool:
    return document.root.get(f"{{{_VERSIONING}}}minVersion", "").strip() == "1.1"


class _Origin(NamedTuple):
    """Where an element was written. Faults are sorted by this."""

    load_order: int
    key: str
    line: int


class _Resource(XMLResource):
    """A tree from `parsing`, which has lost its namespace declarations."""

    def __init__(self, document: SchemaDocument, is_of_large_set: bool) -> None:
        # xmlschema changes the tree, and a chameleon is loaded once for each namespace that includes it.
        super().__init__(copy.deepcopy(document.root))
        self.document = document
        self._is_of_large_set = is_of_large_set

    def is_surely_valid(self) -> bool:
        if not self._is_of_large_set:
            return False
        from sparql2xq.mapping.xs2owl.syntax_check import is_surely_valid

        return is_surely_valid(self.document)

    def get_namespaces(self, *arguments: Any, **options: Any) -> dict[str, str]:
        return dict(self.document.namespaces)


class _Build:
    def __init__(self, sources: SchemaFinder, version: type[XMLSchemaBase]) -> None:
        self._sources = sources
        self._version = version
        self._resources: dict[tuple[str, str], _Resource] = {}
        self._is_large = sum(len(each.lines) for each in sources.documents.values()) > _MOST_ELEMENTS_CHECKED_SLOWLY
        self._origins: dict[Element, _Origin] = {}
        self.warnings: list[str] = []

    def run(self) -> list[SchemaError]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._load()
        except RecursionError:
            return [self._sources.too_deep()]
        except Exception as error:
            # xmlschema goes on after a fault, and may then trip over it with an exception of any type.
            earlier = self._document_errors() if hasattr(self, "schema") else []
            return [self._error(e) for e in (*sorted(earlier, key=self._origin), error)]
        return list(self._errors())

    def _load(self) -> None:
        main, *others = self._sources.given
        self.schema = self._version(
            self._resource(main, None), validation="lax", loader_class=self._loader(), use_fallback=False, build=False
        )
        for key in others:
            self.schema.maps.loader.load_schema(key)
        self.schema.maps.build()

    def _resource(self, key: str, namespace: str | None) -> _Resource:
        document = self._sources.documents[key]
        identity = key, document.target_namespace or namespace or ""
        if identity not in self._resources:
            resource = self._resources[identity] = _Resource(document, self._is_large)
            for element, original in zip(resource.root.iter(), document.root.iter(), strict=True):
                self._origins[element] = _Origin(len(self._resources), key, document.lines[original])
        return self._resources[identity]

    def _loader(self) -> type[xmlschema.SchemaLoader]:
        resource, documents = self._resource, self._sources.documents

        class Loader(xmlschema.SchemaLoader):
            def is_missing(self, namespace: str, location: str | None = None, base_url: str | None = None) -> bool:
                return location in documents

            def load_schema(self, source: Any, namespace: str | None = None, *rest: Any, **options: Any) -> Any:
                if source not in documents:
                    raise OSError(f"{source} is not part of the schema set")
                return super().load_schema(resource(source, namespace), namespace, *rest, **options)

        return Loader

    def _document_errors(self) -> list[Any]:
        return [error for schema in self.schema.maps.owned_schemas for error in schema.errors]

    def _errors(self) -> Iterator[SchemaError]:
        found = self._document_errors() + [error for component in self._components() for error in component.errors]
        for error in sorted(found, key=self._origin):
            if "is already loaded" in error.message:
                yield from self._second_definition(error)
            elif not _is_harmless(error):
                yield self._error(error)

    def _components(self) -> Iterator[Any]:
        for component in self.schema.maps.iter_globals():
            if isinstance(component.schema.source, _Resource):
                for part in component.iter_components():
                    yield part
                    yield from filter(None, (getattr(part, "selector", None), *getattr(part, "fields", ())))

    def _second_definition(self, error: Any) -> Iterator[SchemaError]:
        """Two schemas often bring their own copies of a third, such as XLink. The first definition counts."""
        namespace, name = error.validator.target_namespace, error.elem.get("name")
        first = self.schema.maps.lookup(error.elem.tag, f"{{{namespace}}}{name}" if namespace else name)
        kind, (_, key, line) = error.elem.tag, self._origin(error)
        originals = [e for e in first.schema.root if e.tag == kind and e.get("name") == name and e is not error.elem]
        if _shape(error.elem) in map(_shape, originals):
            return
        other = getattr(first.schema.source, "document", None)
        cause = f"{name} is also defined, differently, in {other.source if other else 'XML Schema itself'}"
        source = self._sources.documents[key].source
        if key in self._sources.imported:
            self.warnings.append(located(f"{cause}, which is used", source, line))
        else:
            yield SchemaError(cause, source, line)

    def _origin(self, error: Exception) -> _Origin:
        validator = getattr(error, "validator", None)
        elements = (getattr(holder, "elem", None) for holder in (error, validator, getattr(validator, "parent", None)))
        element = next((element for element in elements if element in self._origins), None)
        if element is None:
            return _Origin(0, self._sources.given[0], 0)
        # A child that is out of place is reported on its parent, by its position.
        child = re.match(r"Unexpected child .* at position (\d+)", str(getattr(error, "message", "")))
        return self._origins.get(element[int(child[1]) - 1] if child else element, self._origins[element])

    def _error(self, error: Exception) -> SchemaError:
        _, key, line = self._origin(error)
        text = str(getattr(error, "message", error)).strip().partition("\n")[0].replace(IN_XS, "xs:").rstrip(":")
        absent = ", ".join(f"'{namespace}'" for namespace in self._sources.absent_namespaces)
        hint = f"No schema was found for the imported namespace {absent}. {SUPPLY_HINT}" if absent else None
        return SchemaError(f"invalid schema: {text}", self._sources.documents[key].source, line or None, hint=hint)


def _is_harmless(error: Any) -> bool:
    if isinstance(error, xmlschema.XMLSchemaModelError) or _HARMLESS.search(error.message):
        return True
    if head := re.match(r"unknown substitutionGroup '([^:']+)'", error.message):
        # xmlschema seeks a head that is in no namespace in the member's namespace.
        return error.validator.schema.resolve_qname(head[1]) in error.validator.maps.elements
    # Patterns and assertions never shape the view, so one that xmlschema cannot compile is no obstacle.
    return error.elem is not None and error.elem.tag in (IN_XS + "pattern", IN_XS + "assert", IN_XS + "assertion")


def _shape(element: Element) -> object:
    children = [_shape(child) for child in element if child.tag != IN_XS + "annotation"]
    return element.tag, sorted(element.attrib.items()), children
