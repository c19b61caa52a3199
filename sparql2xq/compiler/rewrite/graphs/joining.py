"""Joining patterns on one RDF graph, from the rarest to those that are linked to it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import chain, islice, repeat
from typing import NamedTuple, TypeAlias, TypeVar, cast

from sparql2xq.base.terms import TaggedRows, Term, tagged
from sparql2xq.compiler.plan import Match, Values, variables_among
from sparql2xq.mapping import RdfGraph
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_Found = TypeVar("_Found")


class Walk(NamedTuple):
    """A repeated path, each step of which is one triple."""

    subject: Slot
    object: Slot
    modifier: str
    steps: tuple[tuple[str, bool], ...]
    """The predicates, each with whether it is followed backwards."""


Item: TypeAlias = Match | Walk | Values
"""A table has no UNDEF."""


class _Table(NamedTuple):
    columns: dict[Variable, Sequence[str]]
    size: int

    def with_matches(self, found: Sequence[Collection[object]], more: dict[Variable, Sequence[str]]) -> _Table:
        """Each row as often as something was found for it, and then the new columns."""
        counts = list(map(len, found))
        if counts.count(1) == len(counts):
            return _Table(self.columns | more, self.size)
        columns = {each: [*chain.from_iterable(map(repeat, old, counts))] for each, old in self.columns.items()}
        return _Table({**columns, **more}, sum(counts))


def texts_of(slots: Iterable[Slot]) -> list[str | None]:
    """As a graph holds them, with None for what is no term."""
    return [tagged(slot) if isinstance(slot, Term) else None for slot in slots]


def joined_in(graph: RdfGraph, items: Sequence[Item]) -> tuple[list[Values], list[Item]]:
    """Tables, and the items that are in none of them: the join of all these is that of the items."""
    joiner, tables, left = _Joiner(graph), [], list(items)
    sizes = {id(item): joiner.size(item) for item in items}
    left.sort(key=lambda item: sizes[id(item)])
    while start := next((item for item in left if _can_start(item, left)), None):
        left = [item for item in left if item is not start]
        first = joiner.extended(_Table({}, 1), start, math.inf)
        assert first is not None
        table: _Table = first
        tried: set[int] = set()
        while linked := [item for item in left if id(item) not in tried and _is_linked(item, table.columns)]:
            item = min(linked, key=lambda each: not variables_among(_slots(each)) <= table.columns.keys())
            tried.add(id(item))
            # A join that multiplies the rows is left to the store, where the XML may cut it down first.
            if larger := joiner.extended(table, item, table.size + sizes[id(item)]):
                table, left = larger, [each for each in left if each is not item]
        tables.append(as_values(table.columns, table.size))
    return tables, left


def as_values(columns: Mapping[Variable, Sequence[str]], size: int) -> Values:
    return Values(tuple(columns), TaggedRows(list(columns.values())) if columns else ((),) * size)


def _slots(item: Item) -> Sequence[Slot]:
    return item.slots if isinstance(item, Match) else item[:2] if isinstance(item, Walk) else item.variables


def _is_linked(item: Item, variables: Iterable[Variable]) -> bool:
    return not isinstance(item, Values) and not variables_among(_slots(item)).isdisjoint(variables)


def _can_start(item: Item, others: Iterable[Item]) -> bool:
    if isinstance(item, Values):
        return any(_is_linked(other, item.variables) for other in others)
    return isinstance(item, Match) or any(texts_of(_slots(item)))


class _Joiner:
    def __init__(self, graph: RdfGraph) -> None:
        self._graph = graph
        self._reached = cache(self._reach)

    def size(self, item: Item) -> int:
        """For a path between two variables, that of its steps."""
        if isinstance(item, Values):
            return len(item.rows)
        given = texts_of(_slots(item))
        if isinstance(item, Match):
            return self._graph.count(*given)
        if origin := given[0] or given[1]:
            return len(self._reached(item, given[0] is None, origin))
        return sum(self._graph.count(None, predicate, None) for predicate, _ in item.steps)

    def extended(self, table: _Table, item: Item, most: float) -> _Table | None:
        """None if it would have more rows than that, or if the graph alone cannot tell."""
        if isinstance(item, Values):
            return _Table(dict(item.texts), len(item.rows))
        slots = _slots(item)
        known = [
            table.columns.get(slot) if isinstance(slot, Variable) else [text or ""] * table.size
            for slot, text in zip(slots, texts_of(slots), strict=True)
        ]
        if isinstance(item, Match) and (
            isinstance(item.predicate, Variable) or (known[0] is None and known[2] is None)
        ):
            return self._with_triples(table, slots, known, most)
        backwards = known[0] is None or isinstance(item.object, Term)
        near, far = (known[-1], known[0]) if backwards else (known[0], known[-1])
        assert near is not None
        if isinstance(item, Match):
            links = self._graph.links(tagged(cast(Term, item.predicate)), backwards)
            found = _at_most(most, map(links.get, near, repeat(())))
        elif item.modifier != "+" and not any(texts_of(slots)) and not all(map(self._graph.terms.__contains__, near)):
            return None  # A path of no steps links each term of the XML to itself too.
        else:
            found = _at_most(most if far is None else math.inf, map(partial(self._reached, item, backwards), near))
        if found is None:
            return None
        if far is not None:
            return table.with_matches([[end] * (end in ends) for end, ends in zip(far, found, strict=True)], {})
        variable = cast(Variable, item.subject if backwards else item.object)
        return table.with_matches(found, {variable: [*chain.from_iterable(found)]})

    def _with_triples(
        self, table: _Table, slots: Sequence[Slot], known: Sequence[Sequence[str] | None], most: float
    ) -> _Table | None:
        new = {slot: slots.index(slot) for slot in slots if isinstance(slot, Variable) and slot not in table.columns}
        twice = [(n, slots.index(slot)) for n, slot in enumerate(slots) if slot in new and slots.index(slot) < n]
        given = zip(*([None] * table.size if column is None else column for column in known), strict=True)
        found = _at_most(most, ([*self._graph.triples(*terms)] for terms in given))
        if found is None:
            return None
        for one, other in twice:
            found = [[triple for triple in triples if triple[one] == triple[other]] for triples in found]
        more = {slot: [triple[n] for triples in found for triple in triples] for slot, n in new.items()}
        return table.with_matches(found, dict(more))

    def _reach(self, walk: Walk, backwards: bool, origin: str) -> Collection[str]:
        links = [self._graph.links(predicate, is_inverse != backwards) for predicate, is_inverse in walk.steps]
        found: dict[str, None] = {} if walk.modifier == "+" else {origin: None}
        frontier = {origin: None}
        while frontier:
            frontier = {
                term: None for link in links for each in frontier for term in link.get(each, ()) if term not in found
            }
            found |= frontier
            if walk.modifier == "?":
                break
        return found


def _at_most(most: float, groups: Iterable[Collection[_Found]]) -> list[Collection[_Found]] | None:
    """None as soon as they have more members than that."""
    found: list[Collection[_Found]] = []
    remaining = iter(groups)
    while batch := list(islice(remaining, 100)):
        found += batch
        if (most := most - sum(map(len, batch))) < 0:
            return None
    return found
