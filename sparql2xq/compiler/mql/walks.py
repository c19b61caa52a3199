"""The steps of a path as FLWOR clauses.

A path's coverage is the inherited context of its first node, the explicit contexts on the way, and the coverage of its
last node. A specifier is tested against each of these by itself. For a pattern or a variable they are intersected.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy

from sparql2xq.base.records import NamedTuple
from sparql2xq.compiler.mql.graph import Graph
from sparql2xq.compiler.mql.planning import NODE, Where, ends, is_pattern
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.flwor import flwor

Bindings = dict[t.Var, str]


class _Trail(NamedTuple):
    """The start or the end of the steps of a path variable."""

    variable: t.Var
    is_start: bool


FlatStep = t.Step | _Trail


def flattened(steps: Sequence[t.Step]) -> Iterator[FlatStep]:
    for step in steps:
        if not isinstance(step, t.Group):
            yield step
            continue
        yield from [_Trail(step.variable, True)] if step.variable else ()
        yield from [step] if step.repeat or len(step.branches) > 1 else flattened(step.branches[0])
        yield from [_Trail(step.variable, False)] if step.variable else ()


def _tested(qualifier: t.Qualifier | None) -> t.Qualifier | None:
    """`[-]` matches everything."""
    return None if isinstance(qualifier, t.Spec) and not qualifier.specifier.clauses else qualifier


def _is_gathered(qualifier: t.Qualifier | None) -> bool:
    return isinstance(qualifier, t.Var) or is_pattern(qualifier)


class Walk:
    """A piece of a path, as far as it has been translated."""

    def __init__(self, graph: Graph, path: t.Path, bindings: Bindings, is_plain: bool, label: str | None) -> None:
        """With `is_plain`, it does not start at what a template has built. `label` is that of its start, if known."""
        self._graph, self._fresh, self._is_plain = graph, graph.module.fresh, is_plain
        self._is_linked = self._graph.is_linked or not self._is_plain
        self.clauses: list[str] = []
        self.node: str | None = None
        """None is above the roots."""
        self.where: Where = ends(t.Path(path.start, (), 0))
        self.label = label
        self.scopes: frozenset[t.Qualifier | None] = frozenset({None})
        """The coverage qualifiers in whose scope it may be."""
        self.open = "-1"
        """The offset of the one in whose scope it is."""
        self.gathered: dict[t.Qualifier, str] = {}
        self.trails: Bindings = {}
        self.passed: str | None = None
        self.bound: Bindings = {}
        self.may_repeat = False
        """Whether two of its matches may end at one node."""
        self._has_descended = False
        first = next(iter(path.steps), None)
        if isinstance(path.start, str):
            self._move(f"local:mql-with-oid({xq.string(path.start)})")
        elif path.start and self._is_plain and isinstance(first, t.Entity) and self._graph.is_direct(first):
            self.node = bindings[path.start]
        elif path.start:
            self._move(bindings[path.start])

    def is_single(self, piece: Sequence[FlatStep]) -> bool:
        """Whether a piece that starts at one node has one match at most."""
        steps = [each for each in piece if not isinstance(each, t.Facet | t.Var | t.Scope)]
        return self._is_plain and all(isinstance(each, t.Entity) and self._graph.is_single(each) for each in steps)

    @property
    def has_state(self) -> bool:
        return len(self.scopes) > 1 or bool(self.trails) or any(map(_is_gathered, self.scopes))

    def state(self) -> list[str]:
        """All that the next step needs."""
        assert self.node
        return [self.node, self.open, *self.gathered.values(), *self.trails.values(), self.passed or xq.EMPTY]

    def _enter(self, state: str, before: int = 0) -> None:
        """The reverse of `state`."""
        members = (f"{state}({position})" for position in range(before + 1, before + 1 + len(self.state())))
        self.node, opened = self._let(next(members), "node"), next(members)
        self.open = opened if len(self.scopes) > 1 else self.open
        self.gathered = {each: next(members) for each in self.gathered}
        self.trails = {each: next(members) for each in self.trails}
        self.passed = self.passed and next(members)

    def finished(self) -> Bindings:
        """The variables of this piece. One whose scope goes on is left to the next."""
        found = {}
        for qualifier, worlds in self.gathered.items():
            if isinstance(qualifier, t.Var) and self.scopes != {qualifier}:
                found[qualifier] = self._unless(qualifier, xq.EMPTY, worlds)
        self.gathered = {each: code for each, code in self.gathered.items() if each in self.scopes}
        self.may_repeat |= not any(each.kind in ("node", "entity") for each in self.bound)
        return self.bound | found

    def resume(self, starts: str, before: int) -> None:
        """From nodes, or from rows that have so many members `before` a state."""
        self.clauses, self.bound, self._has_descended = [], {}, False
        self.may_repeat = self.may_repeat and before > 0
        self._move(starts)
        if before and self.node:
            self._enter(self.node, before)

    def take(self, steps: Sequence[FlatStep]) -> None:
        pending = list(steps)
        while pending:
            match pending.pop(0), pending:
                case t.Scope(qualifier), _:
                    self._open(_tested(qualifier))
                case t.Group(branches=((t.Entity(None, variable=None), t.Facet() as facet),), repeat="*"), [
                    t.Entity() as entity,
                    *_,
                ] if not _tested(facet.explicit) and (slots := self._at_any_depth(entity)):
                    self.may_repeat, self._has_descended = self.may_repeat or self._has_descended, True
                    del pending[0]
                    self._entity(entity, slots, pending)
                case t.Entity() as step, _:
                    self._entity(step, self._graph.slots(self.node, step, self._is_plain, self.label), pending)
                case t.Facet() as facet, _:
                    self._facet(facet)
                case t.Group() as group, _:
                    self._group(group)
                case t.Var() as variable, _:
                    self._need_entity(variable.kind == "entity")
                    self.bound[variable], self.where = self.node or xq.EMPTY, Where({variable.kind})
                case _Trail(variable, True), _:
                    self.trails = self.trails | {variable: xq.EMPTY}
                case _Trail(variable, False), _:
                    self.bound[variable] = f'map {{ "steps": {self.trails[variable]} }}'
                    self.trails = {each: code for each, code in self.trails.items() if each != variable}

    def close(self) -> None:
        """Test the open scope as if it ended here."""
        if self.scopes == {None}:
            return
        if self.node and self._graph.has_contexts and not (self.where == NODE and self._graph.is_leaf(self.label)):
            self._narrow(f"local:mql-coverage({self.node}, $mql-covered)")
        for pattern in filter(is_pattern, self._ordered()):
            assert isinstance(pattern, t.Spec)
            self._require(self._unless(pattern, self._passes(pattern, f'{self.gathered[pattern]}[. ne "-"]'), xq.TRUE))

    def _at_any_depth(self, step: t.Entity) -> str | None:
        is_free = self.scopes == {None} and not (self.trails or self.passed) and self._is_plain
        return self._graph.slots_at_any_depth(self.node, step) if is_free and self.node else None

    def _open(self, qualifier: t.Qualifier | None, inherited: str | None = None) -> None:
        if qualifier is None and self.scopes == {None}:
            return
        self.close()
        self.scopes, self.open = frozenset({qualifier}), str(qualifier.at if qualifier else -1)
        self._narrow(inherited or (f"local:mql-inherits({self.node})" if self.node else '""'))

    def _entity(self, step: t.Entity, slots: str, pending: list[FlatStep]) -> None:
        """Where a facet step follows, the multidimensional node need not be made."""
        self.may_repeat |= self._is_linked
        self.label = step.label if self._is_plain and not step.is_regex else None
        has_scope = bool(pending) and isinstance(pending[0], t.Scope) and not self._is_linked and self.scopes == {None}
        facet = next(iter(pending[has_scope:]), None)
        if isinstance(facet, t.Facet) and not (self.trails or self.passed):
            scope = pending.pop(0) if has_scope else None
            del pending[0]
            self._move(mapped(slots, "local:mql-facets([.])" if self._graph.has_empty_entities else "."))
            if isinstance(scope, t.Scope):
                self._open(_tested(scope.qualifier), f"local:mql-inherits([{self.node}])")
            self._arrive(facet)
        else:
            self._move(xq.call("local:mql-entities", slots))
            self._note(xq.TRUE)
            self.where = Where({"entity"})
        if step.variable:
            self.bound[step.variable] = f"local:mql-label({self.node})"

    def _facet(self, step: t.Facet) -> None:
        if self.where == NODE:
            return
        self._need_entity(step.explicit is not None)
        moves = f"{self.node} instance of array(*)" if len(self.where) > 1 else xq.TRUE
        self.may_repeat |= self._is_linked or moves != xq.TRUE
        self._move(f"local:mql-facets({self.node})")
        self._note(moves)
        self._arrive(step, moves)

    def _arrive(self, step: t.Facet, moves: str = xq.TRUE) -> None:
        own, self.where = xq.conditional(moves, f"local:mql-own({self.node})", '""'), NODE
        if isinstance(explicit := _tested(step.explicit), t.Var):
            self.bound[explicit] = xq.call("local:mql-context", own)
        elif explicit:
            self._require(self._passes(explicit, own))
        self._narrow(own)

    def _need_entity(self, is_needed: bool) -> None:
        if is_needed and len(self.where) > 1:
            self._require(f"{self.node} instance of array(*)")
            self.where = Where({"entity"})

    def _note(self, moves: str) -> None:
        """That it has come to a node."""
        more = xq.conditional(moves, self.node or xq.EMPTY)
        self.trails = {each: self._let(xq.sequence([steps, more]), "steps") for each, steps in self.trails.items()}
        if self.passed:
            passing = xq.conditional(moves, f"local:mql-passing({self.passed}, {self.node})", self.passed)
            self.passed = self._fresh("passed")
            self.clauses.append(xq.for_clause(self.passed, passing))

    def _narrow(self, worlds: str) -> None:
        for qualifier in self._ordered():
            if _is_gathered(qualifier):
                before = self.gathered.get(qualifier, xq.EMPTY)
                narrowed = self._unless(qualifier, xq.call("local:mql-narrowed", before, worlds), before)
                self.gathered = self.gathered | {qualifier: self._let(narrowed, "worlds")}
            elif isinstance(qualifier, t.Spec) and worlds != '""':
                self._require(self._unless(qualifier, self._passes(qualifier, worlds), xq.TRUE))

    def _passes(self, qualifier: t.Spec, worlds: str) -> str:
        if is_pattern(qualifier):
            worlds = xq.call("local:project", worlds, dimensions_of(qualifier))
        return xq.call("local:mql-includes", worlds, self._graph.contexts.constant(qualifier.specifier))

    def _group(self, group: t.Group) -> None:
        self.label = None
        inside = {_tested(each.qualifier) for each in t.parts(group) if isinstance(each, t.Scope)}
        self.gathered = {each: xq.EMPTY for each in self._ordered(inside) if _is_gathered(each)} | self.gathered
        repeats, is_empty = group.repeat in ("+", "*"), any(map(_may_be_empty, group.branches))
        is_simple = len(group.branches) == 1 and not any(isinstance(each, t.Group) for each in group.branches[0])
        method, outer = self._method(group, is_simple, is_empty) if repeats else None, self.passed
        if method == "follow" and not outer and (self._is_linked or is_empty):
            self.passed = f"local:mql-passing(map {{}}, {self.node})"
        start, parameter = self._let(xq.array(self.state()), "start"), self._fresh("state")
        where = ends(t.Path(None, (t.Group(group.branches, 0),), 0))
        stays = group.repeat in ("?", "*") or is_empty
        codes, scopes = [], self.scopes if stays else frozenset[t.Qualifier | None]()
        for steps in group.branches:
            branch = copy(self)
            branch.clauses = []
            if repeats:
                branch.scopes, branch.where = self.scopes | inside, self.where | where
                branch._enter(parameter)
            entered = branch.passed
            branch.take(list(flattened(steps)))
            if repeats and is_empty:
                branch._require(f"map:size({branch.passed}) gt map:size({entered})")
            codes.append(flwor(branch.clauses, xq.array(branch.state())))
            scopes |= branch.scopes
        states = xq.sequence(codes)
        if method:
            more = {
                "descend": [],
                "reach": [f"map {{ local:mql-key({start}(1)): true() }}", "[]"],
                "follow": ["$mql-most-paths", "[]"],
            }
            function = xq.enclose(f"function({parameter}) {{ ", [states], " }")
            states = xq.call(f"local:mql-{method}", start, function, *more[method])
        self.may_repeat |= self._is_linked or self._has_descended or not is_simple
        self.scopes, self.where, self._has_descended = scopes, where | self.where if stays else where, True
        self.open = str(next(iter(self._ordered()), t.Var("node", "", -1)).at)
        self._move(xq.sequence([start if stays else xq.EMPTY, states]))
        self._enter(self.node or "")
        self.passed = outer and self.passed

    def _method(self, group: t.Group, is_simple: bool, is_empty: bool) -> str:
        """Where the shortest way to a node passes none twice, and nothing is gathered, one way to each is enough."""
        if is_empty or self.passed:
            return "follow"
        if is_simple and not self._is_linked:
            return "descend"
        if self.gathered or self.trails:
            return "follow"
        shapes = {tuple(_shape(step) for step in steps) for steps in group.branches}
        moves = [step for step in next(iter(shapes)) if not isinstance(step, t.Scope)]
        is_one_step = len(shapes) == 1 and len(moves) == 2 and not any(isinstance(each, t.Group) for each in moves)
        return "reach" if is_one_step or not self._is_linked else "follow"

    def _ordered(self, scopes: set[t.Qualifier | None] | None = None) -> list[t.Qualifier]:
        return sorted(filter(None, self.scopes if scopes is None else scopes), key=lambda each: each.at)

    def _unless(self, qualifier: t.Qualifier, in_scope: str, otherwise: str) -> str:
        if qualifier not in self.scopes:
            return otherwise
        return (
            in_scope if len(self.scopes) == 1 else xq.conditional(f"{self.open} eq {qualifier.at}", in_scope, otherwise)
        )

    def _move(self, nodes: str) -> None:
        self.node = self._fresh("node")
        self.clauses.append(xq.for_clause(self.node, nodes))

    def _let(self, code: str, hint: str) -> str:
        self.clauses.append(xq.let_clause(name := self._fresh(hint), code))
        return name

    def _require(self, test: str) -> None:
        self.clauses.append(xq.where_clause(test))


def dimensions_of(*parts: object) -> str:
    specifiers = (each.specifier for each in t.parts(parts) if isinstance(each, t.Spec))
    return xq.strings(sorted({name for each in specifiers for name in each.dimensions}))


def _may_be_empty(steps: Sequence[t.Step]) -> bool:
    """Whether they may match with no entity step."""
    return not any(
        isinstance(step, t.Entity)
        or (isinstance(step, t.Group) and step.repeat in ("", "+") and not any(map(_may_be_empty, step.branches)))
        for step in steps
    )


def _shape(step: t.Step) -> object:
    if isinstance(step, t.Facet):
        return step.explicit.specifier if isinstance(step.explicit, t.Spec) and _tested(step.explicit) else "::"
    return "." if isinstance(step, t.Entity) else step
