"""The IRIs of classes and properties, and the prefixes that shorten them."""

from __future__ import annotations

import re
from collections.abc import Container, Set
from functools import cached_property

from sparql2xq.base.names import XML, XS, XSI, Name, vocabulary_of
from sparql2xq.base.terms import DEFAULT_VOCABULARY, RDF_VALUE, STANDARD_PREFIXES
from sparql2xq.mapping.xs2owl.components import ANY_TYPE, Attribute, ComplexType, Element, SchemaSet, Type
from sparql2xq.mapping.xs2owl.content import wildcards_of
from sparql2xq.mapping.xs2owl.options import SchemaOptions


class Naming:
    def __init__(self, schemas: SchemaSet, options: SchemaOptions) -> None:
        self._schemas = schemas
        self._is_published_style = options.naming == "xs2owl"
        self.default_vocabulary = vocabulary_of(options.namespace) if options.namespace else DEFAULT_VOCABULARY
        self._taken = {self.iri(type_.name) for type_ in schemas.types if type_.name}
        self._anonymous: dict[Type, str] = {}
        self.xml_prefixes = self._xml_prefixes()

    def vocabulary(self, namespace: str) -> str:
        return vocabulary_of(namespace) if namespace else self.default_vocabulary

    def vocabulary_of(self, declaration: Element | Attribute) -> str:
        return self.vocabulary(declaration.name.namespace or declaration.namespace)

    def iri(self, name: Name) -> str:
        return self.vocabulary(name.namespace) + name.local

    def type_iri(self, type_: Type) -> str:
        return self.vocabulary(type_.namespace) + self.type_name(type_)

    def classes(self, type_: ComplexType) -> tuple[str, ...]:
        """Its class, then every superclass."""
        lineage = (t for t in type_.lineage() if isinstance(t, ComplexType) and t.is_class and (t.name or t.owner))
        return tuple(dict.fromkeys(map(self.type_iri, lineage)))

    def type_name(self, type_: Type) -> str:
        if type_.name:
            return type_.name.local
        if type_.owner is None:
            return self.type_name(type_.base) if type_.base else "anyType"
        if type_ not in self._anonymous:
            self._name_types_of(type_.owner)
        return self._anonymous[type_]

    def _name_types_of(self, owner: Element | Attribute) -> None:
        """An element with alternatives may have several anonymous types."""
        name = self._anonymous_name(owner)
        alternatives = [type_ for _, type_ in owner.alternatives] if isinstance(owner, Element) else []
        for type_ in (owner.type, *alternatives):
            if type_.owner is owner:
                while self.vocabulary(type_.namespace) + name in self._taken:
                    name += "_"
                self._anonymous[type_] = name
                name += "_"

    def _anonymous_name(self, owner: Element | Attribute) -> str:
        holder, local = owner.holder, owner.name.local
        if holder is None:
            return f"NS_{local}_UNType" if self._is_published_style else f"{local}_Type"
        outer = holder.local if isinstance(holder, Name) else self.type_name(holder)
        if self._is_published_style:
            return f"{outer}_{local}_UNType"
        return f"{outer if isinstance(holder, Name) else outer.removesuffix('_Type')}_{local}_Type"

    def local_name(self, declaration: Element | Attribute) -> str:
        suffix = self._type_suffix(declaration.type) if self._is_published_style else ""
        return declaration.name.local + suffix

    def _type_suffix(self, type_: Type) -> str:
        while not type_.name and not type_.owner and type_.base:
            type_ = type_.base
        return f"__{'xs_' if type_.namespace == XS else ''}{self.type_name(type_)}"

    def property_iri(self, declaration: Element | Attribute) -> str:
        return self.vocabulary_of(declaration) + self.local_name(declaration)

    @cached_property
    def property_iris(self) -> set[str]:
        schemas = self._schemas
        keyrefs = {self.iri(key.name) for element in schemas.elements for key in element.identities if key.refers_to}
        return keyrefs | set(map(self.property_iri, schemas.declarations()))

    def element_properties(self, element: Element) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(self.property_iri, (element, *element.heads))))

    def attribute_property(self, attribute: Attribute, of_children: set[str]) -> str:
        iri = self.property_iri(attribute)
        return f"{self.vocabulary_of(attribute)}attr_{self.local_name(attribute)}" if iri in of_children else iri

    def value_property(self, type_: ComplexType) -> str:
        """The property for the text of simple or mixed content."""
        if not self._is_published_style:
            return RDF_VALUE
        suffix = self._type_suffix(type_.simple_content) if type_.simple_content else "__xs_string"
        return f"{self.vocabulary(type_.namespace)}content{suffix}"

    def shown(self, name: Name) -> str:
        """A name for people, with a prefix unless it is in the main namespace."""
        if name.namespace in ("", self._schemas.namespace):
            return name.local
        prefix = next((prefix for prefix, uri in self.xml_prefixes.items() if uri == name.namespace), "xml")
        return f"{prefix}:{name.local}"

    def _namespaces(self) -> list[str]:
        """Those with names in them, the main one first."""
        schemas = self._schemas
        found = {declaration.name.namespace for declaration in schemas.declarations()}
        found |= {type_.namespace for type_ in schemas.types}
        return [namespace for namespace in dict.fromkeys((schemas.namespace, *sorted(found))) if namespace]

    def _xml_prefixes(self) -> dict[str, str]:
        prefixes = {"xs": XS, "xml": XML}
        namespaces = self._namespaces()
        for prefix, namespace in self._schemas.bindings:
            if namespace in namespaces and namespace not in prefixes.values():
                prefixes.setdefault(prefix, namespace)
        for namespace in namespaces:
            if namespace not in prefixes.values():
                prefixes[unused(_suggested_prefix(namespace), prefixes)] = namespace
        return {prefix: namespace for prefix, namespace in sorted(prefixes.items()) if prefix != "xml"}

    def sparql_prefixes(self) -> dict[str, str]:
        """The authors' own, and a made-up one for each vocabulary that these leave without."""
        with_terms = set(self._namespaces()) - {XS}
        prefixes = {"": self.vocabulary(self._schemas.namespace)}
        for prefix, namespace in (*self._schemas.bindings, ("xml", XML)):
            if namespace in with_terms and _is_lawful(prefix):
                prefixes.setdefault(prefix, vocabulary_of(namespace))
        shown = {vocabulary_of(uri): prefix for prefix, uri in self.xml_prefixes.items() if _is_lawful(prefix)}
        used = {*map(self.vocabulary_of, self._schemas.declarations())}
        used.update(self.vocabulary(type_.namespace) for type_ in self._schemas.types)
        for vocabulary in sorted(used - {*prefixes.values(), *STANDARD_PREFIXES.values()}):
            prefix = shown.get(vocabulary) or _suggested_prefix(vocabulary)
            prefixes[unused(prefix, prefixes | STANDARD_PREFIXES)] = vocabulary
        authors = {
            uri: prefix for prefix, uri in reversed((*self._schemas.bindings, ("xml", XML))) if _is_lawful(prefix)
        }
        for namespace in sorted(self._admitted(authors.keys() - {XS, XSI})):
            if (vocabulary := vocabulary_of(namespace)) not in (*prefixes.values(), *STANDARD_PREFIXES.values()):
                prefix = authors.get(namespace) or _suggested_prefix(vocabulary)
                prefixes[unused(prefix, prefixes | STANDARD_PREFIXES)] = vocabulary
        return dict(sorted(prefixes.items()))

    def _admitted(self, declared: Set[str]) -> set[str]:
        """The namespaces that wildcards list, and those of the `declared` ones that they allow."""
        types = (type_ for type_ in self._schemas.types if isinstance(type_, ComplexType) and type_.name != ANY_TYPE)
        tests = {each.test for type_ in types for each in (*wildcards_of(type_), type_.any_attribute) if each}
        return {uri for test in tests for uri in test.namespaces or declared if uri and test.allows_namespace(uri)}


def _is_lawful(prefix: str) -> bool:
    return not prefix.startswith("_") and not prefix.endswith(".") and prefix not in STANDARD_PREFIXES


def _suggested_prefix(namespace: str) -> str:
    """The last word of the namespace: `gpx` for `http://www.topografix.com/GPX/1/1`."""
    words = re.findall(r"[a-z][a-z0-9]{2,}", namespace.lower().removesuffix(".xsd"))
    return next((word for word in reversed(words) if not word.startswith("xml")), "ns")


def unused(name: str, taken: Container[str], separator: str = "") -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}{separator}{number}"
    return candidate
