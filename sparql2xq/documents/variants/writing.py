"""Writing a document, whole or reduced, in any of the formats."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from lxml import etree

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.domains import TIME, Domain
from sparql2xq.base.contexts.encoding import CURRENT_VERSION, VARIANTS
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.prolog import DOCTYPE
from sparql2xq.documents.reading.reader import Composed
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.conversion import graph_of, tree_of
from sparql2xq.documents.variants.expressions import graph_text
from sparql2xq.documents.variants.graph import Graph, Node
from sparql2xq.documents.variants.mox import mox_of
from sparql2xq.documents.variants.mxml_writer import mxml_text
from sparql2xq.documents.variants.reduction import hide, make_plain, remove
from sparql2xq.documents.variants.tree import Contexts, Element, Tree, load_tree, xml_of
from sparql2xq.documents.variants.worlds import specifier_of

_MARKUP = lazy_regex(
    rf"""(?s)<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>|{DOCTYPE}|(</)[^>]*+>|(<)(?:[^"'>]++|"[^"]*+"|'[^']*+')*+>"""
)
_ENCODING = lazy_regex(r"""\A(\s*<\?xml\s[^>]*?encoding\s*=\s*["'])(?![Uu][Tt][Ff]-8["'])[^"']*""")
_CLOCKS = frozenset({"d", TIME})


class Marks(NamedTuple):
    """What declared dimensions say of a document's elements, which are numbered from 0 in document order."""

    size: int
    hidden: Collection[int]
    labels: Mapping[int, str]
    """The own context of each other element that has one."""
    groups: Mapping[int, int]
    """For each of a group of rivals, the first one."""
    is_varying: bool
    """Some element that is not hidden holds in only a part of the worlds that are asked for."""
    declared: Mapping[str, Domain]
    is_edge: Callable[[Element, str], bool]


class Rendering(NamedTuple):
    text: str
    is_plain: bool
    """It is XML with no trace of our encoding."""
    dimensions: frozenset[str] = frozenset()
    """Those of the document's own labels."""


def rendered(
    document: Document,
    asked: Specifier | None,
    marking: Callable[[], Marks] | None,
    format: str,
    canonical: bool,
    keeps_dtd: bool,
) -> Rendering:
    """With no context, all of it is written. Without its DTD, the text has the entities and defaults in place."""
    is_plain_xml = format == "xml" and not canonical
    keeps_dtd = keeps_dtd and is_plain_xml and not document.is_encoded
    if asked and marking and document.is_encoded:
        Contexts(load_tree(document), asked).worlds.space.context(asked)  # The XQuery would not tell what is wrong.
    marks = marking() if marking else None
    if keeps_dtd and (text := _cut(document, marks)) is not None:
        return Rendering(text, True)
    tree, declared = load_tree(document), marks.declared if marks else None
    own = Contexts(tree, asked, declared)
    if marks:
        _apply(tree, marks, own, as_labels=not is_plain_xml)
    contexts = Contexts(tree, asked, declared) if marks else own
    dimensions = own.worlds.dimensions
    # A context that leaves a dimension open is not one world, even if nothing that is left depends on it.
    is_open = asked is None or not contexts.worlds.dimensions <= asked.dimensions or bool(marks and marks.is_varying)
    is_graph = document.notation in ("graph", "mox")
    if canonical or format in ("graph", "mox") or (is_graph and asked):
        graph = graph_of(tree, asked, marks.is_edge) if marks else graph_of(tree, asked)
        if asked:
            graph = _reduced(graph, graph.worlds.space.context(asked), is_open and not is_plain_xml)
        graph = graph.canonical() if canonical else graph
        if format in ("graph", "mox"):
            return Rendering(graph_text(graph) if format == "graph" else xml_of(mox_of(graph)), False, dimensions)
        tree, is_graph = tree_of(graph), True
        is_settled = not any(node.kind == "multidim" for node in graph.nodes) and (asked or not graph.shared())
        if not graph.root.edges and graph.root.kind != "atomic" and asked:
            raise tree.error("the document holds in none of these worlds", tree.root)
    elif asked:
        is_settled = hide(tree, contexts, contexts.worlds.space.context(asked)) and (is_plain_xml or not is_open)
    else:
        is_settled = is_plain_xml and not (contexts.labels or tree.having(v.REF))
    if is_plain := bool(is_settled and (is_plain_xml or not (canonical or is_graph or tree.having(v.REF)))):
        make_plain(tree)
    if format == "variants" and tree.root.get(v.VERSION) is None:
        _declare(tree)
    if is_graph:
        etree.indent(tree.root)
    if format == "mxml":
        return Rendering(mxml_text(tree), False, dimensions)
    declaration = _ENCODING.sub(r"\1UTF-8", document.prolog.declaration).strip("\ufeff \t\r\n")
    doctype = document.prolog.doctype if keeps_dtd else ""
    start = "".join(f"{each}\n" for each in (declaration, doctype) if each)
    return Rendering(start + xml_of(tree), format == "xml" and is_plain, dimensions)


def _cut(document: Document, marks: Marks | None) -> str | None:
    """The file's own text less the hidden elements. None if it does not spell out each element."""
    if isinstance(document, Composed) or document.mend:
        return None
    text = _ENCODING.sub(r"\1UTF-8", "".join(document.decode()))
    kept, copied, number, depth = [], 0, 0, 0
    for found in _MARKUP.finditer(text) if marks and marks.hidden else ():
        if marks and found[2] and not depth and number in marks.hidden:
            if not number:
                return None
            kept.append(text[copied : found.start()])
        elif not (depth and (found[1] or found[2])):
            number += bool(found[2])
            continue
        number += bool(found[2])
        depth += -1 if found[1] else not found[0].endswith("/>")
        copied = found.end()
    return "".join(kept) + text[copied:] if not (marks and marks.hidden) or number == marks.size else None


def _apply(tree: Tree, marks: Marks, contexts: Contexts, as_labels: bool) -> None:
    elements, shared = list(tree.root.iter(etree.Element)), set(tree.shared)
    for element, label in contexts.labels.items():
        if "default" in label:
            element.set(v.WHEN, contexts.explicit(element))
    if as_labels and marks.labels:
        _declare(tree)
        for number, label in marks.labels.items():
            if (element := elements[number]) not in shared:
                element.set(v.WHEN, label)
        for number, first in marks.groups.items():
            elements[number].set(v.ENTITY, f"r{first}")
    remove(tree, [elements[number] for number in marks.hidden if elements[number] not in shared])


def _declare(tree: Tree) -> None:
    etree.register_namespace("v", VARIANTS)
    tree.root.set(v.VERSION, CURRENT_VERSION)
    tree.has_idle_prefixes = False


def _reduced(graph: Graph, wanted: Context, is_open: bool) -> Graph:
    """For one world the graph becomes plain. A history at one instant loses only the nodes that told the time."""
    graph = graph.reduced(wanted)

    def is_decided(node: Node) -> bool:
        return all(wanted <= graph.worlds[edge.label] for edge in node.edges)

    def is_past(node: Node) -> bool:
        named = [specifier_of(edge.label).dimensions for edge in node.edges]
        return all(each and each <= _CLOCKS for each in named) and is_decided(node)

    is_one_world = not is_open and all(is_decided(node) for node in graph.nodes if node.kind == "multidim")
    if is_one_world or (wanted.dimensions & _CLOCKS):
        return graph.resolved(is_decided if is_one_world else is_past)
    return graph
