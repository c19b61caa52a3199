"""Where each property is used, and with what values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.base.terms import RDF, RDF_VALUE, RDFS, STRING
from sparql2xq.mapping.model import Link, LinkEnd
from sparql2xq.mapping.xs2owl.components import (
    ANY_TYPE,
    XML_LANG,
    AnyName,
    Attribute,
    ComplexType,
    Element,
    SchemaSet,
    SimpleType,
    Type,
)
from sparql2xq.mapping.xs2owl.content import children_of, wildcards_of
from sparql2xq.mapping.xs2owl.literals import element_rule, text_type
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.ontology.datatypes import data_range
from sparql2xq.mapping.xs2owl.ontology.graph import CLASS, DATATYPE, THING, Expression, union

ANY_LITERAL = RDFS + "Literal"
_MAYBE_TAGGED = RDF + "PlainLiteral"


class Value(NamedTuple):
    is_node: bool
    range: Expression


@dataclass
class OntologyProperty:
    values: dict[ComplexType | None, dict[Value, None]] = field(default_factory=dict)
    """By the type of the subject. None stands for subjects whose class is not known."""
    declarations: dict[Element | Attribute, None] = field(default_factory=dict)
    undeclared: set[Value] = field(default_factory=set)
    """What a wildcard may add under the same IRI, with no declaration to follow."""

    def add(self, subject: ComplexType | None, values: Iterable[Value]) -> None:
        self.values.setdefault(subject, {}).update(dict.fromkeys(values))

    @property
    def all_values(self) -> list[Value]:
        return list(dict.fromkeys(value for values in self.values.values() for value in values))

    @property
    def stated_values(self) -> list[Value]:
        """Those that its range must hold. It must have values of one kind."""
        values = self.all_values
        return values + [value for value in self.undeclared if value.is_node == values[0].is_node]

    @property
    def has_nodes(self) -> bool:
        return any(value.is_node for value in self.all_values)

    @property
    def kind_count(self) -> int:
        """How many of the two kinds of value, nodes and literals, it has."""
        return len({value.is_node for value in self.all_values})


class PropertySignature:
    """All properties, and the classes that they join."""

    def __init__(self, schemas: SchemaSet, naming: Naming) -> None:
        self.naming = naming
        self.schemas = schemas
        complex_types = [t for t in schemas.types if isinstance(t, ComplexType)]
        self.types = [t for t in complex_types if t.is_class and (t.name or t.owner)]
        self.classes = {type_: naming.classes(type_) for type_ in self.types}
        self.children = {type_: children_of(type_) for type_ in self.types}
        self.attributes: dict[ComplexType, dict[Attribute, str]] = {}
        self.properties: dict[str, OntologyProperty] = {}
        self.unlimited: dict[ComplexType, set[str]] = {type_: set() for type_ in self.types}
        """The properties that a wildcard or a link may add to a type's nodes."""
        self.families: dict[str, list[ComplexType]] = {}
        """For each class, the types whose nodes are its instances."""
        for type_, classes in self.classes.items():
            for iri in classes:
                self.families.setdefault(iri, []).append(type_)
        self._superclasses = {classes[0]: classes[1:] for classes in self.classes.values()}
        for type_ in self.types:
            self._add_type(type_)
        self._add_globals()
        self._add_wildcards()

    def is_owl_property(self, iri: str) -> bool:
        """OWL needs values of one kind, and owlready2 refuses an OWL property that is also a class."""
        return iri in self.properties and self.properties[iri].kind_count == 1 and iri not in self.families

    def class_union(self, classes: Iterable[Expression]) -> Expression:
        found = dict.fromkeys(classes)
        return union(CLASS, (c for c in found if not any(s in found for s in self._superclasses.get(str(c), ()))))

    def range_of(self, values: Iterable[Value]) -> Expression:
        """For values of one kind."""
        found = list(values)
        ranges = [value.range for value in found]
        if found[0].is_node:
            return self.class_union(ranges)
        if ANY_LITERAL in ranges:
            return ANY_LITERAL
        return union(DATATYPE, (r for r in ranges if r != STRING or _MAYBE_TAGGED not in ranges))

    def add_link(self, link: Link, types: dict[str, ComplexType]) -> None:
        def types_of(ends: tuple[LinkEnd, ...]) -> list[ComplexType | None]:
            found = (types.get(place) for end in ends for place in end.places)
            return list(dict.fromkeys(type_ if type_ in self.classes else None for type_ in found))

        targets = [self.classes[type_][0] if type_ else THING for type_ in types_of(link.targets)]
        values = [Value(True, target) for target in ([THING] if THING in targets else targets)]
        for source in types_of(link.sources):
            self._property(link.predicate).add(source, values)
            if source:
                self.unlimited[source].add(link.predicate)

    def _property(self, iri: str) -> OntologyProperty:
        return self.properties.get(iri) or self.properties.setdefault(iri, OntologyProperty())

    def _add_type(self, type_: ComplexType) -> None:
        children = self.children[type_].values()
        for child in children:
            self._add_element(type_, child)
        of_children = {iri for child in children for iri in self.naming.element_properties(child)}
        self.attributes[type_] = {a: self.naming.attribute_property(a, of_children) for a in type_.attributes}
        for attribute, iri in self.attributes[type_].items():
            self._add_attribute(type_, attribute, iri)
        if (type_.simple_content or type_.mixed) and (iri := self.naming.value_property(type_)) != RDF_VALUE:
            self._property(iri).add(type_, [self._text_value(type_)])

    def _add_element(self, subject: ComplexType | None, element: Element) -> None:
        values = [value for type_ in element.types for value in self._values(type_)]
        for declaration in (element, *element.heads):
            found = self._property(self.naming.property_iri(declaration))
            found.add(subject, values)
            found.declarations[declaration] = None

    def _add_attribute(self, subject: ComplexType | None, attribute: Attribute, iri: str) -> None:
        self._property(iri).add(subject, [Value(False, data_range(attribute.type, self.naming))])
        self._property(iri).declarations[attribute] = None

    def _values(self, type_: Type) -> list[Value]:
        if type_.name == ANY_TYPE:
            return [Value(True, THING), Value(False, ANY_LITERAL)]
        if type_.is_literal:
            return [self._text_value(type_)]
        return [Value(True, self.naming.type_iri(type_))]

    def _text_value(self, type_: Type) -> Value:
        text = text_type(type_)
        if isinstance(type_, SimpleType) and type_.builtin.startswith("any") and type_.builtin != "anyURI":
            # Such an element takes the datatype that its xsi:type names.
            return Value(False, data_range(type_, self.naming) if type_.item or type_.members else ANY_LITERAL)
        may_have_language = isinstance(type_, ComplexType) and (
            any(attribute.name == XML_LANG for attribute in type_.attributes)
            or bool(type_.any_attribute and type_.any_attribute.test.matches(XML_LANG))
        )
        if text is None or (may_have_language and element_rule(text).own_language):
            return Value(False, ANY_LITERAL if text and element_rule(text).members else _MAYBE_TAGGED)
        return Value(False, data_range(text, self.naming))

    def _add_globals(self) -> None:
        """A global declaration also applies to the root of a document, and within undeclared content."""
        is_open = any(map(wildcards_of, self.types)) or any(e.type.name == ANY_TYPE for e in self.schemas.elements)
        for element in self.schemas.roots:
            if not element.abstract:
                self._add_element(None, element)
        for attribute in self.schemas.global_attributes if is_open else ():
            self._add_attribute(None, attribute, self.naming.property_iri(attribute))

    def _add_wildcards(self) -> None:
        known: dict[tuple[AnyName, bool, str], set[str]] = {}
        for type_ in self.types:
            wildcards = [(wildcard, True) for wildcard in wildcards_of(type_)]
            for wildcard, of_elements in [*wildcards, *([(type_.any_attribute, False)] if type_.any_attribute else [])]:
                key = wildcard, of_elements, self.naming.vocabulary(type_.namespace)
                if key not in known:
                    known[key] = set(self._admit(*key))
                own = () if of_elements else self.attributes[type_].values()
                self.unlimited[type_] |= known[key].difference(own)

    def _admit(self, wildcard: AnyName, of_elements: bool, vocabulary: str) -> Iterator[str]:
        """Note what a wildcard can add to the declared properties, and give their IRIs."""
        candidates = self.schemas.global_elements if of_elements else self.schemas.global_attributes
        followed = {} if wildcard.skip else {d.name: d for d in candidates if wildcard.test.matches(d.name)}
        for declaration in followed.values():
            if isinstance(declaration, Attribute):
                self._add_attribute(None, declaration, self.naming.property_iri(declaration))
                yield self.naming.property_iri(declaration)
            elif not declaration.abstract:
                yield from self.naming.element_properties(declaration)
        for iri, found in self.properties.items():
            for name in {name for d in found.declarations for name in _spellings(d, of_elements)} - followed.keys():
                own_iri = self.naming.iri(name) if name.namespace else vocabulary + name.local
                if own_iri == iri and wildcard.test.matches(name):
                    found.add(None, ())
                    found.undeclared |= {Value(False, STRING), *([Value(True, THING)] if of_elements else [])}
                    yield iri


def _spellings(declaration: Element | Attribute, as_element: bool) -> tuple[Name, ...]:
    """The names that would share a declaration's IRI."""
    name = declaration.name
    qualified = Name(name.namespace or declaration.namespace, name.local)
    return Name("", name.local), qualified if as_element else name
