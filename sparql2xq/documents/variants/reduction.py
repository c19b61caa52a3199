"""A document as it is in some worlds. An element that loses its children stays, as it does for queries."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from lxml import etree

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.domains import Domain
from sparql2xq.base.contexts.encoding import ATTRIBUTES, VARIANTS
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.conversion import referent
from sparql2xq.documents.variants.tree import Contexts, Element, Tree

_GONE, _UNDECLARED = v.V + "gone", v.V + "undeclared"
_MARKED = lazy_regex(r"(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<[^<>]*:(?:undeclared|spelled-[0-9]+)=[^<>]*>")
_KEEPS_SHARING = "--format graph, mox, mxml and variants keep shared nodes as they are."


def reduce_tree(tree: Tree, asked: Specifier, declared: Mapping[str, Domain] | None = None) -> bool:
    """Change the tree. If nothing that is left varies in these worlds it becomes plain, which is told."""
    contexts = Contexts(tree, asked, declared)
    if is_plain := hide(tree, contexts, contexts.worlds.space.context(asked)):
        make_plain(tree)
    return is_plain


def hide(tree: Tree, contexts: Contexts, wanted: Context) -> bool:
    """Remove each element whose own context has none of these worlds. Tell whether all others have all of them."""
    shares: dict[Context, Context] = {}
    hidden, varying = [], []
    for element in contexts.labels:
        if (own := contexts[element]) not in shares:
            shares[own] = own & wanted
        if not shares[own]:
            hidden.append(element)
        elif shares[own] is not wanted:
            varying.append(element)
    # A default must not grow into the worlds of a facet that goes.
    bereft = {each.getparent() for each in hidden}
    for element, label in contexts.labels.items():
        if "default" in label and element.getparent() in bereft:
            element.set(v.WHEN, contexts.explicit(element))
    remove(tree, hidden)
    # A part of a history must not pass for all the versions that it lists.
    for name in ("history", "versions", "keys", "changes") if hidden else ():
        tree.root.attrib.pop(v.V + name, None)
    return not varying or set(varying).isdisjoint(tree.having(v.WHEN))


def remove(tree: Tree, hidden: Iterable[Element]) -> None:
    """The text after each stays. Shared nodes go when the last edge to them does."""
    root = tree.root
    for element in hidden:
        element.tag = _GONE
    etree.strip_elements(root, _GONE, with_tail=False)
    if root.tag == _GONE or (root.tag == v.WRAPPER and not _facets(root)):
        raise tree.error("the document holds in none of these worlds", root)
    unreached = {each.get(v.ID): each for each in tree.shared}
    pending = [each for each in v.elements(root) if each.tag != v.SHARED] if unreached else []
    for top in pending:
        keys = top.xpath(".//@v:ref | .//@v:entity-id", namespaces={"v": VARIANTS})
        pending += [unreached.pop(key) for key in keys if key in unreached]
    for element in unreached.values():
        element.getparent().remove(element)


def make_plain(tree: Tree) -> None:
    """Take every element that is left as holding, and leave no trace of the encoding."""
    root, tree.has_idle_prefixes = tree.root, True
    outside = [each for each in v.elements(root) if each.tag in (v.V + "before", v.V + "after")]
    before = [*reversed(list(root.itersiblings(preceding=True))), *(e for o in outside if "before" in o.tag for e in o)]
    after = [*(each for holder in outside if "after" in holder.tag for each in holder), *root.itersiblings()]
    spellings: list[str] = []
    _copy_shared_nodes(tree)
    moves = _mark_moves(root)
    for variant in root.xpath("descendant::*[starts-with(namespace-uri(), $start)]", start=v.A[1:]):
        parent, name = variant.getparent(), v.attribute_name(variant.tag)
        if parent.get(name) is not None:
            raise tree.error(f"the attribute {v.local_name(name)} has two values in these worlds", variant)
        if variant.prefix and list(parent.nsmap.values()).count(name[1:].rpartition("}")[0]) > 1:
            name = _prefixed(parent, variant, spellings) or name
        parent.set(name, variant.text or "")
        variant.tag = _GONE
    etree.strip_tags(root, v.TEXT)
    if root.tag == v.WRAPPER:
        if len(facets := _facets(root)) > 1:
            raise tree.error("the document has two roots in these worlds", facets[1])
        tree.root = facets[0]
    for marker in root.iter(v.V + "undeclared"):
        parent = marker.getparent()
        parent.set(_UNDECLARED, f"{parent.get(_UNDECLARED, '')} {marker.get(v.V + 'prefix')}")
    if tree.root is not root or spellings or moves or tree.having(_UNDECLARED):
        tree.root = _as_document(tree.root, spellings, moves)
    if outside or tree.root is not root:
        for node in before:
            tree.root.addprevious(_without_tail(node))
        for node in reversed(after):
            tree.root.addnext(_without_tail(node))
    etree.strip_elements(tree.root, v.V + "*", with_tail=False)
    etree.strip_attributes(tree.root, v.V + "*")


def _facets(wrapper: Element) -> list[Element]:
    return [each for each in v.elements(wrapper) if not v.is_ours(each.tag)]


def _without_tail(node: Element) -> Element:
    node.tail = None
    return node


def _prefixed(parent: Element, variant: Element, spellings: list[str]) -> str | None:
    """Where a namespace has several prefixes, a stand-in for the attribute's name with that of its variant."""
    if variant.nsmap[variant.prefix] != f"{ATTRIBUTES}{parent.nsmap.get(variant.prefix)}":
        return None
    spellings.append(f"{variant.prefix}:{v.local_name(variant.tag)}")
    return f"{v.V}spelled-{len(spellings) - 1}"


def _as_document(element: Element, spellings: list[str], moves: str | None) -> Element:
    """Writing it keeps the declarations of its ancestors, used or not. Only in text can prefixes be chosen."""
    ours = "|".join(re.escape(key) for key, namespace in element.nsmap.items() if key and namespace == VARIANTS)

    def mended(found: re.Match[str]) -> str:
        if (tag := found[0])[1] in "!?":
            return tag
        for prefix in "".join(re.findall(rf' (?:{ours}):undeclared="([^"]*)"', tag)).split():
            tag = re.sub(rf' xmlns:{re.escape(prefix)}="[^"]*"', "", tag)
        return re.sub(rf' (?:{ours}):spelled-([0-9]+)="', lambda each: f' {spellings[int(each[1])]}="', tag)

    text = _MARKED.sub(mended, etree.tostring(element, encoding="unicode", with_tail=False))
    text = _moved(text, moves) if moves else text
    return etree.fromstring(text, etree.XMLParser(strip_cdata=False, collect_ids=False, huge_tree=True, recover=True))


def _mark_moves(root: Element) -> str | None:
    """A history keeps an element at its last place. Instructions with the name that is given tell where it goes."""
    name, markers = f"move-{os.urandom(8).hex()}", list(root.iter(v.V + "moved"))
    parents = dict.fromkeys(marker.getparent() for marker in markers)
    siblings = {(parent, each.get(v.ID)): each for parent in parents for each in v.elements(parent)}
    for number, marker in enumerate(markers):
        if (element := siblings.pop((marker.getparent(), marker.get(v.V + "to", "")), None)) is not None:
            end = etree.PI(name, "end 0")
            end.tail, element.tail = element.tail, None
            element.addnext(end)
            element.addprevious(etree.PI(name, f"start {number}"))
            marker.addprevious(etree.PI(name, f"here {number}"))
    return name if markers else None


def _moved(text: str, name: str) -> str:
    """In a tree, lxml would give what it moves other prefixes."""
    first, *rest = re.split(rf"<\?{name} (\w+) (\d+)\?>", text)
    elements: dict[str, list[Any]] = defaultdict(list)
    open_: list[list[Any]] = [[first]]
    for kind, number, following in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        if kind == "end":
            open_.pop()
        else:
            (open_ if kind == "start" else open_[-1]).append(elements[number])
        open_[-1].append(following)
    pieces: list[str] = []
    while open_:
        if isinstance(piece := open_.pop(), list):
            open_ += reversed(piece)
        else:
            pieces.append(piece)
    return "".join(pieces)


def _copy_shared_nodes(tree: Tree) -> None:
    identified, root = tree.identified(), tree.root
    if not identified or not tree.having(v.REF):
        return
    allowance = limits.MAX_EXPANSION // 10 + limits.MAX_AMPLIFICATION * sum(1 for _ in root.iter())
    tops = [each for each in v.elements(root) if each.tag != v.SHARED]
    pending = [(each, frozenset([root]), each) for top in tops for each in top.iter(etree.Element) if each.get(v.REF)]
    while pending:
        edge, above, origin = pending.pop()
        if (node := referent(tree, identified, edge)) in above:
            raise tree.error("this node is on a cycle, which plain XML cannot hold", node, _KEEPS_SHARING)
        copy = deepcopy(node)
        allowance -= sum(1 + len(each.text or "") // 100 for each in copy.iter())
        if allowance < 0 or sum(1 for _ in edge.iterancestors()) >= limits.MAX_DEPTH:
            cause = "with a copy of each shared node, the XML would be too large or too deep"
            raise tree.error(cause, origin, _KEEPS_SHARING)
        edge.text, edge[:] = copy.text, copy[:]
        edge.attrib.update({name: value for name, value in copy.items() if not v.is_ours(name)})
        pending += [(each, above | {node}, origin) for each in edge.iterdescendants(etree.Element) if each.get(v.REF)]
