"""Between graphs and XML, which is in our encoding where it has to be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

from lxml import etree

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.encoding import CURRENT_VERSION, VARIANTS
from sparql2xq.base.contexts.specifiers import MOST_CLAUSES, Specifier
from sparql2xq.base.names import is_ncname
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.expressions import NUMBER, OID
from sparql2xq.documents.variants.graph import Edge, Graph, Node
from sparql2xq.documents.variants.tree import Contexts, Element, Tree
from sparql2xq.documents.variants.worlds import specifier_of

DEEPEST = 200
"""A node below this depth is stored apart, since parsers of XML have limits and graphs have none."""


def element_name(label: str) -> str:
    if is_ncname(label):
        return label
    return "_" + "".join(each if is_ncname(f"_{each}") else "_" for each in label)


def tree_of(graph: Graph) -> Tree:
    return _Encoder(graph).tree()


class _Slot(NamedTuple):
    """What becomes an element: an entity edge with one of its facets."""

    label: str
    target: Node
    line: int | None
    entity: tuple[int, Node, str] | None = None
    """The edge's number, the multidimensional node, and the facet's specifier."""


class _Encoder:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._facets = cache(graph.facets)
        self._top = list(self._slots([Edge(graph.name, graph.root, graph.root.line)]))
        self._below = {node: list(self._slots(node.edges)) for node in graph.nodes if node.kind == "complex"}
        ways = Counter(slot.target for slots in (self._top, *self._below.values()) for slot in slots)
        chains = [node for node in graph.nodes if node.kind == "multidim" and node.is_chained]
        links = (edge.target for node in chains for edge in node.edges if edge.target.kind == "multidim")
        self._chained = dict.fromkeys([*chains, *links])
        self._apart = {node for node, number in ways.items() if number > 1}
        self._apart.update(edge.target for node in self._chained for edge in node.edges)
        self._needs_id = graph.shared() | self._chained.keys()
        self._ids: dict[Node, str] = {}
        self._lines: dict[Element, int | None] = {}
        self._made_up = (f"_{number}" for number in count(1))

    def tree(self) -> Tree:
        graph, is_wrapped = self._graph, self._graph.root.kind == "multidim"
        root = etree.Element(v.WRAPPER if is_wrapped else element_name(graph.name), nsmap={"v": VARIANTS})
        root.set(v.VERSION, CURRENT_VERSION)
        root.attrib.update({v.DOMAINS: graph.domains} if graph.domains else {})
        self._lines[root] = graph.root.line
        self._store = etree.SubElement(root, v.SHARED)
        self._stored = {graph.root}
        self._pending = [(root, self._top, 0)] if is_wrapped else []
        if not is_wrapped:
            self._name(root, graph.name)
            self._fill(root, graph.root, 0)
        for parent, slots, depth in self._pending:
            for slot in slots:
                self._add(parent, slot, depth + 1)
        for node in self._chained:
            described = etree.SubElement(self._store, v.NODE, {v.ID: self._id(node)})
            for edge in node.edges:
                link = etree.SubElement(described, v.EDGE, {v.WHEN: edge.label, v.REF: self._id(edge.target)})
                self._lines[described], self._lines[link] = node.line, edge.line
        (root.append if len(self._store) else root.remove)(self._store)
        return Tree(root, graph.file, lambda: self._lines)

    def _slots(self, edges: list[Edge]) -> Iterator[_Slot]:
        for number, (label, target, line) in enumerate(edges, 1):
            facets = self._facets(target) if target.kind == "multidim" else None
            for facet in facets or ():
                yield _Slot(label, facet.target, facet.line, (number, target, facet.label))
            if not facets:
                yield _Slot(label, target, line)

    def _add(self, parent: Element, slot: _Slot, depth: int) -> None:
        node = slot.target
        if node.kind == "multidim":
            element = etree.SubElement(parent, v.EMPTY, {v.LABEL: slot.label, v.ENTITY_ID: self._id(node)})
            self._lines[element] = slot.line
            return
        element = self._element(parent, slot.label, slot.line)
        if slot.entity:
            number, entity, label = slot.entity
            element.attrib.update({v.WHEN: label, v.ENTITY: str(number)})
            if entity.oid or entity in self._needs_id:
                element.set(v.ENTITY_ID, self._id(entity))
        if node not in self._apart and not (node.edges and depth > DEEPEST):
            self._fill(element, node, depth)
            return
        element.set(v.REF, self._id(node))
        if node not in self._stored:
            self._stored.add(node)
            self._fill(self._element(self._store, slot.label, node.line), node, 0)

    def _element(self, parent: Element, label: str, line: int | None) -> Element:
        element = etree.SubElement(parent, element_name(label))
        self._name(element, label)
        self._lines[element] = line
        return element

    def _name(self, element: Element, label: str) -> None:
        if element.tag != label:
            element.set(v.LABEL, label)

    def _fill(self, element: Element, node: Node, depth: int) -> None:
        if node.oid or node in self._apart or node in self._ids:
            element.set(v.ID, self._id(node))
        if node.edges:
            self._pending.append((element, self._below[node], depth))
        elif node.is_number or node.kind == "complex":
            element.set(v.TYPE, "number" if node.is_number else "complex")
        element.text = node.value or None

    def _id(self, node: Node) -> str:
        if node not in self._ids:
            self._ids[node] = node.oid or next(self._made_up)
        return self._ids[node]


def graph_of(
    tree: Tree, asked: Specifier | None = None, is_edge: Callable[[Element, str], bool] = lambda *_: True
) -> Graph:
    """Of any XML. `is_edge` tells which attributes count."""
    return _Decoder(tree, asked, is_edge).graph()


class _Decoder:
    def __init__(self, tree: Tree, asked: Specifier | None, is_edge: Callable[[Element, str], bool]) -> None:
        self._tree, self._asked, self._is_edge = tree, asked, is_edge
        self._contexts = Contexts(tree, asked)
        self._identified = tree.identified()
        self._nodes: dict[Element, Node] = {}
        self._entities: dict[object, Node] = {}
        self._pending: list[Element] = []
        self._keys: dict[str, Element] = {each.get(v.KEY): each for each in tree.having(v.KEY)}
        self._entity_keys: dict[str, list[Element]] = {}
        for each in tree.having(v.ENTITY_KEY):
            self._entity_keys.setdefault(each.get(v.ENTITY_KEY), []).append(each)

    def graph(self) -> Graph:
        root = self._tree.root
        facets = [each for each in v.elements(root) if _is_edge(each)] if root.tag == v.WRAPPER else [root]
        if not facets:
            raise self._tree.error("the document has no root element in any world", root)
        top = self._target(facets)
        for element in self._pending:
            self._fill(element, self._nodes[element])
        graph = Graph(_label(facets[0]), top, root.get(v.DOMAINS), self._tree.file, self._asked)
        graph.worlds = self._contexts.worlds
        return graph

    def _target(self, facets: list[Element]) -> Node:
        first = facets[0]
        if len(facets) == 1 and not (first.tag == v.EMPTY or first.get(v.WHEN) or first.get(v.ENTITY)):
            return self._node(first)
        if (key := first.get(v.ENTITY_ID)) in self._identified:
            return self._node(self._identified[key])
        if (key or first) not in self._entities:
            entity = self._entities[key or first] = Node("multidim", oid=_oid(key), line=self._line(first))
            entity.edges = [self._facet(each, self._node(each)) for each in facets if each.tag != v.EMPTY]
        return self._entities[key or first]

    def _facet(self, element: Element, target: Node) -> Edge:
        label = self._contexts.explicit(element)
        # A graph expression declares no domains, and without them such a range has no meaning.
        if ".." in label and self._tree.root.get(v.DOMAINS):
            label = str(self._contexts[element])
        return Edge(str(specifier_of(label)), target, self._line(element))

    def _node(self, element: Element) -> Node:
        element = referent(self._tree, self._identified, element)
        if element not in self._nodes:
            self._nodes[element] = Node(oid=_oid(element.get(v.ID)), line=self._line(element))
            self._pending.append(element)
        return self._nodes[element]

    def _fill(self, element: Element, node: Node) -> None:
        if element.tag == v.NODE:
            node.kind, node.edges = "multidim", [self._facet(each, self._node(each)) for each in v.elements(element)]
            return
        references = element.get(v.REFS, "").split()
        for name, value in element.items():
            if not v.is_ours(name) and self._is_edge(element, name):
                targets = self._values(value, v.local_name(name) in references, node.line)
                node.edges += [Edge(v.local_name(name), each, node.line) for each in targets]
        for facets in v.entities(element) if len(element) else ():
            label, line = _label(facets[0]), self._line(facets[0])
            if facets[0].tag.startswith(v.A) and label in references:
                node.edges += [Edge(label, each, line) for each in self._varying_references(facets)]
            elif _is_edge(facets[0]):
                node.edges.append(Edge(label, self._target(facets), line))
        if not node.edges and element.get(v.TYPE) != "complex":
            self._take_text(element, node)
            return
        node.kind = "complex"
        if _has_own_text(element):
            self._take_text(element, text := Node(line=node.line))
            node.edges.append(Edge("_text", text, node.line))

    def _values(self, text: str, is_reference: bool, line: int | None) -> list[Node]:
        def target(key: str) -> Node:
            if key in self._entity_keys:
                return self._target(self._entity_keys[key])
            return self._node(self._keys[key]) if key in self._keys else Node(value=key, line=line)

        return list(map(target, text.split())) if is_reference else [Node(value=text, line=line)]

    def _varying_references(self, facets: list[Element]) -> list[Node]:
        """The first references of all variants are one entity, the second ones another, and so on."""
        entities: list[Node] = []
        for facet in facets:
            for number, target in enumerate(self._values(facet.text or "", True, self._line(facet))):
                entities += [Node("multidim", line=self._line(facet))] * (number == len(entities))
                entities[number].edges.append(self._facet(facet, target))
        return entities

    def _take_text(self, element: Element, node: Node) -> None:
        texts = self._texts(element) if len(element) else {element.text or "": self._contexts.worlds.space.everything}
        if len(texts) > 1:
            node.kind = "multidim"
            node.edges = [Edge(str(texts[each]), Node(value=each, line=node.line), node.line) for each in texts]
        else:
            [node.value] = texts
            node.is_number = element.get(v.TYPE) == "number" and bool(NUMBER.fullmatch(node.value))

    def _texts(self, element: Element) -> dict[str, Context]:
        """All text inside it, for each set of worlds in which that is the same."""
        whole = self._contexts.worlds.space.everything
        texts, stack = {element.text or "": whole}, [(each, whole, False) for each in element[::-1]]
        while stack:
            each, context, is_tail = stack.pop()
            if not is_tail:
                stack.append((each, context, True))
                if not isinstance(each.tag, str) or (v.is_ours(each.tag) and each.tag != v.TEXT):
                    continue
                context &= self._contexts[each]
                stack += [(child, context, False) for child in each[::-1]]
            if piece := each.tail if is_tail else each.text:
                before, texts = texts, {}
                for text, worlds in before.items():
                    for key, part in ((text + piece, worlds & context), (text, worlds - context)):
                        texts |= {key: texts.get(key, part) | part} if part else {}
            if len(texts) > MOST_CLAUSES:
                cause = f"this element's text has more than {MOST_CLAUSES:,} variants, too many for a graph"
                raise self._tree.error(cause, element, "Choose fewer worlds with --context.")
        return texts

    def _line(self, element: Element) -> int | None:
        return self._tree.lines.get(element)


def referent(tree: Tree, identified: dict[str, Element], element: Element) -> Element:
    """The element itself, unless it has a `v:ref`."""
    if (key := element.get(v.REF)) is None:
        return element
    if key not in identified or identified[key].get(v.REF):
        raise tree.error(f"no shared node has the id {key!r}", element)
    return identified[key]


def _is_edge(element: Element) -> bool:
    return element.tag == v.EMPTY or not element.tag.startswith(v.V)


def _label(element: Element) -> str:
    return str(element.get(v.LABEL) or v.local_name(element.tag))


def _oid(key: str | None) -> str | None:
    return key if key and OID.fullmatch(key) else None


def _has_own_text(element: Element) -> bool:
    holders = (element, *element.iterchildren(v.TEXT))
    return any(text and text.strip() for each in holders for text in (each.text, *(child.tail for child in each)))
