"""The links of `--links`: `p_target` for each attribute `p` that points at identifiers, under any mapping."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, partial

from sparql2xq.base.names import Name, vocabulary_of
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import OWL, RDF_TYPE, Iri, Triple
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    SELF,
    Constant,
    Edge,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    MappingModel,
    OwnName,
    Place,
    Value,
    XPath,
)
from sparql2xq.mapping.pointer_census import Pointer, is_identifier
from sparql2xq.mapping.xpath.names import bound, namespace_of
from sparql2xq.syntax.xpath.parser import QName, Syntax, parse

_RULES = {
    "bare": LiteralRule(whitespace="collapse", is_list=True),
    "fragment": LiteralRule(is_list=True, pointer="fragment"),
    "file": LiteralRule(is_list=True, pointer="file"),
}
_IDENTIFIER = LiteralRule(whitespace="collapse")
_ADDRESS = LiteralRule(pointer="address")
_ANY_IDENTIFIERS = tuple(XPath(f"@*:{name}") for name in ("id", "ID", "Id", "iD"))


class _Use(NamedTuple):
    """An attribute that gives a property."""

    property: str
    attribute: Name
    path: XPath
    graphs: tuple[Value, ...] | None = None


def with_pointer_links(model: MappingModel, found: Collection[Pointer] | None) -> MappingModel:
    """With no data to have `found` pointers in, any attribute that the mapping names may hold `#a` or a file's name."""
    if model.bare_pointers is None:
        return model
    own = tuple(link for link in model.links if not link.is_pointer)
    bare = model.bare_pointers | {each.attribute for each in found or () if each.form == "bare"}
    links = tuple(_links(replace(model, links=own, bare_pointers=bare), found))
    ontology = cache(partial(_with_properties, model.ontology, [link.predicate for link in links]))
    return replace(model, links=own + links, bare_pointers=bare, ontology=ontology)


def _links(model: MappingModel, found: Collection[Pointer] | None) -> Iterator[Link]:
    forms: dict[Name, set[str]] = defaultdict(set if found is not None else lambda: {"fragment", "file"})
    for pointer in found or ():
        forms[pointer.attribute].add(pointer.form)
    for name in model.bare_pointers or ():
        forms[name].add("bare")
    # The bare values of an IDREF have their link already.
    taken = {(link.predicate, "bare") for link in model.links}
    holders: dict[tuple[str, str, tuple[Value, ...] | None], dict[XPath, dict[str, None]]] = {}
    for place in model.places.values():
        for use in _uses(model, place, sorted(found or ())):
            for form in sorted(forms[use.attribute] & _RULES.keys()):
                paths = holders.setdefault((f"{use.property}_target", form, use.graphs), {})
                paths.setdefault(use.path, {})[place.name] = None
    identified = list(_identified(model, found))
    local = tuple(LinkEnd(places, (LiteralValue(path, _IDENTIFIER), SAME_DOCUMENT)) for path, places in identified)
    anywhere = tuple(
        LinkEnd(places, (LiteralValue(path, _ADDRESS),)) for path, places in (*identified, (SELF, (DOCUMENT,)))
    )
    for (predicate, form, graphs), paths in holders.items():
        targets, scope = (anywhere, ()) if form == "file" else (local, (SAME_DOCUMENT,))
        if targets and (predicate, form) not in taken:
            ends = (LinkEnd(tuple(paths[path]), (LiteralValue(path, _RULES[form]), *scope)) for path in paths)
            yield Link(predicate, tuple(ends), targets, graphs, is_pointer=True, looks_further=form == "fragment")


def _uses(model: MappingModel, place: Place, found: Sequence[Pointer]) -> Iterator[_Use]:
    for edge in _attribute_edges(model, place):
        if isinstance(edge.test, Name):
            yield from (_Use(iri, edge.test, _step(edge.test)) for iri in edge.properties if isinstance(iri, str))
        for name, namespace, _ in (pointer for pointer in found if edge.test.matches(pointer.attribute)):
            for each in edge.properties:
                if isinstance(each, OwnName):
                    vocabulary = vocabulary_of(namespace) if namespace else each.vocabulary or model.default_vocabulary
                    yield _Use(vocabulary + name.local, name, _step(name, None if name.namespace else namespace))
                elif not isinstance(edge.test, Name):
                    yield _Use(each, name, _step(name))
    for assertion in place.assertions:
        terms = [each.term for each in assertion.predicates if isinstance(each, Constant)]
        texts = (value.text for value in assertion.objects if isinstance(value, LiteralValue))
        for path in (text for text in texts if isinstance(text, XPath)):
            if attribute := _attribute_of(path):
                yield from (_Use(iri.value, attribute, path, assertion.graphs) for iri in terms if isinstance(iri, Iri))


def _identified(model: MappingModel, found: Collection[Pointer] | None) -> Iterator[tuple[XPath, tuple[str, ...]]]:
    """The way to each kind of identifier, with the places that may have it. A schema tells which those are."""
    places = {name: _attribute_edges(model, place) for name, place in model.places.items() if name != DOCUMENT}
    if found is None:
        yield from ((path, tuple(places)) for path in _ANY_IDENTIFIERS)
    for name in sorted({pointer.attribute for pointer in found or () if is_identifier(pointer.attribute)}):
        holders = (each for each in places if not model.exhaustive or any(e.test.matches(name) for e in places[each]))
        if kept := tuple(holders):
            yield _step(name), kept


def _attribute_edges(model: MappingModel, place: Place) -> list[Edge]:
    shared = (each for each in place.shared if any(edge.axis == "attribute" for edge in model.edge_groups[each.group]))
    return [edge for edge in model.edges_of(replace(place, shared=tuple(shared))) if edge.axis == "attribute"]


@cache
def _step(name: Name, holder: str | None = None) -> XPath:
    """To the attribute; with `holder`, only from an element in that namespace."""
    start = "" if holder is None else "self::e:*/" if holder else "self::Q{}*/"
    return bound(f"{start}@{'a:' if name.namespace else ''}{name.local}", {"a": name.namespace, "e": holder or ""})


def _attribute_of(path: XPath) -> Name | None:
    """The one that the path ends in."""
    match parse(path.text):
        case Syntax("path", (*_, step)) | step:
            match step:
                case Syntax("step", ("@" | "attribute::", QName() as name)) if "*" not in (name.prefix, name.local):
                    return Name(namespace_of(name, dict(path.namespaces)), name.local)
    return None


def _with_properties(ontology: Callable[[], Sequence[Triple]], iris: Sequence[str]) -> Sequence[Triple]:
    declarations = ((Iri(iri), Iri(RDF_TYPE), Iri(OWL + "ObjectProperty")) for iri in iris)
    return tuple(dict.fromkeys((*ontology(), *declarations)))
