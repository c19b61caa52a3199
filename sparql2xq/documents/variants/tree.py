"""A document in memory, in our encoding or plain. Names are in lxml's form."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any, TypeAlias

from lxml import etree

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.domains import Domain
from sparql2xq.base.contexts.encoding import ATTRIBUTES, VARIANTS
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.lines import start_lines
from sparql2xq.documents.reading.scanning import check
from sparql2xq.documents.variants.worlds import UNIVERSAL, Worlds, is_default
from sparql2xq.errors import DocumentError

Element: TypeAlias = Any
"""The stubs of lxml lack too much of what is used here."""

V, A = f"{{{VARIANTS}}}", f"{{{ATTRIBUTES}"
"""How the names of our own, and those of attributes' variants, start."""
VERSION, DOMAINS, DERIVED, WHEN, ENTITY = V + "version", V + "domains", V + "derived", V + "when", V + "entity"
ID, ENTITY_ID, REF, TYPE, LABEL = V + "id", V + "entity-id", V + "ref", V + "type", V + "label"
KEY, ENTITY_KEY, KEY_NAME, REFS = V + "key", V + "entity-key", V + "key-name", V + "refs"
WRAPPER, SHARED, TEXT, NODE, EDGE, EMPTY = V + "document", V + "shared", V + "text", V + "node", V + "edge", V + "empty"

_DECLARATION = lazy_regex(rf' xmlns:[^\s=]+="(?:{VARIANTS}|{ATTRIBUTES}[^"]*)"')
_UNPARSED = lazy_regex(r"(?s)(<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>)")


class Tree:
    """`lines` tells where each element stands in the user's file. It is called at most once."""

    def __init__(self, root: Element, file: str, lines: Callable[[], Mapping[Element, int | None]] = dict) -> None:
        self.root, self.file, self._find_lines = root, file, lines
        self.has_idle_prefixes = False
        """It has been made plain, but lxml cannot drop the declarations of our namespaces without others."""

    @cached_property
    def lines(self) -> Mapping[Element, int | None]:
        return self._find_lines()

    def error(self, cause: str, element: Element, hint: str | None = None) -> DocumentError:
        return DocumentError(cause, self.file, self.lines.get(element), hint=hint)

    def having(self, attribute: str) -> list[Element]:
        """The elements with this one of our attributes."""
        path = f"descendant-or-self::*[@v:{attribute.removeprefix(V)}]"
        return list(self.root.xpath(path, namespaces={"v": VARIANTS}))

    @property
    def shared(self) -> list[Element]:
        return [each for store in self.root.iterchildren(SHARED) for each in elements(store)]

    def identified(self) -> dict[str, Element]:
        """All that a `v:ref` may name."""
        return {each.get(ID): each for each in (self.root, *self.shared) if each.get(ID)}

    def free_prefix(self, wish: str) -> str:
        """One that the document uses for nothing of its own."""
        bound = (pair for _, pair in etree.iterwalk(self.root, ("start-ns",)))
        taken = {prefix for prefix, namespace in bound if not is_ours(f"{{{namespace}}}")}
        return next(prefix for prefix in (f"{wish}{number or ''}" for number in count()) if prefix not in taken)


class Contexts:
    """The own contexts of a tree's elements. `more` has labels from elsewhere, with their places."""

    def __init__(
        self,
        tree: Tree,
        asked: Specifier | None = None,
        declared: Mapping[str, Domain] | None = None,
        more: Mapping[str, tuple[str, int]] | None = None,
    ) -> None:
        self.labels: dict[Element, str] = {each: each.get(WHEN) for each in tree.having(WHEN)}

        def locate(label: str) -> tuple[str, int | None]:
            if more and label in more:
                return more[label]
            return tree.file, tree.lines.get(next((e for e, own in self.labels.items() if own == label), tree.root))

        domains, self._rivals = tree.root.get(DOMAINS), dict[Element, list[str]]()
        if any("default" in label for label in set(self.labels.values())):
            Worlds(self.labels.values(), domains, locate, declared=declared)  # Bad labels are refused here.
            for parent in dict.fromkeys(e.getparent() for e, label in self.labels.items() if is_default(label)):
                for facets in entities([tree.root] if parent is None else parent):
                    defaults = [each for each in facets if is_default(each.get(WHEN, ""))]
                    if len(defaults) > 1:
                        raise tree.error("an entity has [default] twice", defaults[1])
                    others = [each.get(WHEN, UNIVERSAL) for each in facets if each not in defaults]
                    self._rivals |= dict.fromkeys(defaults, others)
        labels = [*self.labels.values(), *(more or ()), UNIVERSAL]
        self.worlds = Worlds(labels, domains, locate, asked, self._rivals.values(), declared)

    def __getitem__(self, element: Element) -> Context:
        if element in self._rivals:
            return self.worlds.rest(self._rivals[element])
        return self.worlds[self.labels.get(element, UNIVERSAL)]

    def explicit(self, element: Element) -> str:
        """Its label, with `[default]` spelled out."""
        rivals = self._rivals.get(element)
        return self.labels.get(element, UNIVERSAL) if rivals is None else str(self.worlds.unbounded.rest(rivals))

    def inherited(self, element: Element) -> Context:
        context = self[element]
        for ancestor in element.iterancestors():
            context &= self[ancestor]
        return context


def load_tree(document: Document) -> Tree:
    """Entities are expanded, and attributes have their defaults."""
    data = "".join(document.chunks()).encode()
    try:
        root = _parsed(data, recover=False)
    except etree.XMLSyntaxError:
        check(document)
        root = _parsed(data, recover=True)  # libxml2 alone refuses a namespace that is no URI.
    # The lines are paired with the elements now, since the tree may change.
    each = list(root.iter(etree.Element))
    tree = Tree(root, document.source.name, lambda: dict(zip(each, start_lines(document), strict=False)))
    if root.attrib.pop(DERIVED, None):
        for element in tree.shared:
            element.attrib.pop(WHEN, None)
        for element in tree.having(REF):
            element.text = None
            element.attrib.pop(TYPE, None)
    return tree


def _parsed(data: bytes, recover: bool) -> Element:
    parser = etree.XMLParser(
        attribute_defaults=True, strip_cdata=False, collect_ids=False, huge_tree=True, recover=recover
    )
    return etree.fromstring(data, parser)


def xml_of(tree: Tree) -> str:
    """With no XML declaration and no DOCTYPE."""
    root = tree.root
    nodes = [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]
    text = "".join(etree.tostring(node, encoding="unicode", with_tail=False) + "\n" for node in nodes)
    return _without_our_namespaces(text) if tree.has_idle_prefixes else text


def _without_our_namespaces(text: str) -> str:
    """The text has every < and > escaped that is no markup."""

    def cleaned(part: str) -> str:
        return _DECLARATION.sub(
            lambda m: m[0] if part.rfind(">", 0, m.start()) > part.rfind("<", 0, m.start()) else "", part
        )

    return "".join(part if number % 2 else cleaned(part) for number, part in enumerate(_UNPARSED.split(text)))


def is_ours(name: str) -> bool:
    return name.startswith((V, A))


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def attribute_name(variant: str) -> str:
    return ("{" + variant.removeprefix(A)).removeprefix("{}")


def elements(parent: Element) -> Iterator[Element]:
    return (each for each in parent if isinstance(each.tag, str))


def entities(parent: Element) -> list[list[Element]]:
    """The children, with the facets of each entity together."""
    groups: dict[object, list[Element]] = {}
    for child in elements(parent):
        is_facet = child.tag.startswith(A) or child.get(ENTITY) is not None
        groups.setdefault((child.tag, child.get(ENTITY)) if is_facet else child, []).append(child)
    return list(groups.values())
