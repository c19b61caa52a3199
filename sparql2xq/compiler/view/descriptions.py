"""Kinds and places in words, for warnings and `explain`."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping

from sparql2xq.base.names import Name
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.view.kinds import ANY_DATATYPE, Kinds
from sparql2xq.compiler.view.layout import Arc, Layout, by_rank
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.tree import ITEMS
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, ANY_ELEMENT
from sparql2xq.mapping.model import DOCUMENT, Edge
from sparql2xq.syntax.sparql.printer import format_term

_MOST_LISTED = 4


def describe_kinds(kinds: Kinds, prefixes: Mapping[str, str]) -> str:
    def names(iris: Iterable[str]) -> str:
        return listed(format_term(Iri(iri), prefixes) for iri in sorted(iris))

    parts = ["a document"] if DOCUMENT in kinds.places else []
    if elements := kinds.places - {DOCUMENT, ANY_ATTRIBUTE}:
        parts.append("an element" if ANY_ELEMENT in elements else f"a node of {listed(sorted(elements))}")
    if ANY_ATTRIBUTE in kinds.places:
        parts.append("an attribute")
    if kinds.iris:
        parts.append(names(kinds.iris))
    if kinds.iri_prefixes == ITEMS.iri_prefixes:
        parts.append("an item of a list")
    elif kinds.iri_prefixes:
        starts = listed(f"<{prefix}…>" for prefix in sorted(kinds.iri_prefixes))
        parts.append("an IRI" if "" in kinds.iri_prefixes else f"an IRI like {starts}")
    if kinds.blank:
        parts.append("a blank node")
    if kinds.datatypes:
        parts.append("a literal" if ANY_DATATYPE in kinds.datatypes else f"a literal of {names(kinds.datatypes)}")
    return ", or ".join(parts) or "nothing"


def listed(items: Iterable[str]) -> str:
    texts = list(items)
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 1 :] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def sample_paths(layout: Layout, sources: Iterable[tuple[TripleSource, bool]]) -> list[str]:
    """The shortest few paths to the sources' objects (where True) or subjects, ending in `…` if there are more."""
    prefixes = {namespace: prefix for prefix, namespace in layout.model.xml_prefixes.items()}
    ends = {
        (place, "/" + _step(source.object.edge, prefixes) if to_object and isinstance(source.object, Arc) else "")
        for source, to_object in sources
        for place in source.places
    }
    pending = deque(sorted(ends))
    paths: list[str] = []
    visits = dict.fromkeys(layout.places, 0)
    while pending and len(paths) <= _MOST_LISTED:
        place, below = pending.popleft()
        visits[place] += 1
        if place == DOCUMENT:
            paths.append(below or "/")
        elif visits[place] <= _MOST_LISTED:
            for arc in by_rank(layout.arcs_into([place])):
                pending.extend((source, f"/{_step(arc.edge, prefixes)}{below}") for source in sorted(arc.sources))
            for selection in layout.model.places[place].selections:
                pending.append((selection.origin, f"/{selection.path.text.removeprefix('/')}{below}"))
    paths = list(dict.fromkeys(paths))
    return paths if len(paths) <= _MOST_LISTED and not pending else [*paths[:_MOST_LISTED], "…"]


def _step(edge: Edge, prefixes: Mapping[str, str]) -> str:
    axis, test = "@" if edge.axis == "attribute" else "", edge.test
    if not isinstance(test, Name):
        return axis + "*"
    return axis + (f"{prefixes[test.namespace]}:{test.local}" if test.namespace in prefixes else test.local)
