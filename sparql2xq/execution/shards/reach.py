"""How far each part of a mapping looks, and so which triples a shard can give by itself."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property

from sparql2xq.base.names import Name
from sparql2xq.base.terms import SX, Iri, Literal
from sparql2xq.compiler import Arc, LinkTargets, TripleSource, View
from sparql2xq.compiler.plan import NONE, READING_CONTENT, Match, Plan
from sparql2xq.execution.shards.pieces import bound_to_pieces, has_pieces, is_piece
from sparql2xq.execution.shards.records import RecordCounts
from sparql2xq.execution.shards.tables import Unsplittable
from sparql2xq.execution.shards.xpaths import RECORD_DEPTH, functions_in, goes_only_up, is_inherited, landing
from sparql2xq.mapping.model import (
    DOCUMENT,
    Constant,
    Link,
    LiteralRule,
    NodeValue,
    Target,
    XPath,
    xpaths_in,
)
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xpath.parser import parse


class Reach:
    """`roots` names the root elements of the files that are cut into runs. With none, shards hold whole documents.

    Depths are those in the cut files: what only other documents have is infinitely deep.
    """

    def __init__(self, view: View, roots: frozenset[Name], records: RecordCounts | None = None) -> None:
        self.view = view
        self.records = records
        self._pieces = NONE
        self.is_cut = bool(roots)
        self._layout = view.layout
        self._model = view.layout.model
        self._roots = roots
        self._root_names = {root.local for root in roots}
        self._depths = self._least_depths() if roots else {}
        self._refuse_generated_ids()
        for place in self._depths:
            self._check_place(place)

    @cached_property
    def crossing(self) -> tuple[Link, ...]:
        """The links that may lead from one shard to another."""
        return tuple(link for link in self._model.links if self.is_cut or not self._stays_in_its_document(link))

    @property
    def computes_all_graphs(self) -> bool:
        return not self._layout.disjoint and all(source.graphs is not None for source in self.view.all)

    def crosses(self, source: TripleSource) -> bool:
        return isinstance(source.object, LinkTargets) and any(source.object.link is link for link in self.crossing)

    def of_query(self, query: Plan) -> Reach:
        other = copy(self)
        other._pieces = bound_to_pieces(query, self.view)
        return other

    def may_be_a_piece(self, match: Match, slot: Slot) -> bool:
        if not isinstance(slot, Variable):
            return is_piece(slot)
        return slot in self._pieces and (match.found is None or has_pieces(match.found[slot], self.view))

    def least_depth(self, places: Iterable[str]) -> float:
        """Any element or attribute may be the root, or belong to it."""
        depths = (self._depths.get(each, math.inf) if each in self._model.places else 1 for each in places)
        return min(depths, default=math.inf) if self.is_cut else math.inf

    def depth_in(self, match: Match, slot: Slot) -> float:
        """The least depth that the plan allows for a piece of XML there."""
        if not self.is_cut:
            return math.inf
        if not isinstance(slot, Variable):
            return slot.value.partition("#")[2].partition(")")[0].count("/") if isinstance(slot, Iri) else math.inf
        return self.least_depth(kinds.places) if match.found and not (kinds := match.found[slot]).spelled_iris else 0

    def depth_of_name(self, name: Slot) -> float:
        """Of the elements with this local name."""
        if not isinstance(name, Literal) or name.lexical in self._root_names:
            return 1
        return RECORD_DEPTH + (self.records is not None and name.lexical not in self.records.names)

    def depth_for(self, name: str) -> float:
        """The least depth of a node for which a run has this property or function of the tree."""
        if name == "next" or (name == "index" and self.records is None):
            return RECORD_DEPTH + 1
        if name == "path" and self.records is None:
            return math.inf
        return RECORD_DEPTH if Iri(SX + name) in READING_CONTENT else 0

    def subject_depth(self, source: TripleSource) -> float:
        """Any global element may be a root, but those of the cut files are known."""
        is_other_root = isinstance(source.object, Arc) and not any(map(source.object.edge.test.matches, self._roots))
        return self.least_depth(source.places - {DOCUMENT} if is_other_root else source.places)

    def origin_depth(self, source: TripleSource, known: float) -> float:
        """Of its reifiers, for a subject of no less than the `known` depth."""
        depth = max(known, self.subject_depth(source))
        if isinstance(source.object, Arc):
            edge = source.object.edge
            return depth + (edge.axis == "child" or (depth >= RECORD_DEPTH and not edge.has_default))
        paths = xpaths_in(source.object) if depth < math.inf else ()
        return min([depth, *(landing(parse(path.text), depth, self._root_names) or 0 for path in paths)])

    def leads_inwards(self, source: TripleSource) -> bool:
        """Whether its objects are nodes, and the shard of one has its subject."""
        return self.view.is_child_node(source) if self.is_cut else self.view.object_kinds(source).only_nodes

    def is_in_every_run(self, source: TripleSource) -> bool:
        """Whether each shard that holds one of its nodes has all the node's triples."""
        is_attribute = isinstance(source.object, Arc) and source.object.edge.axis == "attribute"
        return is_attribute or (isinstance(source.object, Constant) and isinstance(source.predicate, str))

    def check(self, source: TripleSource) -> None:
        """Raise unless the shards together give the source's triples, or the keys of its link."""
        depth = min((self._depths.get(place, math.inf) for place in source.places), default=math.inf)
        for value in (source.predicate, *(source.graphs or ())):
            self._check_value(value, depth)
        match source.object:
            case LinkTargets(link, _):
                for end in (*link.sources, *link.targets):
                    for field in end.fields:
                        self._check_value(field, min(self._depths.get(place, math.inf) for place in end.places))
            case Arc():
                pass
            case objects:
                self._check_value(objects, depth, may_spread=True)

    def _check_value(self, value: object, depth: float, may_spread: bool = False) -> None:
        """With `may_spread`, a node that is in several shards may have some of the value's terms in each."""
        paths = xpaths_in(value)
        for path in paths if depth < math.inf else ():
            tree = parse(path.text)
            if is_inherited(tree) or (isinstance(value, NodeValue) and goes_only_up(tree)):
                continue
            is_decided_here = depth >= RECORD_DEPTH or (may_spread and len(paths) == 1)
            if not is_decided_here or (landing(tree, depth, self._root_names) or 0) < RECORD_DEPTH:
                raise _looks_outside(path)

    def _check_place(self, name: str) -> None:
        place, depth = self._model.places[name], self._depths[name]
        graphs = (value for assertion in place.assertions for value in assertion.graphs or ())
        for value in (*(place.terms or ()), *place.graph_names, *graphs):
            self._check_value(value, depth)

    def _least_depths(self) -> dict[str, float]:
        depths: dict[str, float] = {DOCUMENT: 0}
        selections = [(name, each) for name, place in self._model.places.items() for each in place.selections]
        pending = [DOCUMENT]
        while pending:
            origin = pending.pop(0)
            reached = list(self._below(origin, depths[origin]))
            for name, selection in selections:
                if selection.origin == origin:
                    if (depth := landing(parse(selection.path.text), depths[origin], self._root_names)) is None:
                        raise _looks_outside(selection.path)
                    reached.append((name, depth))
            for name, depth in reached:
                if depth < depths.get(name, math.inf):
                    depths[name] = depth
                    pending.append(name)
        return depths

    def _below(self, origin: str, depth: float) -> Iterator[tuple[str, float]]:
        for edge in self._model.edges_of(self._model.places[origin]):
            if origin == DOCUMENT and not any(map(edge.test.matches, self._roots)):
                continue
            below = depth + (edge.axis == "child")
            self._check_guards(edge.target, below)
            for leaf in self._layout.leaves(edge.target):
                if not isinstance(leaf, LiteralRule):
                    yield leaf, below
                elif depth == 0:
                    raise Unsplittable("the mapping takes the text of the whole root element")

    def _check_guards(self, target: Target | None, depth: float) -> None:
        if isinstance(target, str) and (choice := self._model.choices.get(target)):
            for guard, option in choice.cases:
                self._check_value(guard, depth)
                self._check_guards(option, depth)
            self._check_guards(choice.otherwise, depth)

    def _stays_in_its_document(self, link: Link) -> bool:
        """It does if a field of every end is a node, since an XPath cannot leave its document."""
        return not link.looks_further and any(
            all(isinstance(field, NodeValue) and all(map(self._is_positional, field.places)) for field in column)
            for column in zip(*(end.fields for end in (*link.sources, *link.targets)), strict=True)
        )

    def _is_positional(self, place: str) -> bool:
        return place not in self._model.places or self._model.places[place].terms is None

    def _refuse_generated_ids(self) -> None:
        values: set[object] = {value for place in self._model.places.values() for value in place.terms or ()}
        values.update(value for place in self._model.places.values() for value in place.graph_names)
        values.update(field for link in self._model.links for end in link.targets for field in end.fields)
        for source in self.view.all:
            objects = source.object.fields if isinstance(source.object, LinkTargets) else (source.object,)
            values.update((source.predicate, *objects, *(source.graphs or ())))
        if any("generate-id" in functions_in(parse(path.text)) for value in values for path in xpaths_in(value)):
            raise Unsplittable("the mapping calls generate-id(), which tells nodes apart only within one process")


def _looks_outside(path: XPath) -> Unsplittable:
    return Unsplittable(f"the mapping's path {path.text} looks beyond one record")
