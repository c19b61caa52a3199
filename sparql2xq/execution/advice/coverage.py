"""The elements and attributes that a schema's mapping does not reach, and so no query sees but through the tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import TYPE_CHECKING

from sparql2xq.base.names import XML, XSI, Name
from sparql2xq.base.records import NamedTuple, dataclass, field, replace
from sparql2xq.base.terms import RDF_TYPE, SX, Iri, Literal
from sparql2xq.compiler import Layout, Places, Trust, one_cell, stem
from sparql2xq.compiler.plan import Bgp, Filter, Graph, Join, Match, Minus, Select, Union, matches_in
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, PREDICATE, SUBJECT, Prober, term_of
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.profile.outline import NO_NAME, Outline
from sparql2xq.mapping.model import DOCUMENT, Edge
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery.module import Module

if TYPE_CHECKING:
    from sparql2xq.documents import Needs

_MOST_NAMED = 3
_VARIANTS, _VARYING = "urn:sparql2xq:variants", "urn:sparql2xq:attribute:"
# A run of records repeats the root of its document, which counts only in the first.
_PATHS = """
let $below := function($below, $parents, $depth) {
  for $node in $parents ! (@*, *)
  group by $axis := if ($node instance of attribute()) then "attribute" else "child",
    $namespace := string(namespace-uri($node)), $name := local-name($node)
  let $is-root := $depth eq 0 or ($depth eq 1 and $axis eq "attribute")
  let $count := if ($is-root and $skipped-records gt 0) then 0 else count($node)
  return (($depth, $axis, $namespace, $name, $count) ! (string(), $separator), $below($below, $node, $depth + 1))
}
return $below($below, $documents, 0)
"""


class _Step(NamedTuple):
    axis: str
    name: Name

    def __str__(self) -> str:
        return f"<{self.name.local}>" if self.axis == "child" else f"@{self.name.local}"


@dataclass(slots=True)
class _Gap:
    """The nodes at the end of one path of names, which no edge reaches, with all that is in them."""

    path: tuple[_Step, ...]
    parents: frozenset[str]
    sizes: dict[str, int] = field(default_factory=lambda: {"child": 0, "attribute": 0})
    names: set[str] = field(default_factory=set)

    @property
    def shown(self) -> str:
        return "".join(f"/{'@' * (each.axis != 'child')}{each.name.local}" for each in self.path)


def left_out(prober: Prober) -> str | None:
    """How much of the data is not in the view, if any."""
    if not prober.view.layout.disjoint:
        return _unread_texts(prober)
    gaps, totals = _gaps(prober)
    if not gaps:
        return None
    sizes = {axis: sum(each.sizes[axis] for each in gaps) for axis in totals}
    nouns = {"child": "elements", "attribute": "attributes"}
    amounts = " and ".join(f"{size:,} of the {totals[axis]:,} {nouns[axis]}" for axis, size in sizes.items() if size)
    return f"the {_describer(prober)} does not cover {amounts}, such as {_listed(gaps)}. {_way_out(prober)}"


def _unread_texts(prober: Prober) -> str | None:
    """A mapping's own paths may read anything, so only the reifiers of its triples tell what they do read."""
    from sparql2xq.execution.advice.doubts import call, counted, counting, number

    piece, graph, name = map(Variable, ("piece", "graph", "name"))
    texts = Bgp((Match(SUBJECT, Iri(SX + "ownText"), OBJECT), Match(SUBJECT, Iri(SX + "name"), name)))
    filled = Filter(texts, call("REGEX", OBJECT, Literal(r"\S")))
    triples = Bgp((Match(Variable("subject"), PREDICATE, Variable("object"), origin=piece),))
    values = Filter(Union((triples, Graph(graph, triples))), call("!=", PREDICATE, Iri(RDF_TYPE)))
    read = Join((Select(values, (piece,), distinct=True), Bgp((Match(piece, Iri(SX + "child*"), SUBJECT),))))
    found = prober.rows(counting(Minus(filled, Select(read, (SUBJECT,), distinct=True)), None, by=[name]))
    counts = Counter({f"<{each.lexical}>": number(count) for each, count in found if isinstance(each, Literal)})
    names = ", ".join(sorted(counts, key=lambda each: (-counts[each], each))[:_MOST_NAMED])
    check = "`sparql2xq validate --mapping FILE DATA` lists its paths that match nothing."
    fault = f"no property of the mapping has the text of {counted(counts.total(), 'element')}, such as {names}."
    return f"{fault} {check}" if counts else None


def near_gap(prober: Prober, must_look: bool) -> tuple[str, str] | None:
    """The outline of the documents shows for free whether there may be one. Without it, only look if one `must`."""
    query = prober.query
    outline = prober.data.outline
    loose = prober.remembered("loose names", lambda: _loose_names(prober, outline)) if outline else set()
    if not (loose if outline else must_look):
        return None
    wanted = {each: _names(prober, each) for each in matches_in(query.select) if not each.tree}
    if outline:
        must_look = any(loose if names is None else loose & names for names in wanted.values())
    around = _around(outline, wanted.values()) if must_look and outline and prober.projections else None
    for triple, names in wanted.items() if must_look else ():
        holders = frozenset().union(*(each.places for each in triple.sources))
        if near := _near(prober, holders, names, around):
            count = sum(sum(each.sizes.values()) for each in near)
            fault = f"the {_describer(prober)} does not cover {_listed(near)}, so the query does not see {count:,} of "
            message = f"{fault}the data's elements and attributes. {_stray(prober, near[0])}{_way_out(prober)}"
            return located("", query.source, *(triple.at or ())), message
    return None


def _around(outline: Outline, wanted: Iterable[set[str] | None]) -> Needs:
    """A projection that has each path to these names, if only once."""
    from sparql2xq.documents import Needs

    elements = {each.local for names in outline.children.values() for each in names}
    attributes = {each.local for each in outline.attributes}
    names = set().union(*(elements | attributes if each is None else each for each in wanted))
    kept = elements if names & attributes else names & elements
    while more := {up.local for up, below in outline.children.items() if any(e.local in kept for e in below)} - kept:
        kept |= more
    return Needs(frozenset(kept - {""}), attributes=frozenset(names & attributes), indivisible=frozenset())


def _near(prober: Prober, holders: frozenset[str], names: set[str] | None, around: Needs | None) -> list[_Gap]:
    """The gaps that may hide something from a pattern. Those that the projection `around` shows are then measured."""
    above = prober.compiler.view.layout.ancestry(holders) if holders else None

    def among(needs: Needs | None) -> list[_Gap]:
        if names is None:
            return [each for each in _gaps(prober, needs)[0] if each.parents & holders]
        return [each for each in _gaps(prober, needs)[0] if each.names & names and (not above or each.parents & above)]

    if not (near := among(around)) or around is None:
        return near
    elements = frozenset(step.name.local for each in near for step in each.path[:-1])
    ends = [each.path[-1] for each in near]
    subtrees, attributes = (frozenset(e.name.local for e in ends if e.axis == axis) for axis in ("child", "attribute"))
    return among(replace(around, elements=elements, subtrees=subtrees, attributes=attributes, indivisible=None))


def _names(prober: Prober, triple: Match) -> set[str] | None:
    """The local names of the XML that the pattern is about. None stands for any."""
    if isinstance(triple.predicate, Variable):
        return None
    if triple.predicate != Iri(RDF_TYPE):
        return {stem(triple.predicate.value)}
    arcs = prober.compiler.view.layout.arcs_into(place for each in triple.sources for place in each.places)
    return {each.edge.test.local for each in arcs if isinstance(each.edge.test, Name)} if term_of(triple) else set()


def _loose_names(prober: Prober, outline: Outline) -> set[str]:
    """The local names that may be in a gap."""
    layout = prober.view.layout
    edges = [each.edge for each in layout.arcs]
    tests = {each.test for each in edges if each.axis == "attribute"}
    unknown = (each for each in outline.attributes if each not in tests and not _is_markup(each))
    found = {each.local for each in unknown if not any(test.matches(each) for test in tests)}
    is_whole = layout.trust >= Trust.ELEMENTS or _reaches_all_elements(prober)
    pending = [] if is_whole else [(frozenset({DOCUMENT}), NO_NAME)]
    seen = set(pending)
    while pending:
        places, parent = pending.pop()
        for name in filterfalse(_is_markup, outline.children.get(parent, ())):
            reached = _reached(layout, places, _Step("child", name))
            if reached is None:
                found.add(name.local)
                found.update(each.local for each in outline.attributes)
            if (state := (reached or frozenset(), name)) not in seen:
                seen.add(state)
                pending.append(state)
    return found


def _reaches_all_elements(prober: Prober) -> bool:
    """Counting the elements along the edges is several times as quick as listing their names."""
    if not isinstance(prober.data, Profile) or prober.data.outline.knows_children or prober.projections:
        return False
    layout, module = prober.view.layout, Module({})
    places, counts = Places(layout, module), ["0"]
    for place in sorted(layout.places):
        if steps := dict.fromkeys(map(places.steps.step, _edges(layout, [place], "child"))):
            parents = places.scan(frozenset({place}), "$documents")
            counts.append(f"count(({parents}) ! ({' | '.join(steps)}))")
    test = f"{' + '.join(counts)} eq count($documents ! descendant::*)"
    return prober.data.cells(one_cell(module, test)) == ["true"]


def _is_markup(name: Name) -> bool:
    return name.namespace in (XSI, _VARIANTS) or name in (Name(XML, "lang"), Name(XML, "space"))


def _edges(layout: Layout, places: Iterable[str], axis: str) -> list[Edge]:
    model = layout.model
    return [edge for place in places for edge in model.edges_of(model.places[place]) if edge.axis == axis]


def _reached(layout: Layout, places: frozenset[str], step: _Step) -> frozenset[str] | None:
    """The places that a step may lead to, whatever its xsi:type. None if there is no edge for it."""
    arcs = [each for each in layout.arcs_matching(step.name, step.axis) if each.sources & places]
    return frozenset().union(*(layout.places_of(each.edge.target) for each in arcs)) if arcs else None


def _gaps(prober: Prober, needs: Needs | None = None) -> tuple[list[_Gap], dict[str, int]]:
    """And the numbers of all elements and attributes. With `needs`, of those in that projection."""

    def find() -> tuple[list[_Gap], dict[str, int]]:
        program = Module({}).program(_PATHS, keep_indexes=False)
        cells = prober.projections.cells(program, needs) if prober.projections and needs else prober.data.cells(program)
        gaps: dict[tuple[_Step, ...], _Gap] = {}
        totals = {"child": 0, "attribute": 0}
        trail: list[tuple[tuple[_Step, ...], frozenset[str] | _Gap]] = [((), frozenset({DOCUMENT}))]
        for depth, axis, namespace, local, count in zip(*[iter(cells)] * 5, strict=True):
            step = _Step(axis, Name(namespace, local))
            del trail[int(depth) + 1 :]
            if len(trail) <= int(depth) or _is_markup(step.name):
                continue
            path, within = (*trail[-1][0], step), trail[-1][1]
            if isinstance(within, frozenset):
                reached = _reached(prober.view.layout, within, step)
                if reached is None and namespace.startswith(_VARYING):
                    attribute = _Step("attribute", Name(namespace.removeprefix(_VARYING), local))
                    reached = _reached(prober.compiler.view.layout, within, attribute)
                elif reached is None and namespace == _VARIANTS:
                    reached = within
                within = gaps.setdefault(path, _Gap(path, within or _holders(trail))) if reached is None else reached
            if isinstance(within, _Gap):
                within.sizes[axis] += int(count)
                within.names.add(local)
            totals[axis] += int(count)
            trail.append((path, within))
        return sorted(gaps.values(), key=lambda each: (-sum(each.sizes.values()), each.shown)), totals

    return prober.remembered(("gaps", needs), find)


def _holders(trail: Sequence[tuple[object, frozenset[str] | _Gap]]) -> frozenset[str]:
    """What is in a literal's element is near the node that has the literal."""
    return next(places for _, places in reversed(trail) if isinstance(places, frozenset) and places)


def _stray(prober: Prober, gap: _Gap) -> str:
    """A sentence, if the name is expected there in another namespace."""
    step, layout = gap.path[-1], prober.compiler.view.layout
    for edge in _edges(layout, gap.parents & layout.places, step.axis):
        if isinstance(name := edge.test, Name) and name.local == step.name.local and name != step.name:
            sentence = f"{misplaced(step.axis, step.name, name, _describer(prober))} "
            noun = "element" if step.axis == "child" else "attribute"
            is_form = layout.model.source == "schema" and "" in (step.name.namespace, name.namespace)
            return f"{sentence}Check the schema's {noun}FormDefault. " if is_form else sentence
    return ""


def misplaced(axis: str, found: Name, expected: Name, describer: str = "mapping") -> str:
    has, wants = (f"namespace {each.namespace}" if each.namespace else "no namespace" for each in (found, expected))
    return f"{_Step(axis, found)} is in {has}, but the {describer} expects {wants}."


def _listed(gaps: Sequence[_Gap]) -> str:
    more = f" and {len(gaps) - _MOST_NAMED:,} more" if len(gaps) > _MOST_NAMED else ""
    return ", ".join(each.shown for each in gaps[:_MOST_NAMED]) + more


def _describer(prober: Prober) -> str:
    return "schema" if prober.view.layout.model.source == "schema" else "mapping"


def _way_out(prober: Prober) -> str:
    if prober.view.layout.model.source == "schema":
        return "`sparql2xq validate --schema FILE DATA` shows each place. With no schema, queries see all of it."
    return "A mapping that is inferred from this data covers all of it."
