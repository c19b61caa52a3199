"""What documents use of our encoding of variants, and what they would show to inference without it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from sparql2xq.base.contexts import encoding
from sparql2xq.base.contexts.encoding import attribute_of, is_ours
from sparql2xq.base.guessing import widest
from sparql2xq.base.names import XSI, Name
from sparql2xq.documents import Document, new_parser, scan, split_name
from sparql2xq.mapping.xs2owl.infer_observer import Structure, Usage, widest_by_name


class Reference(NamedTuple):
    """An edge to a complex node that is stored elsewhere, under the name `stored`."""

    parent: Name
    label: Name
    stored: Name


class Variants(NamedTuple):
    attributes: frozenset[tuple[Name, Name]] = frozenset()
    """Those that vary, each after its element."""
    texts: frozenset[Name] = frozenset()
    """The elements that have a `v:text`."""
    references: frozenset[Reference] = frozenset()
    idrefs: frozenset[str] = frozenset()
    """The local names of MXML's IDREF attributes."""
    is_wrapped: bool = False
    has_moves: bool = False

    @property
    def has_detours(self) -> bool:
        """Some content is not where a path from the root would look for it."""
        return self.is_wrapped or bool(self.references)


def variants_in(document: Document) -> Variants:
    parser, names = new_parser(), [""]
    nested: set[tuple[str, str]] = set()
    edges: set[tuple[str, str, str]] = set()
    stored: dict[str, str] = {}
    idrefs: set[str] = set()
    expanded: dict[str, Name] = {}

    def name_of(key: str) -> Name:
        return expanded.get(key) or expanded.setdefault(key, split_name(key))

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.startswith("urn:sparql2xq:"):
            nested.add((names[-1], name))
        if attributes:
            own = {name_of(key): value for key, value in attributes.items()}
            if encoding.ID in own and (len(names) == 1 or name_of(names[-1]) == encoding.SHARED):
                stored[own[encoding.ID]] = name
            if encoding.REF in own and encoding.TYPE not in own and not is_ours(name_of(name).namespace):
                edges.add((names[-1], name, own[encoding.REF]))
            idrefs.update(own.get(encoding.REFS, "").split())
        names.append(name)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: names.pop()
    scan(document, parser)
    pairs = [(name_of(parent), name_of(child)) for parent, child in nested]
    return Variants(
        frozenset((parent, attribute) for parent, child in pairs if (attribute := attribute_of(child))),
        frozenset(parent for parent, child in pairs if child == encoding.TEXT),
        frozenset(Reference(*map(name_of, (parent, label, stored.get(key, label)))) for parent, label, key in edges),
        frozenset(idrefs),
        any(child == encoding.WRAPPER for _, child in pairs),
        any(child == Name(encoding.VARIANTS, "moved") for _, child in pairs),
    )


def all_variants(parts: Iterable[Variants]) -> Variants:
    columns = list(zip(Variants(), *parts, strict=True))
    attributes, texts, references, idrefs = (frozenset().union(*column) for column in columns[:4])
    return Variants(attributes, texts, references, idrefs, *map(any, columns[4:]))


def as_if_plain(structure: Structure, variants: Variants) -> Structure:
    """Of one document."""
    found = {usage.name: usage for usage in structure.usages}
    texts = {name: dict(usage.children).get(encoding.TEXT) for name, usage in found.items()}
    usages = {}
    for name, usage in found.items():
        # An edge to a shared node leads to all that the node has.
        alike = [usage, *(found[each.stored] for each in sorted(variants.references) if each.label == name)]
        children = [child for each in alike for child in each.children]
        varying = [(attribute, datatype) for child, datatype in children if (attribute := attribute_of(child))]
        attributes = [*(attribute for each in alike for attribute in each.attributes), *varying]
        own_children = widest_by_name((n, widest(t, texts[n])) for n, t in children if not is_ours(n.namespace))
        own_attributes = widest_by_name(a for a in attributes if not (is_ours(a[0].namespace) or a[0].namespace == XSI))
        if not is_ours(name.namespace):
            datatype = widest(usage.datatype, texts[name])
            usages[name] = Usage(name, datatype, tuple(own_children.items()), tuple(own_attributes.items()))
    [head] = structure.heads
    roots = [name for name, _ in found[head.root].children if name in usages] if is_ours(head.root.namespace) else None
    if roots == []:
        usages[head.root] = Usage(head.root, None, (), ())  # It has no facet, and inference needs a root.
    head = head._replace(bindings=tuple(each for each in head.bindings if not is_ours(each[1])))
    return Structure(tuple(usages.values()), tuple(head._replace(root=root) for root in roots or [head.root]))
