"""Links from IDREFs to IDs, and the joining of link ends that differ only in their places."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    SELF,
    Edge,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    Value,
    XPath,
)
from sparql2xq.mapping.xs2owl.components import XML_ID, Attribute, Element, SchemaSet, SimpleType
from sparql2xq.mapping.xs2owl.content import children_of
from sparql2xq.mapping.xs2owl.literals import text_type
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.places import SchemaPlaces
from sparql2xq.mapping.xs2owl.routes import PathWriter

_TOKENS = LiteralRule(whitespace="collapse", is_list=True)


def joined(ends: Iterable[LinkEnd]) -> tuple[LinkEnd, ...]:
    places: dict[tuple[Value, ...], dict[str, None]] = {}
    for end in ends:
        places.setdefault(end.fields, {}).update(dict.fromkeys(end.places))
    return tuple(LinkEnd(tuple(names), fields) for fields, names in places.items())


def with_default(step: str, default: str | None) -> str:
    """The step to an attribute, which gives its default where it is absent."""
    return step if default is None else "({}, '{}')[1]".format(step, default.replace("'", "''"))


def id_links(schemas: SchemaSet, naming: Naming, layout: SchemaPlaces) -> Iterator[Link]:
    finder = _Finder(schemas, PathWriter(naming.xml_prefixes), layout)
    sources: dict[str, list[LinkEnd]] = {}
    targets: list[LinkEnd] = []
    for name in layout.places:
        for use in finder.uses(name):
            end = LinkEnd((name,), (use.value, SAME_DOCUMENT))
            if use.is_id:
                targets.append(end)
            for property_iri in () if use.is_id else use.properties:
                sources.setdefault(f"{property_iri}_target", []).append(end)
    if targets:
        all_targets = joined(targets)
        yield from (Link(predicate, joined(ends), all_targets) for predicate, ends in sources.items())


class _Use(NamedTuple):
    is_id: bool
    value: LiteralValue
    properties: tuple[str, ...] = ()


def _role(type_: SimpleType | None) -> str | None:
    builtin = type_ and (type_.item or type_).builtin
    return builtin if builtin in ("ID", "IDREF") else None


class _Finder:
    def __init__(self, schemas: SchemaSet, paths: PathWriter, layout: SchemaPlaces) -> None:
        self._paths = paths
        self._layout = layout
        declarations: list[Element | Attribute] = [*schemas.global_elements, *schemas.global_attributes]
        self._globals = {_step(d): d for d in declarations if _role(text_type(d.type))}
        self._shared = {
            group: [edge for edge in edges if (edge.axis, edge.test) in self._globals]
            for group, edges in layout.edge_groups.items()
        }

    def uses(self, name: str) -> Iterator[_Use]:
        """The IDs and references that the nodes of a place hold."""
        place, type_ = self._layout.places[name], self._layout.types.get(name)
        own: list[Element | Attribute] = [*children_of(type_).values(), *type_.attributes] if type_ else []
        declared = {_step(declaration): declaration for declaration in own}
        for edge in place.edges:
            if isinstance(edge.test, Name):
                yield from self._along(edge, declared[edge.axis, edge.test])
            elif edge.axis == "attribute" and edge.test.matches(XML_ID):
                yield _Use(True, LiteralValue(XPath("@xml:id"), _TOKENS))
        for shared in place.shared if name != DOCUMENT else ():
            for edge in self._shared[shared.group]:
                if isinstance(edge.test, Name) and shared.test.matches(edge.test):
                    yield from self._along(edge, self._globals[edge.axis, edge.test])
        if type_ and _role(type_.simple_content) == "ID":
            yield _Use(True, LiteralValue(SELF, replace(_TOKENS, nillable=True)))

    def _along(self, edge: Edge, declaration: Element | Attribute) -> Iterator[_Use]:
        role = "ID" if edge.test == XML_ID else _role(text_type(declaration.type))
        if role is None or not declaration.type.is_literal:
            return
        step = self._paths.test(declaration.name)
        if isinstance(edge.target, LiteralRule) and edge.axis == "attribute":
            value = LiteralValue(self._paths.xpath(with_default(f"@{step}", edge.target.default)), _TOKENS)
        else:
            value = LiteralValue(self._paths.xpath(step), replace(_TOKENS, nillable=True, default=declaration.default))
        yield _Use(role == "ID", value, tuple(iri for iri in edge.properties if isinstance(iri, str)))


def _step(declaration: Element | Attribute) -> tuple[str, Name]:
    return "child" if isinstance(declaration, Element) else "attribute", declaration.name
