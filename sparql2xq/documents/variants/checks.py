"""What `validate` finds in the model's notations: whether a graph is deterministic, and MXML against its MDTD."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from lxml import etree

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.conversion import graph_of
from sparql2xq.documents.variants.graph import Graph
from sparql2xq.documents.variants.mdtd import TEXT, AttributeRule, ElementRule, Mdtd, Model
from sparql2xq.documents.variants.mxml import declared_contexts, expanded, variants_of, written_name
from sparql2xq.documents.variants.opening import Converted
from sparql2xq.documents.variants.tree import Contexts, Element, Tree, load_tree
from sparql2xq.documents.variants.worlds import is_default, specifier_of
from sparql2xq.errors import located

Fault: TypeAlias = tuple[int | None, str]

_NAME_TOKEN = lazy_regex(r"[\w.:\u00b7-]+")
_SHOWN_CHILDREN = 12


def notation_faults(document: Document) -> list[str]:
    """None for XML."""
    if not isinstance(document, Converted) or not document.notation:
        return []
    tree, mdtd = load_tree(document), document.mdtd
    if mdtd is None:
        faults = list(_graph_faults(graph_of(tree)))
    else:
        contexts = declared_contexts(tree, mdtd)
        faults = [*_facet_faults(tree, contexts), *_Validation(tree, mdtd, contexts).faults()]
    ordered = sorted(dict.fromkeys(faults), key=lambda fault: fault[0] or 0)
    return [
        *(_declaration_faults(mdtd, tree.file) if mdtd else ()),
        *(located(text, tree.file, n) for n, text in ordered),
    ]


def _graph_faults(graph: Graph) -> Iterator[Fault]:
    for first, second, worlds in graph.clashes():
        yield second.line, _clash(second.label, first.label, first.line, worlds)
    for node in graph.nodes:
        for edge in node.edges if graph.inherited[node] else ():
            if not graph.inherited[node] & graph.explicit(node, edge):
                yield edge.line, _void(edge.label, graph.inherited[node])


def _facet_faults(tree: Tree, contexts: Contexts) -> Iterator[Fault]:
    for parent in dict.fromkeys(each.getparent() for each in contexts.labels if each is not tree.root):
        above = contexts.inherited(parent)
        for facets in v.entities(parent) if above else ():
            taken = above.space.nothing
            for facet in facets:
                label, line = facet.get(v.WHEN, "[]"), tree.lines.get(facet)
                if not (holds := above & contexts[facet]):
                    yield line, _void(label, above)
                elif holds & taken:
                    first = next(each for each in facets if contexts[each] & holds)
                    yield line, _clash(label, first.get(v.WHEN, "[]"), tree.lines.get(first), contexts[first] & holds)
                taken |= holds


def _clash(label: str, other: str, line: int | None, worlds: Context) -> str:
    where = "every world" if worlds.is_universal else worlds
    return f"not deterministic: the facet {label} and the facet {other} of line {line} both hold in {where}"


def _void(label: str, above: Context) -> str:
    return f"the facet {label} holds in no world" + ("" if above.is_universal else f", as it lies within {above}")


def _declaration_faults(mdtd: Mdtd, file: str) -> Iterator[str]:
    yield from (located(f"{phrase}, so the document is not checked against it", file) for phrase in mdtd.unread)
    rules: list[ElementRule | AttributeRule] = [
        *mdtd.elements.values(),
        *(rule for each in mdtd.attributes.values() for rule in each),
    ]
    for rule in () if mdtd.unread else rules:
        for name in sorted((rule.dimensions or frozenset()) - mdtd.domains.keys()):
            yield located(f"the dimension {name} is not declared", *rule.place)


class _Validation:
    """A multidimensional element counts as one child of its name, in whichever worlds it holds."""

    def __init__(self, tree: Tree, mdtd: Mdtd, contexts: Contexts) -> None:
        self._tree, self._mdtd, self._contexts, self._worlds = tree, mdtd, contexts, contexts.worlds
        self._keys: dict[str, Element] = {}

    def faults(self) -> Iterator[Fault]:
        """An MDTD that declares no element only gives domains and types."""
        tree, mdtd = self._tree, self._mdtd
        if mdtd.unread:
            return
        yield from self._identifiers()
        for element in tree.root.iter(etree.Element):
            if not v.is_ours(element.tag):
                line = tree.lines.get(element)
                yield from ((line, each) for each in self._references(element))
                yield from ((line, each) for each in (self._element(element) if mdtd.elements else ()))

    def _identifiers(self) -> Iterator[Fault]:
        for parent in dict.fromkeys(each.getparent() for each in self._tree.having(v.ENTITY_KEY)):
            for first, *_ in v.entities(parent):
                yield from self._identifier(first, first.get(v.ENTITY_KEY))
        for element in self._tree.having(v.KEY):
            yield from self._identifier(element, element.get(v.KEY))

    def _identifier(self, element: Element, key: str | None) -> Iterator[Fault]:
        if key is not None and key in self._keys:
            yield (
                self._tree.lines.get(element),
                f"the ID {key!r} is that of line {self._tree.lines.get(self._keys[key])} too",
            )
        elif key is not None:
            self._keys[key] = element

    def _references(self, element: Element) -> Iterator[str]:
        if references := element.get(v.REFS, "").split():
            variants = ((each.tag, each.text or "") for each in v.elements(element) if each.tag.startswith(v.A))
            for name, value in (*element.items(), *variants):
                if v.local_name(name) in references and not name.startswith(v.V):
                    missing = (key for key in value.split() if key not in self._keys)
                    yield from (f"{v.local_name(name)} refers to {key!r}, which is no element's ID" for key in missing)

    def _element(self, element: Element) -> Iterator[str]:
        name, mdtd, parent = written_name(element), self._mdtd, element.getparent()
        if (parent is None or parent.tag == v.WRAPPER) and mdtd.root not in (None, name):
            yield f"the root is <{name}>, but the DOCTYPE names {mdtd.root}"
        if (rule := mdtd.elements.get(name)) is None:
            yield f"the element <{name}> is not declared"
            return
        if element.get(v.ENTITY) is not None:
            yield from self._variation(f"<{name}>", element, rule.dimensions, "MULTIELEMENT")
        if (key := element.get(v.KEY_NAME)) and all(each.name != key for each in mdtd.attributes.get(f"@{name}", ())):
            yield f"the attribute {key} of <@{name}> is not declared"
        where, labels = self._contexts.inherited(element), [label for label, _ in rule.models]
        content = list(_content(element))
        for label, model in rule.models if element.get(v.REF) is None else ():
            if (worlds := where & self._context(label, labels)) and not _allows(model, content):
                shown = ", ".join(content[:_SHOWN_CHILDREN]) + ", …" * (len(content) > _SHOWN_CHILDREN) or "nothing"
                yield f"<{name}> holds {shown}, but must hold {model}{_in(worlds) if len(labels) > 1 else ''}"
        if uncovered := where - where.space.union(self._context(each, labels) for each in labels):
            yield f"<{name}> has no content model{_in(uncovered)}"
        yield from self._attributes(element, name, where) if element.get(v.REF) is None else ()

    def _attributes(self, element: Element, tag: str, where: Context) -> Iterator[str]:
        given = {name: where for name in element.keys() if not v.is_ours(name)}  # noqa: SIM118
        for variant in (each for each in v.elements(element) if each.tag.startswith(v.A)):
            name, worlds = v.attribute_name(variant.tag), where & self._contexts[variant]
            given[name] = given.get(name, worlds) | worlds
        for rule in self._mdtd.attributes.get(tag, ()):
            name, declared = expanded(element, rule.name) or "", where & self._context(rule.when, rule.rivals)
            if not declared or rule.name.partition(":")[0] == "xmlns":
                continue
            variants, what = variants_of(element, name) if name else [], f"the attribute {rule.name} of <{tag}>"
            if rule.presence == "#REQUIRED" and not (name in element.attrib or variants):
                yield f"{what} is required{_in(declared) if rule.rivals else ''}"
            values = [element.get(name)] if name in element.attrib else []
            for variant in (each for each in variants if self._contexts[each] & declared):
                values.append(variant.text or "")
                if variant.text != rule.default:
                    yield from self._variation(what, variant, rule.dimensions, "a list of dimensions")
            yield from (f"{what} is {value!r}, but must be {need}" for value in values if (need := _need(rule, value)))
            given[name] = given.get(name, where.space.nothing) - declared
        for name, worlds in given.items():
            if worlds:
                only = "" if worlds is where else _in(worlds)
                yield f"the attribute {v.local_name(name)} of <{tag}> is not declared{only}"

    def _variation(self, what: str, facet: Element, allowed: frozenset[str] | None, remedy: str) -> Iterator[str]:
        if allowed is None:
            yield f"{what} varies, but is not declared with {remedy}"
        elif others := specifier_of(facet.get(v.WHEN, "[]")).dimensions - allowed:
            yield f"{what} may depend on {', '.join(sorted(allowed))}, but not on {', '.join(sorted(others))}"

    def _context(self, label: str, rivals: Sequence[str]) -> Context:
        return self._worlds.rest(rivals) if is_default(label) else self._worlds[label]


def _in(worlds: Context) -> str:
    return "" if worlds.is_universal else f" in {worlds}"


def _need(rule: AttributeRule, value: str) -> str | None:
    """What the value should have been."""
    tokens = value.split()
    if rule.presence == "#FIXED" and (
        value != rule.default if rule.type == "CDATA" else tokens != str(rule.default).split()
    ):
        return repr(rule.default)
    if rule.values:
        return None if value.strip() in rule.values else f"one of {', '.join(rule.values)}"
    is_list = rule.type.endswith("S")
    if rule.type == "CDATA" or (tokens and (is_list or len(tokens) == 1) and all(map(_NAME_TOKEN.fullmatch, tokens))):
        return None
    return "a list of names" if is_list else "one name"


def _content(element: Element) -> Iterator[str]:
    firsts = {facets[0] for facets in v.entities(element)}
    yield from [TEXT] if (element.text or "").strip() else []
    for child in element:
        yield from [written_name(child)] if child in firsts and not v.is_ours(child.tag) else []
        yield from [TEXT] if (child.tail or "").strip() or (child.tag == v.TEXT and (child.text or "").strip()) else []


def _allows(model: Model, content: Sequence[str]) -> bool:
    if not model.parts:
        return model.word == "ANY" or not content
    known: dict[tuple[int, int], frozenset[int]] = {}

    def ends(part: Model, starts: set[int]) -> set[int]:
        """Where the part can end, from any of the starts."""
        repeat = "*" if part.word == TEXT else part.repeat
        found = fresh = {end for start in starts for end in once(part, start)}
        while fresh and repeat in ("*", "+"):
            fresh = {end for start in fresh for end in once(part, start)} - found
            found |= fresh
        return found | starts if repeat in ("*", "?") else found

    def once(part: Model, start: int) -> frozenset[int]:
        if not part.parts:
            return frozenset([start + 1] if content[start : start + 1] == [part.word] else [])
        if (id(part), start) not in known:
            reached = {start} if part.word == "," else set()
            for each in part.parts:
                reached = ends(each, reached) if part.word == "," else reached | ends(each, {start})
            known[id(part), start] = frozenset(reached)
        return known[id(part), start]

    return len(content) in ends(model, {0})
