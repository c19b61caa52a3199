"""The places, choices and edges of a schema's mapping."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from sparql2xq.base.names import XSI, Name, Wildcard
from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.terms import RDF_VALUE, Iri
from sparql2xq.mapping.model import (
    DOCUMENT,
    HAS_STRUCTURE,
    OWN_TEXT,
    SELF,
    Assertion,
    Choice,
    Constant,
    Edge,
    Guard,
    LiteralRule,
    LiteralValue,
    OwnName,
    Place,
    SharedEdges,
    Target,
    XPath,
    XsiType,
)
from sparql2xq.mapping.xs2owl import content
from sparql2xq.mapping.xs2owl.components import (
    ANY_TYPE,
    AnyName,
    Attribute,
    ComplexType,
    Element,
    SchemaSet,
    SimpleType,
    Type,
)
from sparql2xq.mapping.xs2owl.literals import ANY_TEXT, attribute_rule, element_rule, text_type
from sparql2xq.mapping.xs2owl.naming import Naming, unused

_GLOBAL_ELEMENTS = "global-elements"
_GLOBAL_ATTRIBUTES = "global-attributes"
_NOT_BLANK = replace(ANY_TEXT, skip_blank=True)


class Setting(NamedTuple):
    """What a declaration adds to its type. A type has one place for each setting that makes a difference to it."""

    default: str | None = None
    vocabulary: str | None = None
    """For undeclared names in no namespace, as in `OwnName`."""
    scope: Element | None = None
    """The declaration, if only its place can tell its keys' scope from another element of the same name."""


@dataclass(frozen=True)
class SchemaPlaces:
    places: dict[str, Place]
    choices: dict[str, Choice]
    edge_groups: dict[str, tuple[Edge, ...]]
    types: dict[str, ComplexType]
    """The type of each place that has one."""
    targets: dict[Element, Target]


def lay_out(schemas: SchemaSet, naming: Naming) -> SchemaPlaces:
    return _Builder(schemas, naming).build()


class _Builder:
    def __init__(self, schemas: SchemaSet, naming: Naming) -> None:
        self._schemas = schemas
        self._naming = naming
        self._layout = SchemaPlaces({}, {}, {}, {}, {})
        self._names: set[str] = set()
        self._known: dict[object, Target] = {}
        self._edges: dict[Edge, Edge] = {}
        """Derived types repeat their bases' edges. As one object, an edge is stored and loaded once."""
        self._unbuilt: deque[tuple[str, ComplexType, Setting]] = deque()
        self._wildcards = {t: content.wildcards_of(t) for t in schemas.types if isinstance(t, ComplexType)}
        self._selectable = _selectable_types(schemas)
        self._roots = [element for element in schemas.global_elements if not element.abstract]
        self._unqualified = {naming.vocabulary_of(e) for e in schemas.elements if not e.name.namespace}
        self._namesakes: dict[Name, list[Element]] = {}
        for element in schemas.elements:
            self._namesakes.setdefault(element.name, []).append(element)

    def build(self) -> SchemaPlaces:
        layout = self._layout
        layout.places[DOCUMENT] = Place(DOCUMENT, shared=(SharedEdges(_GLOBAL_ELEMENTS, Wildcard()),))
        layout.edge_groups[_GLOBAL_ELEMENTS] = tuple(self._child_edge(element, True) for element in self._roots)
        while self._unbuilt:
            self._build_place(*self._unbuilt.popleft())
        return layout

    def _new_name(self, name: str) -> str:
        name = unused(name, self._names, "-")
        self._names.add(name)
        return name

    def _shown(self, type_: Type, setting: Setting) -> str:
        name = self._naming.shown(Name(type_.namespace, self._naming.type_name(type_)))
        return name + ("" if setting.default is None else ".defaulted") + (".scope" if setting.scope else "")

    def _child_edge(self, element: Element, repeats: bool) -> Edge:
        if element not in self._layout.targets:
            self._layout.targets[element] = self._element_target(element)
        properties = self._naming.element_properties(element)
        return Edge("child", element.name, self._layout.targets[element], properties, repeats)

    def _element_target(self, element: Element) -> Target:
        vocabulary = self._naming.vocabulary_of(element)
        is_ambiguous = element.identities and any(
            other is not element and (element.type in other.type.lineage() or other.type in element.type.lineage())
            for other in self._namesakes[element.name]
        )
        setting = Setting(
            element.default, vocabulary if vocabulary in self._unqualified else None, element if is_ambiguous else None
        )
        if not element.alternatives:
            return self._by_xsi_type(element.type, setting)
        cases = [(test, self._of_type(type_, setting)) for test, type_ in element.alternatives if test]
        otherwise = self._of_type(element.types[-1], setting)
        name = self._naming.shown(element.name)
        chosen = self._choice(f"{name}.alternatives", cases, otherwise)
        return self._choice(f"{name}.by-type", self._xsi_cases(element.type, setting, chosen), chosen)

    def _by_xsi_type(self, declared: Type, setting: Setting) -> Target:
        key = "by-type", declared, setting
        if key not in self._known:
            otherwise = self._of_type(declared, setting)
            cases = self._xsi_cases(declared, setting, otherwise)
            self._known[key] = self._choice(f"{self._shown(declared, setting)}.by-type", cases, otherwise)
        return self._known[key]

    def _xsi_cases(self, declared: Type, setting: Setting, otherwise: Target) -> list[tuple[Guard, Target]]:
        groups: dict[Target, set[Name]] = {}
        for type_ in self._selectable.get(declared, ()):
            if type_.name and (target := self._of_type(type_, setting)) != otherwise:
                groups.setdefault(target, set()).add(type_.name)
        return [(XsiType(frozenset(names)), target) for target, names in groups.items()]

    def _choice(self, name: str, cases: Sequence[tuple[Guard, Target]], otherwise: Target) -> Target:
        if all(target == otherwise for _, target in cases):
            return otherwise
        key = tuple(cases), otherwise
        if key not in self._known:
            name = self._known[key] = self._new_name(name)
            self._layout.choices[name] = Choice(name, *key)
        return self._known[key]

    def _of_type(self, type_: Type, setting: Setting) -> Target:
        text = text_type(type_)
        if text and type_.is_literal:
            return element_rule(text, setting.default)
        assert isinstance(type_, ComplexType)
        wildcards = [*self._wildcards[type_], *filter(None, [type_.any_attribute])]
        setting = Setting(
            setting.default if text or type_.mixed else None,
            setting.vocabulary if any(wildcard.test.allows_namespace("") for wildcard in wildcards) else None,
            setting.scope,
        )
        if (type_, setting) not in self._known:
            name = self._known[type_, setting] = self._new_name(self._shown(type_, setting))
            self._unbuilt.append((name, type_, setting))
        return self._known[type_, setting]

    def _build_place(self, name: str, type_: ComplexType, setting: Setting) -> None:
        children = content.children_of(type_)
        counts = content.count(type_.content, lambda e: {s.name: content.Occurs(0, 1) for s in e.substitutes})
        wildcards = self._wildcards[type_]
        edges = [
            self._child_edge(child, counts[key].maximum > 1 or any(w.test.matches(key) for w in wildcards))
            for key, child in children.items()
        ]
        of_children = {iri for child in children.values() for iri in self._naming.element_properties(child)}
        edges += [self._attribute_edge(attribute, of_children) for attribute in type_.attributes]
        open_edges = [e for w in wildcards for e in self._open_edges("child", w, children, setting.vocabulary)]
        if type_.any_attribute:
            declared = [attribute.name for attribute in type_.attributes]
            open_edges += self._open_edges("attribute", type_.any_attribute, declared, setting.vocabulary)
        self._layout.types[name] = type_
        self._add_place(name, [*edges, *open_edges], self._text(type_, setting), self._naming.classes(type_))

    def _add_place(
        self, name: str, edges: list[Edge | SharedEdges], text: tuple[Assertion, ...], classes: tuple[str, ...] = ()
    ) -> None:
        self._layout.places[name] = Place(
            name,
            classes=classes,
            edges=tuple(self._edges.setdefault(edge, edge) for edge in edges if isinstance(edge, Edge)),
            shared=tuple(edge for edge in edges if isinstance(edge, SharedEdges)),
            assertions=text,
        )

    def _text(self, type_: ComplexType, setting: Setting) -> tuple[Assertion, ...]:
        if type_.simple_content:
            rule = element_rule(type_.simple_content, setting.default)
        elif type_.mixed:
            rule = replace(_NOT_BLANK, default=setting.default)
        else:
            return ()
        return (_value(self._naming.value_property(type_), SELF, rule),)

    def _attribute_edge(self, attribute: Attribute, of_children: set[str]) -> Edge:
        properties = (self._naming.attribute_property(attribute, of_children),)
        return Edge("attribute", attribute.name, attribute_rule(attribute.type, attribute.default), properties, False)

    def _open_edges(
        self, axis: Literal["child", "attribute"], wildcard: AnyName, declared: Iterable[Name], vocabulary: str | None
    ) -> Iterator[Edge | SharedEdges]:
        """The edges for a wildcard, less the names that its type declares."""
        test = content.excluding(wildcard.test if axis == "child" else content.without(wildcard.test, [XSI]), declared)
        candidates = self._roots if axis == "child" else self._schemas.global_attributes
        admitted = [] if wildcard.skip else [d.name for d in candidates if test.matches(d.name)]
        if admitted:
            yield SharedEdges(_GLOBAL_ELEMENTS if axis == "child" else self._global_attributes(), test)
        test = content.excluding(test, admitted)
        if axis == "attribute":
            if not content.is_empty(test):
                yield Edge(axis, test, LiteralRule(), (OwnName(vocabulary),))
            return
        # An element in a namespace gives its own vocabulary to those below it.
        parts = [(content.within(test, [""]), vocabulary), (content.without(test, [""]), None)]
        for part, inherited in parts if vocabulary else [(test, None)]:
            if not content.is_empty(part):
                yield Edge(axis, part, self._undeclared(wildcard.skip, inherited), (OwnName(inherited),))

    def _global_attributes(self) -> str:
        if _GLOBAL_ATTRIBUTES not in self._layout.edge_groups:
            # A wildcard supplies no default for an attribute that is absent.
            self._layout.edge_groups[_GLOBAL_ATTRIBUTES] = tuple(
                self._attribute_edge(replace(attribute, default=None), set())
                for attribute in self._schemas.global_attributes
            )
        return _GLOBAL_ATTRIBUTES

    def _undeclared(self, skip: bool, vocabulary: str | None) -> Target:
        key = "undeclared", skip, vocabulary
        if key not in self._known:
            name = self._new_name("skipped" if skip else "undeclared")
            target = self._choice(f"{name}.by-shape", [(HAS_STRUCTURE, name)], ANY_TEXT)
            if not skip:
                any_type = next(type_ for type_ in self._schemas.types if type_.name == ANY_TYPE)
                cases = self._xsi_cases(any_type, Setting(vocabulary=vocabulary), target)
                target = self._choice(f"{name}.by-type", cases, target)
            self._known[key] = target
            anything = AnyName(Wildcard(), skip)
            edges = [*self._open_edges("child", anything, (), vocabulary)]
            edges += self._open_edges("attribute", anything, (), vocabulary)
            self._add_place(name, edges, (_value(RDF_VALUE, OWN_TEXT, ANY_TEXT),))
        return self._known[key]


def _value(property_iri: str, text: XPath, rule: LiteralRule) -> Assertion:
    return Assertion((Constant(Iri(property_iri)),), (LiteralValue(text, rule),))


def _selectable_types(schemas: SchemaSet) -> dict[Type, list[Type]]:
    """For each type, the named types that `xsi:type` may put in its place."""
    any_type = next(type_ for type_ in schemas.types if type_.name == ANY_TYPE)
    named = sorted((type_ for type_ in schemas.types if type_.name), key=lambda type_: type_.name or ())
    selectable: dict[Type, list[Type]] = {any_type: named}
    for type_ in named:
        for base in type_.lineage():
            if base is not any_type:
                selectable.setdefault(base, []).append(type_)
    for union in schemas.types:
        for member in () if isinstance(union, ComplexType) else _all_members(union):
            selectable.setdefault(union, []).extend(selectable.get(member, ()))
    return selectable


def _all_members(union: SimpleType) -> Iterator[SimpleType]:
    for member in union.members:
        yield member
        yield from _all_members(member)
