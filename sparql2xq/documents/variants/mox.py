"""`.mox`: a graph written as well-formed XML."""

from __future__ import annotations

from collections.abc import Iterator

from lxml import etree

from sparql2xq.base.contexts.encoding import VARIANTS
from sparql2xq.base.contexts.specifiers import SpecifierError
from sparql2xq.base.names import XML
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.conversion import DEEPEST, element_name
from sparql2xq.documents.variants.expressions import NUMBER, OID
from sparql2xq.documents.variants.graph import Edge, Graph, Kind, Node
from sparql2xq.documents.variants.tree import Element, Tree
from sparql2xq.documents.variants.worlds import is_default, specifier_of

_KINDS: dict[str, Kind] = {"atomic": "atomic", "complex": "complex", "multidim": "multidim"}
_SPACE, _WHITE = f"{{{XML}}}space", " \t\r\n"
_ATTRIBUTES = {"type", "id", "ref", "specifier", _SPACE, v.LABEL, v.TYPE, v.DOMAINS}


def read_mox(tree: Tree) -> Graph:
    nodes: dict[Element, Node] = {}
    named: dict[str, Node] = {}
    valued: set[Node] = set()
    for element in tree.root.iter(etree.Element):
        if element.tag == v.SHARED:
            continue
        if stray := next((name for name in element.attrib if name not in _ATTRIBUTES), None):
            cause = f"the attribute {v.local_name(stray)} has no meaning in .mox, which has type, id, ref and specifier"
            raise tree.error(cause, element, "Write data as child elements.")
        node, oid = Node(line=tree.lines.get(element)), element.get("ref", element.get("id"))
        if oid is not None:
            node.oid = oid.strip().removeprefix("&")
            if not OID.fullmatch(node.oid):
                raise tree.error(f"{oid!r} is no oid, which has only letters and digits", element)
            node = named.setdefault(node.oid, node)
        if element.get("ref") is None and node not in valued:
            valued.add(node)
            _describe(tree, element, node)
            nodes[element] = node
        elif element.get("ref") is not None and (_text(element).strip() or next(v.elements(element), None) is not None):
            raise tree.error("an element with ref has no content of its own", element)
        if parent := nodes.get(element.getparent()):
            parent.edges.append(Edge(_label(tree, element, parent), node, tree.lines.get(element)))
    if tree.root not in nodes:
        raise tree.error("the root cannot be a ref", tree.root)
    return Graph(_label(tree, tree.root, Node()), nodes[tree.root], tree.root.get(v.DOMAINS), tree.file)


def _describe(tree: Tree, element: Element, node: Node) -> None:
    first, text = next(v.elements(element), None), _text(element)
    shown = "atomic" if first is None else "complex" if first.get("specifier") is None else "multidim"
    if (kind := _KINDS.get(element.get("type", shown))) is None:
        raise tree.error(f"a type is atomic, complex or multidim, not {element.get('type')!r}", element)
    if first is not None if kind == "atomic" else text.strip():
        raise tree.error(f"a node of the type {kind} has no {'children' if kind == 'atomic' else 'text'}", element)
    node.kind, node.line = kind, tree.lines.get(element)
    if kind == "atomic":
        node.value = text if element.get(_SPACE) == "preserve" else text.strip(_WHITE)
        node.is_number = element.get(v.TYPE) == "number" and bool(NUMBER.fullmatch(node.value))


def _text(element: Element) -> str:
    return "".join(filter(None, [element.text, *(child.tail for child in element)]))


def _label(tree: Tree, element: Element, parent: Node) -> str:
    if ((label := element.get("specifier")) is None) == (parent.kind == "multidim"):
        raise tree.error("the children of a multidimensional node have a specifier, and no other element has", element)
    if label is None:
        return str(element.get(v.LABEL) or v.local_name(element.tag))
    try:
        if is_default(label):
            raise tree.error("a graph cannot have [default]", element, "Write its worlds, as in [lang!=en].")
        return str(specifier_of(label))
    except SpecifierError as error:
        raise tree.error(error.cause, element, error.hint) from None


def mox_of(graph: Graph) -> Tree:
    """What `.mox` itself cannot say, such as that an atom is a number, is in our namespace."""
    shared, fresh = graph.shared(), graph.fresh_oids()
    oids: dict[Node, str] = {}
    root = etree.Element(element_name(graph.name), nsmap={"v": VARIANTS})
    root.attrib.update({v.DOMAINS: graph.domains} if graph.domains else {})
    store = etree.Element(v.SHARED)
    stack: list[tuple[Element, Node, Iterator[Edge], int]] = []

    def write(element: Element, node: Node, label: str | None, depth: int) -> None:
        element.attrib.update({} if label in (None, element.tag) else {v.LABEL: label})
        if node in oids:
            element.set("ref", oids[node])
            return
        if (is_deep := depth > DEEPEST and node.edges) or node.oid or node in shared:
            oids[node] = node.oid or next(fresh)
        if is_deep:
            element.set("ref", oids[node])
            element, depth = etree.SubElement(store, element.tag), 0
        element.attrib.update({"type": node.kind} | ({"id": oids[node]} if node in oids else {}))
        element.attrib.update({v.TYPE: "number"} if node.is_number else {})
        element.attrib.update({_SPACE: "preserve"} if node.value != node.value.strip(_WHITE) else {})
        element.text = node.value or None
        stack.append((element, node, iter(node.edges), depth + 1))

    write(root, graph.root, graph.name, 0)
    while stack:
        parent, node, edges, depth = stack[-1]
        if (edge := next(edges, None)) is None:
            stack.pop()
        elif node.kind == "multidim":
            write(etree.SubElement(parent, "context", specifier=edge.label), edge.target, None, depth)
        else:
            write(etree.SubElement(parent, element_name(edge.label)), edge.target, edge.label, depth)
    root.extend([store] if len(store) else [])
    # With only complex nodes, nothing but our namespace would tell it from plain XML.
    if any(node.kind != "complex" for node in graph.nodes):
        etree.cleanup_namespaces(root)
    etree.indent(root)
    return Tree(root, graph.file)
