"""Which patterns have, over all the data, just the solutions that they have in the shards.

An *anchor* is a variable or constant that is, in each solution, a node which only the solution's own shard holds.
A triple pattern *starts* a local part if each of its triples is in one shard, and has an anchor. A pattern *follows*
some anchors if all its solutions that agree with them are found in their shard.
A local part is a start with all that follows it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler import ANY_ELEMENT, Kinds, union_of
from sparql2xq.compiler.plan import (
    READING_CONTENT,
    Bgp,
    Closure,
    Distinct,
    Extend,
    Filter,
    Fixpoint,
    Graph,
    Group,
    Input,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Select,
    Union,
    Values,
    Variables,
    calls_in,
    descendants,
    is_volatile,
    join_parts,
    joined,
    reads_xml,
)
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Expression, Slot, Variable

Anchors: TypeAlias = frozenset[Slot]

PARENT = Iri(SX + "parent")
_COUNTING_SIBLINGS = Iri(SX + "path")


Item: TypeAlias = Match | Node


def items_of(pattern: Node) -> list[Item]:
    """What is joined in a pattern."""
    parts = join_parts(pattern)
    matches = [match for part in parts if isinstance(part, Bgp) for match in part.matches]
    return [*matches, *(part for part in parts if not isinstance(part, Bgp))]


def pattern_of(items: Iterable[Item]) -> Node:
    return joined(Bgp((item,)) if isinstance(item, Match) else item for item in items)


class Locality:
    """Judges `whole` and its parts. `given` are the variables that the caller binds."""

    def __init__(self, reach: Reach, whole: Node, given: Variables) -> None:
        self._reach = reach
        self._whole = whole
        self._given = given
        self._known: dict[tuple[int, Anchors | None], tuple[Item, Anchors | None]] = {}

    def is_local(self) -> bool:
        return bool(self.anchors())

    def anchors(self) -> Anchors:
        return self._anchors(self._whole, None) or frozenset()

    def largest_part(self, items: Sequence[Item], given: Anchors | None = None) -> tuple[list[Item], Anchors]:
        """As many of the joined items as are local together, or follow what is given; and their anchors."""
        if given is not None:
            return self._grown([], given, items)
        best: tuple[list[Item], Anchors] = [], frozenset()
        for first in items:
            if not any(first is item for item in best[0]) and (anchors := self._anchors(first, None)):
                grown = self._grown([first], anchors, [item for item in items if item is not first])
                best = max(best, grown, key=lambda part: len(part[0]))
        return best

    def _grown(self, taken: list[Item], anchors: Anchors, others: Sequence[Item]) -> tuple[list[Item], Anchors]:
        while True:
            left = []
            for item in others:
                if (more := self._anchors(item, anchors)) is None:
                    left.append(item)
                else:
                    taken, anchors = [*taken, item], anchors | more
            if len(left) == len(others):
                return taken, anchors
            others = left

    def _anchors(self, item: Item, given: Anchors | None) -> Anchors | None:
        """The anchors of an item that follows what is given, or starts if that is None. None if it does not."""
        if (id(item), given) not in self._known:
            found = self._of_match(item, given) if isinstance(item, Match) else self._of_pattern(item, given)
            # Keeping the item keeps its id from being used again.
            self._known[id(item), given] = item, (found or None) if given is None else found
        return self._known[id(item), given][1]

    def _of_match(self, match: Match, given: Anchors | None) -> Anchors | None:
        reach, sources, subject, object_ = self._reach, match.sources, match.subject, match.object
        if any(source.owner is not None or reach.crosses(source) for source in sources):
            return None
        if reach.is_cut:
            is_inward = all(map(reach.view.is_child_node, sources))
            is_inward &= not any(map(reach.starts_at_a_cut_document, sources))
        else:
            is_inward = all(reach.view.object_kinds(each).only_nodes for each in sources)
        is_private = not any(map(reach.has_shared_subjects, sources))
        own = frozenset([subject] * is_private + [object_] * is_inward)
        if given is None:
            return own
        return own | given if subject in given or (is_inward and object_ in given) else None

    def _of_pattern(self, pattern: Node, given: Anchors | None) -> Anchors | None:
        if not pattern.reads:
            return None if pattern.is_volatile else given
        match pattern:
            case Bgp() | Join():
                items = items_of(pattern)
                taken, anchors = self.largest_part(items, given)
                return anchors if len(taken) == len(items) else None
            case Union(patterns):
                options = [self._anchors(part, given) for part in patterns]
                return None if None in options else frozenset.intersection(*(each or frozenset() for each in options))
            case LeftJoin(inner) | Minus(inner) | Filter(inner) | Extend(inner):
                return self._continued(pattern, self._anchors(inner, given))
            case Graph(_, inner) if _needs_a_triple(inner):
                return self._anchors(inner, given)
            case Group(inner, kept) if kept:
                return self._projected(pattern, inner, kept, given)
            case Select(inner, kept, (), _, 0, None) | Distinct(inner, kept):
                return self._projected(pattern, inner, kept, given)
            case Closure():
                return self._of_closure(pattern, given)
        return None

    def _projected(
        self, pattern: Node, inner: Node, kept: tuple[Variable, ...], given: Anchors | None
    ) -> Anchors | None:
        found = self._continued(pattern, self._anchors(inner, None if given is None else _among(given, kept)))
        return None if found is None else _among(found, kept) | (given or frozenset())

    def _continued(self, pattern: Node, anchors: Anchors | None) -> Anchors | None:
        """The anchors of an operator's first operand, if the second and the expressions follow them."""
        if anchors is None:
            return None
        first, *others = pattern.children
        own = _among(anchors, first.certain)
        if any(self._anchors(part, own) is None for part in (*others, *pattern.tested)):
            return None
        for expression in pattern.expressions:
            if is_volatile(expression) and not (own and first.reads):
                return None
            if not all(self._can_call(call, own) for call in calls_in(expression)):
                return None
        if isinstance(pattern, Extend) and pattern.expression in own:
            return anchors | {pattern.variable}
        return anchors

    def _of_closure(self, path: Closure, given: Anchors | None) -> Anchors | None:
        if given is None:
            # With no steps, a path links terms that no shard has to itself.
            found = self._anchors(path.step, None) if path.modifier == "+" else None
            return frozenset({path.subject, path.object}) if found and {path.start, path.end} <= found else None
        for near, far, start, end in (
            (path.subject, path.object, path.start, path.end),
            (path.object, path.subject, path.end, path.start),
        ):
            found = self._anchors(path.step, frozenset({start})) if near in given else None
            if found and end in found:
                return given | {far}
        return None

    def _can_call(self, call: Call, anchors: Anchors) -> bool:
        if not reads_xml(call):
            # Only in a stage are new blank nodes told from those of the data, and given labels of their own.
            return call.name != "BNODE"
        if self._reach.is_cut and call.name == _COUNTING_SIBLINGS:
            return False
        needs_content = self._reach.is_cut and call.name in READING_CONTENT
        return all(self._is_here(argument, anchors, needs_content) for argument in call.arguments)

    def _is_here(self, node: Expression, anchors: Anchors, needs_content: bool) -> bool:
        """Whether the shard holds the node, if it is one."""
        if isinstance(node, Call):
            return node.name == PARENT and not needs_content
        if node in anchors:
            return True
        if not isinstance(node, Variable) or node in self._given or node not in self._origins:
            return False
        shared = self._reach.shared | {ANY_ELEMENT} if needs_content else frozenset()
        every_node = frozenset({DOCUMENT, ANY_ELEMENT})
        return all(
            not origin.may_spell(every_node) and shared.isdisjoint(origin.places)
            if isinstance(origin, Kinds)
            else isinstance(origin, Call) and self._is_here(origin, anchors, needs_content)
            for origin in self._origins[node]
        )

    @cached_property
    def _origins(self) -> dict[Variable, list[Kinds | Expression | None]]:
        """For each variable, all that may bind it: terms of triples, an expression, or something else."""
        found: dict[Variable, list[Kinds | Expression | None]] = {}
        for part in descendants(self._whole):
            origins: Iterable[tuple[object, Kinds | Expression | None]] = ()
            match part:
                case Bgp(triples):
                    origins = [pair for match in triples for pair in self._terms_of(match)]
                case Extend(_, variable, expression):
                    origins = [(variable, expression)]
                case Graph(name):
                    origins = [(name, None)]
                case Group(_, _, aggregates):
                    origins = [(variable, None) for variable, _ in aggregates]
                case Values() | Input() | Closure() | Fixpoint():
                    origins = [(variable, None) for variable in part.possible]
            for slot, origin in origins:
                if isinstance(slot, Variable):
                    found.setdefault(slot, []).append(origin)
        return found

    def _terms_of(self, match: Match) -> Iterator[tuple[Slot, Kinds]]:
        """As its own sources hold them. The plan's kinds may rest on a node that another shard has."""
        view = self._reach.view
        for slot, kinds_of in zip(
            match.slots, (view.subject_kinds, view.predicate_kinds, view.object_kinds), strict=True
        ):
            yield slot, union_of(map(kinds_of, match.sources))


def _among(anchors: Anchors, variables: Iterable[Variable]) -> Anchors:
    return frozenset(each for each in anchors if not isinstance(each, Variable)) | anchors.intersection(variables)


def _needs_a_triple(pattern: Node) -> bool:
    """Whether each solution matches a triple of the active graph, so that the graphs of other shards give none."""
    match pattern:
        case Bgp(triples):
            return bool(triples)
        case Join(patterns):
            return any(map(_needs_a_triple, patterns))
        case Union(patterns):
            return all(map(_needs_a_triple, patterns))
        case LeftJoin() | Minus() | Filter() | Extend() | Select() | Distinct():
            return _needs_a_triple(pattern.children[0])
    return False
