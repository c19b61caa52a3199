"""Reading a file in the native format, which docs/reference/mapping-format.md describes."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from sparql2xq.base.names import Wildcard, valid_iri
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Iri
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.assembly import Assembly, Definition, Definitions
from sparql2xq.mapping.formats.native.notation import NO_NAMESPACE, DeclaredPrefixes, read_name, read_words, tokens
from sparql2xq.mapping.formats.native.schema import leads_to_elements, structure_digest, tag, validate
from sparql2xq.mapping.formats.native.values import RULE_ATTRIBUTES, ValueScope, flag, read_rule, read_value
from sparql2xq.mapping.formats.rdf.ontology_files import read_rdf
from sparql2xq.mapping.formats.xml_files import Element, local_name, located_at, placed
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    Assertion,
    Choice,
    Constant,
    Edge,
    Guard,
    Link,
    LinkEnd,
    LiteralValue,
    NodeValue,
    Origin,
    OwnName,
    Place,
    Selection,
    SharedEdges,
    Target,
    Value,
    XsiType,
)
from sparql2xq.mapping.xpath.check import checked_selection

T = TypeVar("T")
_WILDCARD_ATTRIBUTES = frozenset(["namespaces", "not-namespaces", "not-names"])


def read_native(root: Element, path: Path, assembly: Assembly, include: Callable[[Path], Definitions]) -> Definitions:
    """Adds the file to the assembly, and gives the names that a file which includes it may use."""
    validate(root, path)
    return _Reader(path, assembly, "exhaustive" in root.attrib).read(root, include)


@dataclass
class _Reader:
    path: Path
    assembly: Assembly
    is_generated: bool
    names: dict[Element, str] = field(default_factory=dict)
    """The model's name for each place and choice of this file."""
    groups: dict[str, str] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def read(self, root: Element, include: Callable[[Path], Definitions]) -> Definitions:
        prefixes = self.declarations(root, "prefix", "name", "iri")
        scope = self.within(root, ValueScope(DeclaredPrefixes(prefixes), {}))
        self.assembly.add_prefixes(prefixes, {prefix: uri for prefix, uri in scope.namespaces.items() if prefix})
        for element in root.iterchildren(tag("include")):
            self.include(element, scope.definitions, include)
        self.claim_names(root, scope.definitions)
        self.each(root, scope, self.group, "group")
        self.each(root, scope, self.choice, "choice")
        self.each(root, scope, self.place, "document", "place")
        self.each(root, scope, self.place, "extend")
        self.assembly.links += self.each(root, scope, self.link, "link")
        self.each(root, scope, self.pointers, "links")
        with located_at(self.path):
            _refuse_cycles(self.assembly)
            self.assembly.add_vocabulary(_vocabulary(root), self.edges)
        if leads_to_elements(root) or root.get("exhaustive"):
            self.assembly.promises.append(self.is_generated and root.get("exhaustive") == structure_digest(root))
        if relative := root.get("ontology"):
            ontology = (self.path.resolve().parent / relative).resolve()
            self.assembly.ontologies[ontology] = lambda: read_rdf(ontology)
        return scope.definitions

    def each(
        self, parent: Element, scope: ValueScope, read: Callable[[Element, ValueScope], T], *names: str
    ) -> tuple[T, ...]:
        """Reads the children with these names, each in its own scope, giving errors its line."""
        results = []
        for element in parent.iterchildren(*map(tag, names)):
            try:
                results.append(read(element, self.within(element, scope)))
            except MappingError as error:
                raise placed(error, self.path, element) from None
        return tuple(results)

    def within(self, element: Element, scope: ValueScope) -> ValueScope:
        own = self.declarations(element, "namespace", "prefix", "uri") if len(element) else None
        origin = Origin(str(self.path), element.sourceline, generated=self.is_generated)  # type: ignore[arg-type]
        return ValueScope(
            scope.prefixes, {**scope.namespaces, **own} if own else scope.namespaces, scope.definitions, origin
        )

    def declarations(self, parent: Element, name: str, key: str, value: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for element in parent.iterchildren(tag(name)):
            prefix, iri = element.get(key, "").strip(), element.get(value, "")
            if found.setdefault(prefix, iri) != iri:
                with located_at(self.path, element):
                    raise MappingError(f'the prefix "{prefix}" is declared twice')
        return found

    def include(self, element: Element, definitions: Definitions, include: Callable[[Path], Definitions]) -> None:
        with located_at(self.path, element):
            folder = self.path.resolve().parent if self.path.is_symlink() else self.path.parent
            included = folder / element.get("href", "")
            if not included.is_file():
                raise MappingError(f"the included file {included} does not exist", hint="Give a path from this file.")
            qualifier = element.get("as", "") and element.get("as", "") + "/"
            for name, meanings in include(included).items():
                definitions[qualifier + name] = definitions.get(qualifier + name, frozenset()) | meanings

    def claim_names(self, root: Element, definitions: Definitions) -> None:
        own: Definitions = {}
        elements = list(root.iter(tag("place"), tag("choice"), tag("group")))
        # Named places go first, so that a name made up for another never displaces theirs.
        for element in sorted(elements, key=lambda element: "name" not in element.attrib):
            name, kind = element.get("name"), local_name(element)
            if name in (self.groups if kind == "group" else own) or name == DOCUMENT:
                with located_at(self.path, element):
                    raise MappingError(f'the name "{name}" is already taken')
            if name is None:
                self.names[element] = self.assembly.claim(f"{self.path.stem}-line-{element.sourceline}")
            elif kind == "group":
                self.groups[name] = self.assembly.claim(name, "group")
            else:
                self.names[element] = self.assembly.claim(name)
                own[name] = frozenset([Definition(self.names[element], kind == "choice")])
        definitions.update(own)

    def group(self, element: Element, scope: ValueScope) -> None:
        edges = self.each(element, scope, self.edge, "element", "attribute")
        self.assembly.edge_groups[self.groups[element.get("name", "")]] = edges

    def choice(self, element: Element, scope: ValueScope) -> None:
        name, otherwise = self.names[element], self.each(element, scope, _target, "otherwise")
        self.assembly.choices[name] = Choice(
            name, self.each(element, scope, _case, "when"), next(iter(otherwise), None)
        )

    def place(self, element: Element, scope: ValueScope, origin: str = DOCUMENT) -> None:
        kind = local_name(element)
        name = self.names.get(element) or (scope.place(element.get("place", "")) if kind == "extend" else DOCUMENT)
        own_path = (_selection(element, scope, origin),) if "path" in element.attrib else ()
        if not own_path and {"from", "document"} & set(element.attrib):
            raise MappingError("from and document go only with path")
        place = Place(
            name,
            self.values(element, scope, "subject", read_value(element, scope, frozenset(["path", "place"]))),
            flag(element, "unique"),
            own_path + self.each(element, scope, _selection, "select"),
            scope.prefixes.read_all(element.get("class", "")),
            self.each(element, scope, self.edge, "element", "attribute"),
            self.each(element, scope, self.shared_edges, "use"),
            self.each(element, scope, lambda child, inner: self.assertion(child, inner, name), "property"),
            self.values(element, scope, "named-graph") or (),
        )
        if kind == "place" and not place.selections and "name" not in element.attrib:
            raise MappingError("a <place> needs a path, or a name by which edges can lead to it")
        known = self.assembly.places[DOCUMENT]
        if kind == "document" and known != Place(DOCUMENT) and known.terms != place.terms:
            raise MappingError("the document stands for another term here than in the mapping that this is used with")
        self.assembly.add_place(place)

    def values(
        self, parent: Element, scope: ValueScope, name: str, first: Sequence[Value] = ()
    ) -> tuple[Value, ...] | None:
        """`first` and the values of the children with this name; None if there is neither."""
        children = self.each(parent, scope, read_value, name)
        return (*first, *(value for child in children for value in child)) if first or children else None

    def edge(self, element: Element, scope: ValueScope) -> Edge:
        is_attribute, name = local_name(element) == "attribute", element.get("name", "")
        if name != "*" and not _WILDCARD_ATTRIBUTES.isdisjoint(element.attrib):
            raise MappingError('namespaces, not-namespaces and not-names go only with name="*"')
        properties = tuple(
            OwnName(_vocabulary(element)) if token == "*" else scope.prefixes.read(token)
            for token in tokens(element.get("property", ""))
        )
        if is_attribute and "to" in element.attrib and scope.definition(element.get("to", "")).is_choice:
            raise MappingError("an attribute cannot lead to a choice")
        test = _wildcard(element, scope) if name == "*" else read_name(name, scope.namespaces, is_attribute)
        target, repeats = _target(element, scope), flag(element, "repeats")
        edge = Edge("attribute" if is_attribute else "child", test, target, properties, repeats, scope.origin)
        self.edges.append(edge)
        return edge

    def shared_edges(self, element: Element, scope: ValueScope) -> SharedEdges:
        if (name := element.get("group", "")) not in self.groups:
            raise MappingError(f'this file has no group "{name}"')
        return SharedEdges(self.groups[name], _wildcard(element, scope))

    def assertion(self, element: Element, scope: ValueScope, owner: str) -> Assertion:
        def nested(child: Element, inner: ValueScope) -> Value:
            if "path" not in child.attrib or "from" in child.attrib:
                raise MappingError("a <place> in a <property> needs a path, which starts at the place around it")
            self.place(child, inner, origin=owner)
            return NodeValue(inner.xpath(child.get("path", "")), (self.names[child],))

        constants = [Constant(Iri(iri)) for iri in scope.prefixes.read_all(element.get("name", ""))]
        predicates = self.values(element, scope, "predicate", constants)
        objects = self.values(element, scope, "object", read_value(element, scope)) or ()
        objects += self.each(element, scope, nested, "place")
        if not predicates:
            raise MappingError("a <property> needs a name or a <predicate>")
        if not objects:
            raise MappingError("a <property> needs a value", hint='Add value="XPATH", iri="TEMPLATE" or an <object>.')
        return Assertion(predicates, objects, self.values(element, scope, "graph"))

    def pointers(self, element: Element, scope: ValueScope) -> None:
        names = (read_name(word, scope.namespaces, True) for word in read_words(element.get("bare", "")))
        self.assembly.bare_pointers = frozenset(names).union(self.assembly.bare_pointers or ())

    def link(self, element: Element, scope: ValueScope) -> Link:
        bounds = (SAME_DOCUMENT,) if element.get("within") == "document" else ()

        def end(child: Element, inner: ValueScope) -> LinkEnd:
            first = [LiteralValue(inner.xpath(child.get("key", "")))] if "key" in child.attrib else []
            fields = (self.values(child, inner, "key", first) or ()) + bounds
            if not fields:
                raise MappingError(f"a <{local_name(child)}> needs a key")
            return LinkEnd(inner.places(child.get("place", "")), fields)

        sources, targets = self.each(element, scope, end, "source"), self.each(element, scope, end, "target")
        if len({len(end.fields) for end in sources + targets}) > 1:
            raise MappingError("the sources and targets of a link must all have the same number of keys")
        predicate = scope.prefixes.read(element.get("property", ""))
        return Link(predicate, sources, targets, self.values(element, scope, "graph"))


def _vocabulary(element: Element) -> str | None:
    return (stated := element.get("vocabulary")) and valid_iri(stated)


def _selection(element: Element, scope: ValueScope, origin: str = DOCUMENT) -> Selection:
    start = scope.place(element.get("from", "")) if "from" in element.attrib else origin
    return Selection(
        checked_selection(element.get("path", ""), scope.namespaces, scope.origin), start, element.get("document")
    )


def _target(element: Element, scope: ValueScope) -> Target:
    if (name := element.get("to")) is None:
        return read_rule(element, scope)
    if stray := sorted(RULE_ATTRIBUTES.intersection(element.attrib)):
        raise MappingError(f"the attribute {stray[0]} is for literals, so it cannot go with to")
    return scope.definition(name).name


def _case(element: Element, scope: ValueScope) -> tuple[Guard, Target]:
    test, types = element.get("test"), element.get("xsi-type")
    if (test is None) == (types is None):
        raise MappingError("a <when> needs either test or xsi-type")
    names = frozenset(read_name(word, scope.namespaces) for word in read_words(types or ""))
    return XsiType(names) if test is None else scope.xpath(test), _target(element, scope)


def _wildcard(element: Element, scope: ValueScope) -> Wildcard:
    def namespaces(name: str) -> frozenset[str]:
        return frozenset("" if word == NO_NAMESPACE else word for word in read_words(element.get(name, "")))

    is_attribute = local_name(element) == "attribute"
    return Wildcard(
        namespaces("namespaces") if "namespaces" in element.attrib else None,
        namespaces("not-namespaces"),
        frozenset(read_name(word, scope.namespaces, is_attribute) for word in read_words(element.get("not-names", ""))),
    )


def _refuse_cycles(assembly: Assembly) -> None:
    def targets(choice: Choice) -> Iterator[str]:
        return (target for target in choice.options if isinstance(target, str))

    def borrowed(place: Place) -> Iterator[str]:
        return (name for term in place.terms or () if isinstance(term, NodeValue) for name in term.places)

    graphs: Mapping[str, Mapping[str, Iterator[str]]] = {
        "choices lead to each other": {name: targets(choice) for name, choice in assembly.choices.items()},
        "places take their subjects from each other": {
            name: borrowed(place) for name, place in assembly.places.items() if place.terms
        },
    }
    for problem, graph in graphs.items():
        try:
            graphlib.TopologicalSorter({name: list(others) for name, others in graph.items()}).prepare()
        except graphlib.CycleError as error:
            raise MappingError(f"{problem} in a cycle: {', '.join(error.args[1])}") from None
