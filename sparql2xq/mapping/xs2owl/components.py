"""The components of a schema set, cut down to what shapes the RDF view. They compare by identity and form cycles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, TypeAlias

from sparql2xq.base.names import XML, XS, Name, NameTest, Wildcard
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.mapping.model import XPath

XML_LANG = Name(XML, "lang")
XML_ID = Name(XML, "id")
ANY_TYPE = Name(XS, "anyType")
UNBOUNDED = float("inf")


class Documentation(NamedTuple):
    text: str
    language: str | None


@dataclass(eq=False, kw_only=True)
class TypeDefinition:
    name: Name | None
    namespace: str
    """The target namespace of the schema document that defines it."""
    base: Type | None = None
    owner: Element | Attribute | None = None
    """The declaration that holds an anonymous type."""
    documentation: tuple[Documentation, ...] = ()
    assertions: tuple[str, ...] = ()

    def lineage(self: Type) -> Iterator[Type]:  # type: ignore[misc]
        """The type and its bases, nearest first."""
        current: Type | None = self
        while current:
            yield current
            current = current.base


@dataclass(eq=False, kw_only=True)
class SimpleType(TypeDefinition):
    builtin: str = "anySimpleType"
    """The local name of the nearest built-in type."""
    item: SimpleType | None = None
    members: tuple[SimpleType, ...] = ()
    facets: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Those of this step of derivation alone."""
    meanings: dict[str, tuple[Documentation, ...]] = field(default_factory=dict)
    """The documentation of this step's enumeration values."""

    is_literal: ClassVar[bool] = True

    def facet(self, name: str) -> tuple[str, ...]:
        return next((t.facets[name] for t in self.lineage() if isinstance(t, SimpleType) and name in t.facets), ())


@dataclass(eq=False, kw_only=True)
class ComplexType(TypeDefinition):
    """Its content and attributes include what it inherits."""

    abstract: bool = False
    mixed: bool = False
    simple_content: SimpleType | None = None
    content: Particle | None = None
    attributes: tuple[Attribute, ...] = ()
    any_attribute: AnyName | None = None

    @property
    def is_class(self) -> bool:
        if self.simple_content is None:
            return self.name != ANY_TYPE
        return [attribute.name for attribute in self.attributes] != [XML_LANG]

    @property
    def is_literal(self) -> bool:
        return self.simple_content is not None and not self.is_class


Type: TypeAlias = SimpleType | ComplexType


@dataclass(eq=False, kw_only=True)
class Declaration:
    name: Name
    namespace: str
    """The target namespace of the schema document that declares it."""
    holder: ComplexType | Name | None = None
    """The type or the named group that holds a local declaration."""
    default: str | None = None
    """The default or fixed value."""
    documentation: tuple[Documentation, ...] = ()


@dataclass(eq=False, kw_only=True)
class Attribute(Declaration):
    type: SimpleType
    required: bool = False


@dataclass(eq=False, kw_only=True)
class Element(Declaration):
    type: Type = field(init=False)
    abstract: bool = False
    nillable: bool = False
    alternatives: tuple[tuple[XPath | None, Type], ...] = ()
    identities: tuple[Identity, ...] = ()
    heads: list[Element] = field(default_factory=list)
    """All the heads of substitution groups above it, nearest first."""
    direct_heads: list[Element] = field(default_factory=list)
    members: list[Element] = field(default_factory=list)
    """All the elements that may stand for it."""

    @property
    def types(self) -> list[Type]:
        """The types that it can have without `xsi:type`."""
        chosen = [type_ for _, type_ in self.alternatives]
        return chosen if any(test is None for test, _ in self.alternatives) else [*chosen, self.type]

    @property
    def substitutes(self) -> list[Element]:
        """The elements that a document may hold where this one is expected."""
        return [element for element in (self, *self.members) if not element.abstract]


@dataclass(frozen=True, slots=True)
class AnyName:
    test: Wildcard
    skip: bool
    """What it admits is not matched to global declarations."""


@dataclass(frozen=True, eq=False)
class ModelGroup:
    is_choice: bool
    particles: tuple[Particle, ...]


@dataclass(frozen=True, eq=False)
class Particle:
    term: Element | AnyName | ModelGroup
    minimum: int = 1
    maximum: float = 1


class Route(NamedTuple):
    """One branch of a selector or a field: `.//a/b/@c`."""

    descends: bool
    steps: tuple[NameTest, ...]
    attribute: NameTest | None = None


@dataclass(frozen=True, slots=True)
class Identity:
    """An `xs:key` or `xs:unique`, or an `xs:keyref` if it refers to one."""

    name: Name
    selector: tuple[Route, ...]
    fields: tuple[tuple[Route, ...], ...]
    refers_to: Name | None
    documentation: tuple[Documentation, ...]


@dataclass(frozen=True)
class SchemaSet:
    namespace: str
    """The target namespace of the first schema."""
    bindings: tuple[tuple[str, str], ...]
    """Each prefix with its namespace, in the order of the documents."""
    documentation: tuple[Documentation, ...]
    global_elements: tuple[Element, ...]
    roots: tuple[Element, ...]
    """Those that the ontology expects at the top: all of a schema's, or those that inference saw there."""
    global_attributes: tuple[Attribute, ...]
    elements: tuple[Element, ...]
    """Global and local."""
    types: tuple[Type, ...]
    """Named, built-in and anonymous."""

    def declarations(self) -> list[Element | Attribute]:
        """All elements and attributes, global and local."""
        in_types = [
            attribute for type_ in self.types if isinstance(type_, ComplexType) for attribute in type_.attributes
        ]
        return [*self.elements, *self.global_attributes, *in_types]
