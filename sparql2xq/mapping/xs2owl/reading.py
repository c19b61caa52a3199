"""From xmlschema's objects to `components`, in an order that depends on nothing but the schemas' text."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from xmlschema import XMLSchemaBase
from xmlschema.validators import XsdAnyElement, XsdAttribute, XsdComplexType, XsdElement, XsdGroup, XsdList, XsdUnion

from sparql2xq.base.names import XML, XS, XSI, Name, Wildcard, from_clark
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.mapping.datatypes import BUILT_IN_TYPES
from sparql2xq.mapping.model import XPath
from sparql2xq.mapping.xs2owl.components import (
    ANY_TYPE,
    UNBOUNDED,
    AnyName,
    Attribute,
    ComplexType,
    Documentation,
    Element,
    Identity,
    ModelGroup,
    Particle,
    SchemaSet,
    SimpleType,
    Type,
)
from sparql2xq.mapping.xs2owl.parsing import IN_XS
from sparql2xq.mapping.xs2owl.routes import parse_routes

_STRING_OR_ATTRIBUTE = lazy_regex(r"""'[^']*'|"[^"]*"|@\s*((?:[\w.-]+:)?[\w.-]+)""")


def read_components(schema: XMLSchemaBase, bindings: tuple[tuple[str, str], ...]) -> SchemaSet:
    return _Reader(schema).read(bindings)


def _documentation(element: Any) -> tuple[Documentation, ...]:
    notes = (note for child in element if child.tag == IN_XS + "annotation" for note in child)
    return tuple(
        Documentation(text, note.get(f"{{{XML}}}lang", "").strip().lower() or None)
        for note in notes
        if note.tag == IN_XS + "documentation" and (text := " ".join((note.text or "").split()))
    )


def _base_of(source: Any) -> Any:
    """xmlschema may give a redefined type itself as its base."""
    return source.redefine if source.base_type is source else source.base_type


class _Reader:
    def __init__(self, schema: XMLSchemaBase) -> None:
        self._schema = schema
        self._maps: Any = schema.maps
        self._types: dict[object, Type] = {}
        self._elements: dict[int, Element] = {}
        self._particles: dict[int, Particle] = {}
        self._attributes: dict[int, Attribute] = {}
        # An element's type is read later, so that recursion follows no more than one content model.
        self._untyped: deque[tuple[Element, Any]] = deque()

    @cached_property
    def _inheritable(self) -> set[Name]:
        return {
            from_clark(attribute.name)
            for attribute in self._maps.iter_components(XsdAttribute)
            if attribute.inheritable
        }

    def read(self, bindings: tuple[tuple[str, str], ...]) -> SchemaSet:
        elements = tuple(map(self._element, self._globals(self._maps.elements)))
        attributes = tuple(map(self._attribute, self._globals(self._maps.attributes)))
        built_in = [self._maps.types.get(IN_XS + name) for name in (ANY_TYPE.local, *BUILT_IN_TYPES)]
        for source in (*self._globals(self._maps.types), *built_in):
            if source is not None:
                self._type(source)
        self._join_substitution_groups()
        while self._untyped:
            self._complete(*self._untyped.popleft())
        return SchemaSet(
            namespace=self._schema.target_namespace,
            bindings=bindings,
            documentation=_documentation(self._schema.root),
            global_elements=elements,
            roots=elements,
            global_attributes=attributes,
            elements=tuple(self._elements.values()),
            types=tuple(self._types.values()),
        )

    def _globals(self, table: Any) -> list[Any]:
        """Without those that xmlschema holds unasked."""
        hidden = {XS, XSI} - {self._schema.target_namespace}
        if not any(XML in (s.target_namespace, *s.imported_namespaces) for s in self._maps.owned_schemas):
            hidden.add(XML)
        return [table[name] for name in sorted(table, key=from_clark) if from_clark(name).namespace not in hidden]

    def _join_substitution_groups(self) -> None:
        for member in self._globals(self._maps.elements):
            self._element(member).direct_heads = [self._element(head) for head in self._heads(member)]
        for element in self._elements.values():
            element.heads = list(element.direct_heads)
            for head in element.heads:
                element.heads += [above for above in head.direct_heads if above not in element.heads]
                head.members.append(element)

    def _heads(self, member: Any) -> list[Any]:
        names = member.elem.get("substitutionGroup", "").split()
        return [self._maps.elements[member.schema.resolve_qname(name)] for name in names]

    def _declared_type(self, source: Any) -> Any:
        """xmlschema does not pass the type of a head that blocks substitution on to a member that names none."""
        while source.type.name == IN_XS + "anyType" and "type" not in source.elem.attrib and self._heads(source):
            source = self._heads(source)[0]
        return source.type

    def _type(self, source: Any) -> Type:
        is_original = source.name and source.parent is not None
        # Built-in types can exist twice in xmlschema. A redefined type's original shares its name, but is its base.
        key = source.name if source.name and not is_original else id(source)
        if key not in self._types:
            name = from_clark(source.name) if source.name and not is_original else None
            kind = SimpleType if source.is_simple() else ComplexType
            result = self._types[key] = kind(name=name, namespace=source.target_namespace)
            if isinstance(result, SimpleType):
                self._fill_simple_type(result, source)
            else:
                self._fill_complex_type(result, source)
        return self._types[key]

    def _simple_type(self, source: Any) -> SimpleType:
        result = self._type(source) if source is not None else None
        if isinstance(result, ComplexType):
            result = result.simple_content
        return result or self._simple_type(self._maps.types[IN_XS + "anySimpleType"])

    def _fill_simple_type(self, result: SimpleType, source: Any) -> None:
        if result.name == Name(XS, "anySimpleType"):
            return
        is_built_in = result.name and result.namespace == XS and result.name.local in BUILT_IN_TYPES
        base = result.base = self._simple_type(None if isinstance(source, XsdList | XsdUnion) else _base_of(source))
        result.builtin = result.name.local if result.name and is_built_in else base.builtin
        result.item = self._simple_type(source.item_type) if isinstance(source, XsdList) else base.item
        result.members = (
            tuple(map(self._simple_type, _members(source))) if isinstance(source, XsdUnion) else base.members
        )
        if is_built_in:
            return
        result.documentation = _documentation([source.annotation.elem] if source.annotation is not None else ())
        for facet in source.elem:
            name = facet.tag.removeprefix(IN_XS)
            if name == "assertion":
                result.assertions += (facet.get("test", ""),)
            elif "value" in facet.attrib:
                result.facets[name] = (*result.facets.get(name, ()), facet.get("value"))
                if name == "enumeration" and (meaning := _documentation(facet)):
                    result.meanings[facet.get("value")] = meaning

    def _fill_complex_type(self, result: ComplexType, source: Any) -> None:
        base = _base_of(source)
        while base is not None and base.name == source.name and source.name:
            base = _base_of(base)
        result.base = self._type(base) if base is not None else None
        result.abstract = source.abstract
        result.documentation = _documentation(source.elem)
        result.assertions = tuple(assertion.elem.get("test", "") for assertion in source.assertions)
        if isinstance(source.content, XsdGroup):
            result.mixed = source.mixed
            result.content = self._content(source)
        else:
            result.simple_content = self._simple_type(source.content)
        uses = sorted(
            (name, use) for name, use in source.attributes.items() if name and from_clark(name).namespace != XSI
        )
        result.attributes = tuple(self._attribute(use) for _, use in uses if use.use != "prohibited")
        if None in source.attributes:
            wildcard = self._wildcard(source.attributes[None], self._maps.attributes)
            result.any_attribute = wildcard if wildcard.test.namespaces != frozenset() else None

    def _content(self, source: Any) -> Particle:
        content, open_content = self._particle(source.content), source.open_content
        if open_content is None or open_content.mode == "none" or open_content.any_element is None:
            return content
        extra = Particle(self._wildcard(open_content.any_element, self._maps.elements), 0, UNBOUNDED)
        return Particle(ModelGroup(False, (content, extra)))

    def _particle(self, source: Any) -> Particle:
        if id(source) not in self._particles:
            term: Element | AnyName | ModelGroup
            if isinstance(source, XsdElement):
                term = self._element(source)
            elif isinstance(source, XsdAnyElement):
                term = self._wildcard(source, self._maps.elements)
            else:
                parts = tuple(self._particle(part) for part in source if part.max_occurs != 0)
                term = ModelGroup(source.model == "choice", parts if source.max_occurs != 0 else ())
            maximum = UNBOUNDED if source.max_occurs is None else max(source.max_occurs, 1)
            self._particles[id(source)] = Particle(term, source.min_occurs, maximum)
        return self._particles[id(source)]

    def _wildcard(self, source: Any, declared: Any) -> AnyName:
        names = {name for name in source.not_qname if not name.startswith("##")}
        if "##defined" in source.not_qname:
            names.update(component.name for component in self._globals(declared))
        excluded = frozenset(map(from_clark, names))
        if source.not_namespace or "##any" in source.namespace:
            test = Wildcard(None, frozenset(source.not_namespace), excluded)
        elif "##other" in source.namespace:
            test = Wildcard(None, frozenset({"", source.target_namespace} - source.namespace), excluded)
        else:
            test = Wildcard(frozenset(source.namespace), not_names=excluded)
        return AnyName(test, source.process_contents == "skip")

    def _attribute(self, use: Any) -> Attribute:
        if id(use) not in self._attributes:
            source = use if use.ref is None else use.ref
            attribute = self._attributes[id(use)] = Attribute(
                name=from_clark(use.name),
                namespace=source.schema.target_namespace,
                type=self._simple_type(use.type),
                default=use.value_constraint,
                required=use.use == "required",
                documentation=() if source.target_namespace == XML else _documentation(source.elem),
            )
            attribute.holder = self._holder(source)
            if not attribute.type.name:
                attribute.type.owner = attribute.type.owner or attribute
        return self._attributes[id(use)]

    def _element(self, source: Any) -> Element:
        if source.ref is not None:
            source = self._maps.elements[source.name]
        if id(source) not in self._elements:
            element = self._elements[id(source)] = Element(
                name=from_clark(source.name),
                namespace=source.schema.target_namespace,
                default=source.value_constraint,
                abstract=source.abstract,
                nillable=source.nillable,
                identities=tuple(map(_identity, source.identities)),
                documentation=_documentation(source.elem),
            )
            self._untyped.append((element, source))
        return self._elements[id(source)]

    def _complete(self, element: Element, source: Any) -> None:
        element.holder = self._holder(source)
        element.type = self._type(self._declared_type(source))
        element.alternatives = tuple(
            (self._test(alternative), self._type(alternative.type))
            for alternative in source.alternatives
            if alternative.type.name != IN_XS + "error"
        )
        for type_source in (source.type, *(alternative.type for alternative in source.alternatives)):
            # A member of a substitution group may have its head's anonymous type, which stays the head's.
            if not type_source.name and _declaration_of(type_source) is source:
                self._type(type_source).owner = element

    def _holder(self, source: Any) -> ComplexType | Name | None:
        while (source := source.parent) is not None:
            if isinstance(source, XsdComplexType):
                holder = self._type(self._maps.types[source.name] if source.name else source)
                return holder if isinstance(holder, ComplexType) else None
            if source.name and source.parent is None:
                return from_clark(source.name)
        return None

    def _test(self, alternative: Any) -> XPath | None:
        if alternative.path is None:
            return None
        prefixes = alternative.schema.namespaces

        def inherited(found: re.Match[str]) -> str:
            prefix, _, local = (found[1] or "").rpartition(":")
            if Name(prefixes.get(prefix, "") if prefix else "", local) not in self._inheritable:
                return found[0]
            return f"(ancestor-or-self::*[@{found[1]}][1]/@{found[1]})"

        text = _STRING_OR_ATTRIBUTE.sub(inherited, alternative.path)
        used = [(prefix, uri) for prefix, uri in prefixes.items() if prefix not in ("", "xml") and f"{prefix}:" in text]
        if alternative.xpath_default_namespace:
            used.append(("", alternative.xpath_default_namespace))
        return XPath(text, tuple(sorted(used)))


def _members(union: Any) -> Iterator[Any]:
    """xmlschema lists the inline members first; the standard puts those of `memberTypes` first."""
    yield from sorted(union.member_types, key=lambda member: not member.name)


def _declaration_of(anonymous_type: Any) -> Any:
    parent = anonymous_type.parent
    return parent if parent is None or isinstance(parent, XsdElement) else parent.parent


def _identity(source: Any) -> Identity:
    def routes(path: Any) -> Any:
        return parse_routes(path.path, path.schema.namespaces, path.xpath_default_namespace or "")

    key = getattr(source, "refer", None)
    return Identity(
        name=from_clark(source.name),
        selector=routes(source.selector),
        fields=tuple(map(routes, source.fields)),
        refers_to=None if key is None else from_clark(getattr(key, "name", key)),
        documentation=_documentation(source.elem),
    )
