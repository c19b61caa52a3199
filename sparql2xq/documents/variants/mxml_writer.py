"""Writing MXML. What it cannot say, such as a shared node or text that varies, stays in our encoding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from lxml import etree

from sparql2xq.base.contexts.encoding import VARIANTS, is_ours
from sparql2xq.base.contexts.specifiers import spelled
from sparql2xq.base.names import XML, from_clark
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.mxml import written_name
from sparql2xq.documents.variants.tree import Contexts, Element, Tree
from sparql2xq.documents.variants.worlds import specifier_of

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_VALUE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_SAID_OTHERWISE = {v.VERSION, v.DOMAINS, v.WHEN, v.ENTITY, v.KEY, v.ENTITY_KEY, v.KEY_NAME, v.REFS}


def mxml_text(tree: Tree) -> str:
    return _Writer(tree).text()


class _Writer:
    def __init__(self, tree: Tree) -> None:
        self._tree, self._contexts = tree, Contexts(tree)
        self._declared: dict[str, None] = {}
        self._prefix, self._uses_prefix = tree.free_prefix("v"), False
        edges = {(each.getparent(), each.get(v.ENTITY), each.get(v.ENTITY_ID)) for each in tree.having(v.ENTITY_ID)}
        self._needed_ids = {key for key, ways in Counter(key for _, _, key in edges).items() if ways > 1}
        """Other oids are left out."""
        self._needed_ids.update(tree.root.xpath("//@v:ref | //@v:to | //v:node/@v:id", namespaces={"v": VARIANTS}))
        self._needed_ids.update(each.get(v.ENTITY_ID) for each in tree.root.iter(v.EMPTY))

    def text(self) -> str:
        root = self._tree.root
        groups = v.entities(root) if root.tag == v.WRAPPER else []
        is_bare = len(groups) == 1 and len(groups[0]) == len(root) and groups[0][0].get(v.ENTITY) is not None
        pending = (list(self._entity(groups[0], True)) if is_bare else [root])[::-1]
        pieces, tops = [], []
        while pending:
            if isinstance(item := pending.pop(), str):
                pieces.append(item)
                continue
            is_top = item is root or (is_bare and item.getparent() is root)
            tops += [len(pieces) + 1] * is_top
            pending += list(self._element(item, is_top))[::-1]
        for position in tops if self._uses_prefix else ():
            pieces[position] = f' xmlns:{self._prefix}="{VARIANTS}"{pieces[position]}'
        before, after = (
            "".join(f"{_remark(each)}\n" for each in nodes)
            for nodes in (list(root.itersiblings(preceding=True))[::-1], root.itersiblings())
        )
        doctype = self._doctype(written_name(groups[0][0] if groups else root))
        return f"{before}{doctype}{''.join(pieces)}\n{after}"

    def _doctype(self, name: str) -> str:
        domains = specifier_of(self._tree.root.get(v.DOMAINS, "[]")).conditions
        lines = [f"DIMENSION {d.dimension} {{{', '.join(spelled(s.first) for s in d.spans)}}}" for d in domains]
        subset = "".join(f"  <!{line}>\n" for line in (*lines, *self._declared))
        return f"<!DOCTYPE {name} [\n{subset}]>\n" if subset else ""

    def _element(self, element: Element, is_top: bool) -> Iterator[str | Element]:
        name = self._name(element, element.tag, element.prefix)
        yield f"<{name}"
        yield "".join(self._attributes(element, name, is_top))
        content = list(self._content(element))
        yield from [">", *content, f"</{name}>"] if any(each != "" for each in content) else ["/>"]

    def _attributes(self, element: Element, tag: str, is_top: bool) -> Iterator[str]:
        above = {} if is_top else element.getparent().nsmap
        for prefix, namespace in element.nsmap.items():
            if above.get(prefix, "") != namespace and not is_ours(namespace):
                yield f' xmlns{f":{prefix}" * bool(prefix)}="{namespace.translate(_IN_VALUE)}"'
        references, key = element.get(v.REFS, "").split(), element.get(v.KEY)
        for name, value in element.items():
            if name == v.WHEN and not self._is_facet(element):
                value = self._contexts.explicit(element)
            elif name in _SAID_OTHERWISE or (name in (v.ID, v.ENTITY_ID) and value not in self._needed_ids):
                continue
            yield f' {(written := self._name(element, name))}="{value.translate(_IN_VALUE)}"'
            if v.local_name(name) in references or (value.strip() == key and not v.is_ours(name)):
                kind, key = ("IDREFS", key) if v.local_name(name) in references else ("ID", None)
                self._declared[f"ATTLIST {tag} {written} {kind} #IMPLIED"] = None
        for facets in (each for each in v.entities(element) if each[0].tag.startswith(v.A)):
            written = self._name(element, v.attribute_name(facets[0].tag))
            labels = [each.get(v.WHEN, "[]") for each in facets]
            values = (f'{a} "{(b.text or "").translate(_IN_VALUE)}" [/]' for a, b in zip(labels, facets, strict=True))
            yield f" {written}={' '.join(values)}"
            if v.local_name(facets[0].tag) in references:
                self._declared[f"ATTLIST {tag} {written} IDREFS #IMPLIED"] = None

    def _content(self, parent: Element) -> Iterator[str | Element]:
        yield (parent.text or "").translate(_IN_TEXT)
        is_mixed = any(text and text.strip() for text in (parent.text, *(each.tail for each in parent)))
        sizes = {facets[0]: len(facets) for facets in v.entities(parent)}
        runs, run = {}, 0
        for child in parent:
            key = child.get(v.ENTITY)
            runs[child] = (run, child.tag, child.prefix, key) if key else child
            run += bool(is_mixed and child.tail)
        for _, group in groupby(parent, runs.get):
            first, *_ = children = list(group)
            if not isinstance(first.tag, str):
                yield _remark(first)
            elif self._is_facet(first):
                yield from self._entity(children, sizes.get(first) == len(children))
            elif not first.tag.startswith(v.A):
                yield from children
            yield (children[-1].tail or "").translate(_IN_TEXT)

    def _entity(self, facets: list[Element], is_whole: bool) -> Iterator[str | Element]:
        """Where other content stands between an entity's facets, each run of them is written as an entity."""
        first, identifier = facets[0], ""
        name, before = written_name(first), first.getprevious()
        if first.get(v.ENTITY_KEY):
            identifier = f' {first.get(v.KEY_NAME, "id")}="{first.get(v.ENTITY_KEY).translate(_IN_VALUE)}"'
            self._declared[f"ATTLIST @{name} {first.get(v.KEY_NAME, 'id')} ID"] = None
        _, line_end, indent = ((first.getparent().text if before is None else before.tail) or "").rpartition("\n")
        margin = line_end + indent if line_end and not indent.strip() else ""
        yield f"<@{name}{identifier}>"
        for facet in facets:
            label = facet.get(v.WHEN, "[]") if is_whole else self._contexts.explicit(facet)
            yield from (f"{margin}{'  ' if margin else ''}{label} ", facet, " [/]")
        yield f"{margin}</@{name}>"

    def _is_facet(self, element: Element) -> bool:
        is_marked = element.get(v.WHEN) is not None or element.get(v.ENTITY) is not None
        return is_marked and not v.is_ours(element.tag) and element is not self._tree.root

    def _name(self, element: Element, name: str, prefix: str | None = "") -> str:
        """An attribute's prefix has to be looked for."""
        namespace, local = from_clark(name)
        if namespace == VARIANTS:
            prefix, self._uses_prefix = self._prefix, True
        elif namespace and prefix == "":
            prefix = next(each for each, bound in {**element.nsmap, "xml": XML}.items() if each and bound == namespace)
        return f"{prefix}:{local}" if prefix else local


def _remark(node: Element) -> str:
    return str(etree.tostring(node, encoding="unicode", with_tail=False))
