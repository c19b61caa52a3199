"""Writing a model in the native format, leaving out what the reader would assume."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from lxml import etree

from sparql2xq.base.names import Name, Wildcard
from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.terms import DEFAULT_VOCABULARY, STRING, BlankNode, Iri, Literal
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.native.notation import (
    NO_NAMESPACE,
    DeclaredPrefixes,
    write_name,
    write_template,
    write_words,
)
from sparql2xq.mapping.formats.native.schema import NAMESPACE, VERSION, structure_digest, tag
from sparql2xq.mapping.formats.native.values import usual_whitespace
from sparql2xq.mapping.formats.xml_files import Element
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    Assertion,
    BlankValue,
    Choice,
    Constant,
    Edge,
    Guard,
    IriValue,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    MappingModel,
    NodeValue,
    OwnName,
    Place,
    Selection,
    Target,
    Template,
    Value,
    XPath,
    XsiType,
)
from sparql2xq.mapping.xpath.names import PREDECLARED, bindings_of, without_prefixes

Attributes: TypeAlias = Mapping[str, str | bool | XPath | Template | Name | frozenset[Name] | None]
"""Names and XPaths are spelled last, when the namespaces in scope are known. None and False are left out."""


class _Node(NamedTuple):
    name: str
    attributes: Attributes
    children: Sequence[_Node] = ()


def native_text(model: MappingModel, ontology: str | None) -> bytes:
    """The mapping file, which names its ontology by this relative path."""
    namespaces = dict(sorted(model.xml_prefixes.items()))
    if default := _commonest_namespace(model):
        namespaces = {"": default} | namespaces
    version = 1 if model.bare_pointers is None else VERSION
    root = etree.Element(tag("mapping"), nsmap={None: NAMESPACE}, version=str(version))  # type: ignore[dict-item]
    try:
        if ontology:
            root.set("ontology", ontology)
        if model.default_vocabulary != DEFAULT_VOCABULARY:
            root.set("vocabulary", model.default_vocabulary)
        for node in _Writer(DeclaredPrefixes(model.prefixes)).mapping(model, namespaces):
            _render(node, root, namespaces)
    except ValueError:
        raise MappingError("the mapping holds a character that XML does not allow") from None
    if model.exhaustive:
        root.set("exhaustive", structure_digest(root))
    etree.indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="utf-8") + b"\n"


def _commonest_namespace(model: MappingModel) -> str:
    edges = (edge for place in model.places.values() for edge in place.edges if edge.axis == "child")
    counts = Counter(edge.test.namespace for edge in edges if isinstance(edge.test, Name))
    counts.update(dict(way.path.namespaces).get("", "") for place in model.places.values() for way in place.selections)
    return max(sorted(counts), key=counts.__getitem__, default="")


@dataclass(frozen=True)
class _Writer:
    prefixes: DeclaredPrefixes

    def mapping(self, model: MappingModel, namespaces: Mapping[str, str]) -> Iterator[_Node]:
        yield from _declarations(namespaces)
        yield from (_Node("prefix", {"name": name, "iri": iri}) for name, iri in sorted(model.prefixes.items()))
        places = sorted(model.places.values(), key=lambda place: place.name != DOCUMENT)
        yield from (self.place(place) for place in places if place != Place(DOCUMENT))
        yield from map(self.choice, model.choices.values())
        for name, edges in model.edge_groups.items():
            yield _Node("group", {"name": name}, list(map(self.edge, edges)))
        yield from (self.link(link) for link in model.links if link.sources and link.targets and not link.is_pointer)
        if model.bare_pointers is not None:
            yield _Node("links", {"bare": model.bare_pointers or None})

    def place(self, place: Place) -> _Node:
        selections = list(map(_selection, place.selections))
        path = selections.pop() if len(selections) == 1 and place.name != DOCUMENT else {}
        match place.terms:
            case (IriValue() | BlankValue() as only,):
                subject, subjects = self.value(only), []
            case _:
                subject, subjects = {}, self.values("subject", place.terms)
        attributes: Attributes = {
            "name": None if place.name == DOCUMENT else place.name,
            **path,
            "class": self.prefixes.write_all(place.classes) or None,
            **subject,
            "unique": place.unique,
        }
        children = [
            *(_Node("select", selection) for selection in selections),
            *subjects,
            *self.values("named-graph", place.graph_names or None),
            *map(self.edge, place.edges),
            *(_Node("use", {"group": shared.group, **_wildcard(shared.test)}) for shared in place.shared),
            *(self.assertion(each) for each in place.assertions if each.predicates and each.objects),
        ]
        return _Node("document" if place.name == DOCUMENT else "place", attributes, children)

    def edge(self, edge: Edge) -> _Node:
        vocabularies = {each.vocabulary for each in edge.properties if isinstance(each, OwnName)}
        if len(vocabularies) > 1:
            raise MappingError("an edge names its properties in two vocabularies")
        properties = ("*" if isinstance(each, OwnName) else self.prefixes.write(each) for each in edge.properties)
        attributes: Attributes = {
            **({"name": edge.test} if isinstance(edge.test, Name) else {"name": "*", **_wildcard(edge.test)}),
            "property": " ".join(properties) or None,
            "vocabulary": next(iter(vocabularies), None),
            **self.target(edge.target),
            "repeats": edge.repeats,
        }
        return _Node("element" if edge.axis == "child" else "attribute", attributes)

    def target(self, target: Target) -> Attributes:
        return {"to": target} if isinstance(target, str) else self.rule(target)

    def rule(self, rule: LiteralRule) -> Attributes:
        return {
            "datatype": rule.datatype != STRING and self.prefixes.write_datatype(rule.datatype),
            "union": " ".join(map(self.prefixes.write_datatype, rule.members)) or None,
            "list": rule.is_list,
            "whitespace": rule.whitespace != usual_whitespace(rule) and rule.whitespace,
            "default": rule.default,
            "nillable": rule.nillable,
            "skip-blank": rule.skip_blank,
            "canonical": not rule.canonical and "false",
            "own-language": rule.own_language,
        }

    def choice(self, choice: Choice) -> _Node:
        cases = [_Node("when", {**_guard(guard), **self.target(target)}) for guard, target in choice.cases]
        otherwise = [] if choice.otherwise is None else [_Node("otherwise", self.target(choice.otherwise))]
        return _Node("choice", {"name": choice.name}, cases + otherwise)

    def assertion(self, assertion: Assertion) -> _Node:
        terms = [each.term for each in assertion.predicates if isinstance(each, Constant)]
        names = [term.value for term in terms if isinstance(term, Iri)]
        is_named, is_single = len(names) == len(assertion.predicates), len(assertion.objects) == 1
        children = [
            *self.values("predicate", None if is_named else assertion.predicates),
            *self.values("object", None if is_single else assertion.objects),
            *self.values("graph", assertion.graphs),
        ]
        value = self.value(assertion.objects[0]) if is_single else {}
        return _Node("property", {"name": is_named and self.prefixes.write_all(names), **value}, children)

    def link(self, link: Link) -> _Node:
        is_local = all(end.fields[-1:] == (SAME_DOCUMENT,) for end in link.sources + link.targets)

        def end_node(name: str, end: LinkEnd) -> _Node:
            fields = end.fields[:-1] if is_local else end.fields
            match fields:
                case (LiteralValue(XPath() as key) as only,) if only == LiteralValue(key):
                    return _Node(name, {"place": write_words(end.places), "key": key})
            return _Node(name, {"place": write_words(end.places)}, self.values("key", fields or None))

        children = [
            *(end_node("source", end) for end in link.sources),
            *(end_node("target", end) for end in link.targets),
            *self.values("graph", link.graphs),
        ]
        return _Node(
            "link", {"property": self.prefixes.write(link.predicate), "within": is_local and "document"}, children
        )

    def values(self, name: str, values: Sequence[Value] | None) -> list[_Node]:
        """An element with no attributes says that there are no values, where leaving it out means something else."""
        return [] if values is None else [_Node(name, self.value(value)) for value in values] or [_Node(name, {})]

    def value(self, value: Value) -> Attributes:
        match value:
            case Constant(Iri(iri)):
                return {"resource": self.prefixes.write(iri)}
            case Constant(BlankNode(label)):
                return {"resource": "_:" + label}
            case Constant(Literal(lexical, datatype, language)):
                is_typed = not language and datatype != STRING
                return {
                    "literal": lexical,
                    "language": language,
                    "datatype": is_typed and self.prefixes.write_datatype(datatype),
                }
            case LiteralValue(text, rule, computed_datatype, computed_language):
                return {
                    **_either(text, "value", "text"),
                    **self.rule(rule),
                    **_either(self.verbatim(computed_datatype), "datatype-value", "datatype-template"),
                    **_either(computed_language, "language-value", "language"),
                }
            case IriValue(text, base):
                return {**_either(self.verbatim(text), "iri-value", "iri"), "base": base}
            case BlankValue(blank, per_document):
                return {**_either(blank or Template(()), "blank-value", "blank"), "across-documents": not per_document}
            case NodeValue(path, places):
                return {"path": path, "place": write_words(places)}
        raise AssertionError(value)

    def verbatim(self, text: XPath | Template | None) -> XPath | Template | None:
        """Brackets an IRI template whose start would be read as a prefix."""
        match text:
            case Template((str(start), *_) as parts) if start.startswith("<") or self.prefixes.expand(start):
                return Template(("<", *parts, ">"))
        return text


def _either(text: XPath | Template | None, for_xpath: str, for_template: str) -> Attributes:
    return {for_xpath if isinstance(text, XPath) else for_template: text}


def _selection(selection: Selection) -> Attributes:
    return {
        "path": selection.path,
        "from": selection.origin != DOCUMENT and selection.origin,
        "document": selection.document,
    }


def _guard(guard: Guard) -> Attributes:
    return {"xsi-type": guard.names} if isinstance(guard, XsiType) else {"test": guard}


def _wildcard(wildcard: Wildcard) -> Attributes:
    def words(namespaces: Iterable[str]) -> str:
        return write_words(namespace or NO_NAMESPACE for namespace in sorted(namespaces))

    return {
        "namespaces": None if wildcard.namespaces is None else words(wildcard.namespaces),
        "not-namespaces": words(wildcard.not_namespaces) or None,
        "not-names": wildcard.not_names or None,
    }


def _declarations(namespaces: Mapping[str, str]) -> list[_Node]:
    return [_Node("namespace", {"prefix": prefix or None, "uri": uri}) for prefix, uri in namespaces.items()]


def _render(node: _Node, parent: Element, outer: Mapping[str, str]) -> None:
    element = etree.SubElement(parent, tag(node.name))
    needed: dict[str, str] = {}

    def in_scope(xpath: XPath) -> XPath:
        bindings = bindings_of(xpath.text, dict(xpath.namespaces))
        if any(needed.get(prefix, uri) != uri for prefix, uri in bindings.items()):
            return without_prefixes(xpath)
        needed.update(bindings)
        return xpath

    is_attribute = node.name in ("attribute", "links")
    for name, value in node.attributes.items():
        match value:
            case str():
                element.set(name, value)
            case True:
                element.set(name, "true")
            case XPath():
                element.set(name, in_scope(value).text)
            case Template(parts):
                element.set(name, write_template(part if isinstance(part, str) else in_scope(part) for part in parts))
            case Name():
                element.set(name, write_name(value, outer, is_attribute))
            case frozenset():
                element.set(name, write_words(write_name(each, outer, is_attribute) for each in sorted(value)))
    own = {
        prefix: uri for prefix, uri in sorted(needed.items()) if outer.get(prefix, PREDECLARED.get(prefix, "")) != uri
    }
    for child in (*_declarations(own), *node.children):
        _render(child, element, {**outer, **own} if own else outer)
