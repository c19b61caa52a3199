"""Planning a join: its local parts are scanned, and their rows are joined in partitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sparql2xq.compiler.analysis import (
    NONE,
    Variables,
    certain,
    is_volatile,
    joined,
    possible,
    read_by,
    triple_variables,
)
from sparql2xq.compiler.binder import slots_of
from sparql2xq.compiler.view.sources import LinkTargets
from sparql2xq.mapping.model import Link
from sparql2xq.sharding import links
from sparql2xq.sharding.locality import PARENT, Goal, Item, Locality, items_of, pattern_of
from sparql2xq.sharding.plan import Scan, View
from sparql2xq.sharding.reach import Reach
from sparql2xq.sharding.steps import Rows, Steps, bound_by, in_order, wrapped
from sparql2xq.sparql import algebra as a
from sparql2xq.terms import BOOLEAN, Iri, Literal

GraphName = a.Variable | Iri | None


class Joins:
    """`rows` plans any other pattern."""

    def __init__(self, reach: Reach, steps: Steps, rows: Callable[[a.Pattern, Variables], Rows]) -> None:
        self._reach = reach
        self._steps = steps
        self._rows = rows

    def locality(self, pattern: a.Pattern) -> Locality:
        return Locality(self._reach, pattern, frozenset(variable for variable, _ in self._steps.bindings))

    def local_parts(self, pattern: a.Pattern) -> tuple[list[a.Pattern], list[Item]]:
        """The parts that are scanned, and the items that are in none of them."""
        locality, items, parts = self.locality(pattern), items_of(pattern, self._reach), []
        while taken := locality.largest_part(items)[0]:
            parts.append(pattern_of(taken))
            items = [item for item in items if not any(item is each for each in taken)]
        return parts, items

    def join(
        self, pattern: a.Pattern, conditions: Sequence[a.Expression], needed: Variables, graph: GraphName = None
    ) -> tuple[Rows, list[a.Expression]]:
        """The rows, and the conditions that are still to be tested. In a named graph, the pattern is a BGP."""
        parts, others = self.local_parts(pattern)
        left = list(conditions)
        scans = [(Scan(_in_graph(graph, self._filtered(part, left))),) for part in parts]
        needed = needed.union(*map(read_by, left))
        variables = [possible(part) for part in (*parts, *(pattern_of([item]) for item in others))]
        joining = frozenset(each for each in NONE.union(*variables) if sum(each in own for own in variables) > 1)
        goals = [item for item in others if isinstance(item, Goal)]
        pending: list[Rows] = [*scans, *(self.triples(goal, graph) for goal in goals)]
        for item in others:
            if not isinstance(item, Goal):
                known = [part for part in items_of(pattern, self._reach) if isinstance(part, Goal)]
                pending.append(self._rows(_with_fewer_terms(item, known, self._steps.fresh), needed | joining))
        rows = pending.pop(0)
        while pending:
            index = max(range(len(pending)), key=lambda number: bool(bound_by(pending[number]) & bound_by(rows)))
            right = pending.pop(index)
            rows = self._steps.join(rows, right, needed.union(*map(bound_by, pending)))
        return rows, left

    def _filtered(self, part: a.Pattern, conditions: list[a.Expression]) -> a.Pattern:
        """Take from the conditions those that the part can test."""
        for condition in list(conditions):
            filtered = a.Filter(part, condition)
            if (
                read_by(condition) <= certain(part)
                and not is_volatile(condition)
                and self.locality(filtered).is_local()
            ):
                part = filtered
                conditions.remove(condition)
        return part

    def triples(self, goal: Goal, graph: GraphName) -> Rows:
        """The solutions of a triple pattern whose triples several shards may give."""
        pattern = _in_graph(graph, a.Bgp((goal.triple,)))
        variables, subject = possible(pattern), goal.triple.subject
        own = [source for source in goal.sources if not self._reach.crosses(source)]
        linked = self.linked(goal, graph)
        predicates = [link.predicate for _, link in self._links_of(goal)]
        may_repeat_a_link = any(
            self._reach.sources.predicate_kinds(source).allows_iri(each) for source in own for each in predicates
        )
        if not own or may_repeat_a_link or any(source.owner is not None for source in own):
            return self._steps.distinct((Scan(pattern),) * bool(own) + linked, variables)
        if not isinstance(subject, a.Variable) or not self._reach.is_cut:
            return self._steps.distinct((Scan(pattern), *linked), variables)
        # Only the triples about a document or its root can come from two shards.
        is_in_a_record = a.Call("ISIRI", (a.Call(PARENT, (a.Call(PARENT, (subject,)),)),))
        shared = a.Filter(pattern, a.Call("!", (a.Call("COALESCE", (is_in_a_record, Literal("false", BOOLEAN))),)))
        return (Scan(a.Filter(pattern, is_in_a_record)), *self._steps.distinct((Scan(shared), *linked), variables))

    def linked(self, goal: Goal, graph: GraphName) -> Rows:
        """The solutions that come from links between shards, with repeats. Links with the same targets, as all
        references to IDs are, share one join."""
        by_targets: dict[int, list[int]] = defaultdict(list)
        for number, link in self._links_of(goal):
            links.check_keys(link, self._reach.sources.layout.model)
            by_targets[links.first_with_targets_of(link, self._reach.crossing)].append(number)
        return tuple(step for each in by_targets.items() for step in self._link_join(goal.triple, graph, *each))

    def _link_join(self, triple: a.TriplePattern, graph: GraphName, first: int, numbers: Sequence[int]) -> Rows:
        crossing = self._reach.crossing
        keys = [self._steps.fresh("key") for _ in crossing[first].targets[0].fields]

        def sources_of(number: int) -> a.Pattern:
            found = _in_graph(graph, links.keys_of(View.LINK_SOURCES, number, crossing[number], triple.subject, keys))
            if not isinstance(triple.predicate, a.Variable):
                return found
            return a.Join((found, a.Values((triple.predicate,), ((Iri(crossing[number].predicate),),))))

        sources = a.Union(tuple(map(sources_of, numbers)))
        targets = links.keys_of(View.LINK_TARGETS, first, crossing[first], triple.object, keys)
        needed = (possible(sources) | possible(targets)).difference(keys)
        both = self._steps.join((Scan(sources, View.LINK_SOURCES),), (Scan(targets, View.LINK_TARGETS),), needed)
        return wrapped(both, partial(a.Select, variables=in_order(needed)))

    def _links_of(self, goal: Goal) -> Iterator[tuple[int, Link]]:
        used = [source.object.link for source in goal.sources if isinstance(source.object, LinkTargets)]
        return (
            (number, link)
            for number, link in enumerate(self._reach.crossing)
            if link.targets and any(link is each for each in used)
        )


def _in_graph(name: GraphName, pattern: a.Pattern) -> a.Pattern:
    return pattern if name is None else a.Graph(name, pattern)


def _with_fewer_terms(pattern: a.Pattern, goals: Sequence[Goal], fresh: Callable[[str], a.Variable]) -> a.Pattern:
    """A join keeps only the paths from those terms that its triple patterns have."""
    if not isinstance(pattern, a.Closure) or pattern.terms == a.Bgp():
        return pattern
    reverse = replace(pattern, subject=pattern.object, object=pattern.subject, start=pattern.end, end=pattern.start)
    for path in (pattern, reverse):
        for triple, _ in goals:
            if isinstance(path.subject, a.Variable) and path.subject in (triple.subject, triple.object):
                names = {each: fresh("other") for each in triple_variables([triple])} | {path.subject: path.start}
                starts = a.Bgp((_renamed(triple, names),))
                step = joined([starts, path.step]) if path.modifier == "?" else path.step
                return replace(path, terms=a.Select(starts, (path.start,)), step=step)
    return pattern


def _renamed(triple: a.TriplePattern, names: Mapping[a.Variable, a.Variable]) -> a.TriplePattern:
    subject, predicate, object_ = (names[each] if isinstance(each, a.Variable) else each for each in slots_of(triple))
    assert isinstance(predicate, a.Variable | Iri)
    return a.TriplePattern(subject, predicate, object_)
