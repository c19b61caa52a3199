"""Elements and attributes that a hand-written mapping misses, as they are in another namespace than its paths name."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.names import Name
from sparql2xq.compiler import Arc, Layout, TripleSource
from sparql2xq.compiler.plan import matches_in
from sparql2xq.errors import located
from sparql2xq.execution.advice.coverage import misplaced
from sparql2xq.execution.advice.probing import Prober, term_of
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.mapping import namespace_of
from sparql2xq.mapping.model import XPath, xpaths_in
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xpath.parser import QName, parse, walk

_Step = tuple[str, Name]


def near_stray(prober: Prober, lacks_a_term: bool) -> tuple[str, str] | None:
    """The place in the query, and the warning. If all terms are there, only a root in two namespaces is a suspect."""
    view, query, versions = prober.compiler.view, prober.query, prober.root_versions()
    outline = prober.data.outline or prober.remembered("outline", lambda: Outline(prober.data.cells, 0))
    found = {("child", name) for names in outline.children.values() for name in names}
    found |= {("attribute", name) for name in outline.attributes}
    known = prober.remembered("steps", lambda: {step for each in view.all for step in _steps(view.layout, each)})
    # xlink:type is no slip for type.
    ours = {"", *(root.namespace for root in prober.data.roots)}
    strays = sorted((axis, name) for axis, name in found - known if axis == "child" or name.namespace in ours)
    for triple in matches_in(query.select):
        for axis, name in (step for source in triple.sources for step in _steps(view.layout, source)):
            for stray in (each for way, each in strays if way == axis and each.local == name.local):
                is_version = {name.namespace, stray.namespace} <= versions
                if is_version or (lacks_a_term and (axis, name) not in found):
                    what = format_term(term, query.prefixes) if (term := term_of(triple)) else "the answer"
                    fault = f"{what} misses data: {misplaced(axis, stray, name)}"
                    way = f"Write {'@' * (axis != 'child')}*:{name.local} in its paths, and likewise for other names."
                    return located("", query.source, *(triple.at or ())), f"{fault} {way}"
    return None


def _steps(layout: Layout, source: TripleSource) -> Iterator[_Step]:
    """Those that lead to the source's triples, the outermost first."""
    ways: list[object] = [source.object]
    places = sorted(source.places)
    for name in places:
        place, arcs = layout.model.places[name], sorted(layout.arcs_into([name]), key=lambda arc: arc.rank)
        ways[:0] = [*arcs, *(each.path for each in place.selections), *(place.terms or ())]
        above = {*(each for arc in arcs for each in arc.sources), *(each.origin for each in place.selections)}
        places += sorted(above.difference(places))
    for way in ways:
        if isinstance(way, Arc) and isinstance(way.edge.test, Name):
            yield way.edge.axis, way.edge.test
        for path in xpaths_in(way):
            yield from _named_by(path)


def _named_by(path: XPath) -> Iterator[_Step]:
    for part in walk(parse(path.text)):
        if isinstance(part, QName) and part.role in ("element", "attribute") and "*" not in (part.prefix, part.local):
            name = Name(namespace_of(part, dict(path.namespaces)), part.local)
            yield "child" if part.role == "element" else "attribute", name
