"""Contexts as decision diagrams, so that no operation lists worlds, and equal sets are one object.

A diagram asks for the dimensions in the order of `rank`. Its paths are the clauses of the canonical spelling.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

from sparql2xq.base.contexts.domains import TIME, Domain, Listed, Range, undeclared
from sparql2xq.base.contexts.specifiers import MOST_CLAUSES, MOST_DIMENSIONS, Condition, Specifier, refusal

MOST_STEPS = 40_000
"""For one operation, or for reading one specifier."""

Box: TypeAlias = tuple[tuple[str, list[Range]], ...]
"""The values that one clause allows for each of its dimensions."""


def rank(dimension: str) -> tuple[bool, str]:
    return dimension == TIME, dimension


class Context:
    """A set of worlds. From each of `cuts` to the next, the values of `dimension` lead to one of `branches`."""

    __slots__ = ("branches", "cuts", "dimension", "dimensions", "space")

    def __init__(self, space: Space, dimension: str, cuts: tuple[int, ...], branches: tuple[Context, ...]) -> None:
        self.space, self.dimension, self.cuts, self.branches = space, dimension, cuts, branches
        below = (branch.dimensions for branch in branches)
        self.dimensions: frozenset[str] = frozenset([dimension] if branches else ()).union(*below)
        """Those that it depends on."""

    def __bool__(self) -> bool:
        return self is not self.space.nothing

    def __and__(self, other: Context) -> Context:
        return self.space.combine(and_, self, other)

    def __or__(self, other: Context) -> Context:
        return self.space.combine(or_, self, other)

    def __sub__(self, other: Context) -> Context:
        return self.space.combine(_but_not, self, other)

    def __invert__(self) -> Context:
        return self.space.everything - self

    def __le__(self, other: Context) -> bool:
        return not self - other

    def __lt__(self, other: Context) -> bool:
        return self is not other and self <= other

    def __str__(self) -> str:
        return str(self.specifier())

    def __repr__(self) -> str:
        return f"Context({self})"

    @property
    def is_universal(self) -> bool:
        return self is self.space.everything

    def project(self, dimensions: Collection[str]) -> Context:
        """The worlds that agree with one of its own in these dimensions."""
        done: dict[Context, Context] = {}

        def projected(node: Context) -> Context:
            if node.branches and node not in done:
                branches = [projected(branch) for branch in node.branches]
                is_kept = node.dimension in dimensions
                done[node] = self.space.node(node.dimension, node.cuts, branches) if is_kept else reduce(or_, branches)
            return done.get(node, node)

        return projected(self)

    def boxes(self) -> Iterator[Box]:
        """Disjoint, in the canonical order."""
        if not self.branches:
            yield from [()] if self else []
            return
        groups: dict[Context, list[Range]] = {}
        ends = (*self.cuts[1:], self.space.domains[self.dimension].end)
        for start, end, branch in zip(self.cuts, ends, self.branches, strict=True):
            groups.setdefault(branch, []).append((start, end))
        for branch, ranges in groups.items():
            yield from (((self.dimension, ranges), *rest) for rest in branch.boxes())

    def ranges(self, dimension: str) -> list[Range]:
        """The values that the dimension has in some world."""
        domain = self.space.domains[dimension]
        boxes = self.project([dimension]).boxes()
        return [each for box in boxes for each in (box[0][1] if box else [(domain.start, domain.end)])]

    def specifier(self) -> Specifier:
        """The canonical one."""
        clauses = []
        for box in self.boxes():
            clauses.append(tuple(self.space.domains[name].condition(name, ranges) for name, ranges in box))
            if len(clauses) > MOST_CLAUSES:
                raise refusal(f"a context would take more than {MOST_CLAUSES:,} clauses to write")
        return Specifier(tuple(clauses))


def _but_not(first: bool, second: bool) -> bool:
    return first and not second


class Space:
    """All worlds of some dimensions. Only contexts of one space can be combined."""

    def __init__(self, domains: Mapping[str, Domain]) -> None:
        if len(domains) > 2 * MOST_DIMENSIONS:
            raise refusal(f"there are more than {2 * MOST_DIMENSIONS} dimensions")
        self.domains = dict(domains)
        self.nothing, self.everything = Context(self, "", (), ()), Context(self, "", (), ())
        self._nodes: dict[tuple[str, tuple[int, ...], tuple[Context, ...]], Context] = {}
        self._results: dict[tuple[object, Context, Context], Context] = {}
        self._steps = 0

    @classmethod
    def of(
        cls,
        declared: Mapping[str, Domain],
        data: Iterable[Specifier],
        asked: Iterable[Specifier] = (),
        beside_defaults: Iterable[Sequence[Specifier]] = (),
    ) -> Space:
        """An undeclared domain has the values that the data and the query name.

        It gains the unnamed value if a negation or a `[default]` in the data would be empty without it.
        `beside_defaults` has the other facets' specifiers, for each entity with a default.
        """
        data = list(data)
        in_data = _uses(data)
        bare = cls({name: undeclared(name, uses) for name, uses in in_data.items()} | dict(declared))
        listed = {name for name in in_data if name not in declared and isinstance(bare.domains[name], Listed)}
        wanting = {
            name
            for name in listed
            if any(use.is_negated and not bare.domains[name].ranges(use) for use in in_data[name])
        }
        for others in beside_defaults:
            if bare.union(map(bare.context, others)).is_universal and not any(() in each.clauses for each in others):
                wanting.update(*(each.dimensions for each in others))
        uses = _uses([*data, *asked])
        return cls({name: undeclared(name, each, name in wanting) for name, each in uses.items()} | dict(declared))

    def context(self, specifier: Specifier) -> Context:
        """For a pattern, its own worlds: `project` the other operand onto its dimensions before combining them."""
        if specifier.kind == "default":
            raise refusal("[default] can only stand beside the other facets of an entity")
        boxes = [self.box((each.dimension, self._ranges(each)) for each in clause) for clause in specifier.clauses]
        return self.union(boxes)

    def box(self, sets: Iterable[tuple[str, Sequence[Range]]]) -> Context:
        """The worlds in which each of these dimensions has a value in its ranges, which are sorted and disjoint."""
        result = self.everything
        for dimension, ranges in sorted(sets, key=lambda each: rank(each[0]), reverse=True):
            domain = self.domains[dimension]
            pieces = {domain.start: self.nothing}
            for start, end in ranges:
                pieces |= {start: result, end: self.nothing}
            pieces.pop(domain.end, None)
            result = self.node(dimension, pieces, pieces.values())
        return result

    def union(self, contexts: Iterable[Context]) -> Context:
        level, self._steps = list(dict.fromkeys(contexts)) or [self.nothing], 0
        limit = MOST_STEPS + 100 * len(level)
        while len(level) > 1:
            pairs = zip(level[::2], [*level[1::2], self.nothing], strict=False)
            level = [self._combined(or_, first, second, limit) for first, second in pairs]
        return level[0]

    def combine(self, operation: Callable[[bool, bool], bool], first: Context, second: Context) -> Context:
        assert first.space is second.space
        self._steps = 0
        return self._combined(operation, first, second, MOST_STEPS)

    def node(self, dimension: str, cuts: Iterable[int], branches: Iterable[Context]) -> Context:
        kept_cuts: list[int] = []
        kept: list[Context] = []
        for cut, branch in zip(cuts, branches, strict=True):
            if not kept or branch is not kept[-1]:
                kept_cuts.append(cut)
                kept.append(branch)
        if len(kept) == 1:
            return kept[0]
        if (key := (dimension, tuple(kept_cuts), tuple(kept))) not in self._nodes:
            self._nodes[key] = Context(self, *key)
        return self._nodes[key]

    def _ranges(self, condition: Condition) -> list[Range]:
        if condition.dimension not in self.domains:
            raise refusal(f"there is no dimension {condition.dimension}", condition.offset)
        return self.domains[condition.dimension].ranges(condition)

    def _combined(self, operation: Callable[[bool, bool], bool], a: Context, b: Context, limit: int) -> Context:
        if not (a.branches and b.branches) or a is b:
            # The result is a function of the one operand that varies.
            varying = a if a.branches else b
            without, within = (
                operation(*(value if x is varying else bool(x) for x in (a, b))) for value in (False, True)
            )
            if without == within:
                return self.everything if within else self.nothing
            if within:
                return varying
            if not varying.branches:
                return self.nothing if varying else self.everything
        if (key := (operation, a, b)) not in self._results:
            dimension = min((x.dimension for x in (a, b) if x.branches), key=rank)
            start = self.domains[dimension].start
            left, right = (
                dict(zip(x.cuts, x.branches, strict=True)) if x.dimension == dimension else {start: x} for x in (a, b)
            )
            cuts, branches = sorted(left.keys() | right.keys()), []
            self._steps += len(cuts)
            if self._steps > limit:
                raise refusal("a context is too intricate to work out", hint="Use fewer clauses, or fewer dimensions.")
            for cut in cuts:
                a, b = left.get(cut, a), right.get(cut, b)
                branches.append(self._combined(operation, a, b, limit))
            self._results[key] = self.node(dimension, cuts, branches)
        return self._results[key]


def _uses(specifiers: Iterable[Specifier]) -> dict[str, list[Condition]]:
    uses = defaultdict(list)
    for specifier in specifiers:
        for condition in specifier.conditions:
            uses[condition.dimension].append(condition)
    return uses
