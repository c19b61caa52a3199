"""Joining patterns on one RDF graph, from the rarest to those that are linked to it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from sparql2xq.base.terms import Term, from_tagged, tagged
from sparql2xq.compiler.plan import Match, Values, variables_among
from sparql2xq.mapping import RdfGraph
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_Row: TypeAlias = tuple[str, ...]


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
    variables: tuple[Variable, ...]
    rows: Sequence[_Row]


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
        first = joiner.extended(_Table((), [()]), start, None)
        assert first is not None
        table: _Table = first
        tried: set[int] = set()
        while linked := [item for item in left if id(item) not in tried and _is_linked(item, table.variables)]:
            item = min(linked, key=lambda each: not variables_among(_slots(each)) <= set(table.variables))
            tried.add(id(item))
            # A join that multiplies the rows is left to the store, where the XML may cut it down first.
            if larger := joiner.extended(table, item, len(table.rows) + sizes[id(item)]):
                table, left = larger, [each for each in left if each is not item]
        tables.append(as_values(table.variables, table.rows))
    return tables, left


def as_values(variables: tuple[Variable, ...], rows: Iterable[_Row]) -> Values:
    term = cache(from_tagged)
    return Values(variables, tuple([tuple(map(term, row)) for row in rows]))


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
            return len(self._reached(item, origin, given[0] is None))
        return sum(self._graph.count(None, predicate, None) for predicate, _ in item.steps)

    def extended(self, table: _Table, item: Item, most: int | None) -> _Table | None:
        """None if it would have more rows than that, or if the graph alone cannot tell."""
        if isinstance(item, Values):
            return _Table(item.variables, [tuple(map(tagged, filter(None, row))) for row in item.rows])
        slots, known = _slots(item), table.variables
        constants = tuple(texts_of(slots))
        if isinstance(item, Walk) and item.modifier != "+" and not any(constants):
            # A path of no steps links each term of the XML to itself too.
            ends = [known.index(end) for end in slots if end in known]
            if not all(row[ends[0]] in self._graph.terms for row in table.rows):
                return None
        given = itemgetter(*(known.index(slot) if slot in known else len(known) + n for n, slot in enumerate(slots)))
        new = {slot: slots.index(slot) for slot in slots if isinstance(slot, Variable) and slot not in known}
        repeats = [
            (n, new[slot]) for n, slot in enumerate(slots) if isinstance(slot, Variable) and new.get(slot, n) < n
        ]
        find: Callable[..., Iterable[_Row]] = self._graph.triples if isinstance(item, Match) else self._pairs(item)
        positions, rows = list(new.values()), []
        for row in table.rows:
            for found in find(*given(row + constants)):
                if not repeats or all(found[one] == found[other] for one, other in repeats):
                    rows.append(row + tuple([found[position] for position in positions]))
            if most is not None and len(rows) > most:
                return None
        return _Table(known + tuple(new), rows)

    def _pairs(self, walk: Walk) -> Callable[[str | None, str | None], Iterator[_Row]]:
        def find(subject: str | None, object_: str | None) -> Iterator[_Row]:
            backwards = subject is None or isinstance(walk.object, Term)
            near, far = (object_, subject) if backwards else (subject, object_)
            assert near is not None
            reached = self._reached(walk, near, backwards)
            for end in reached if far is None else [far] if far in reached else ():
                yield (end, near) if backwards else (near, end)

        return find

    def _reach(self, walk: Walk, origin: str, backwards: bool) -> Collection[str]:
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
