"""The variable binder: it gives each match its sources, and each node the kinds of its variables.

What is known of a variable in one part of a query narrows the others. `given` carries that down: a solution that binds
a variable to a term outside its given kinds cannot reach the answer, so it does not matter whether it is found.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sparql2xq.base.records import replace
from sparql2xq.compiler.expressions.kinds import Operands, Typing, bound_by_caller, projected, typed, visible
from sparql2xq.compiler.plan import (
    Assignment,
    Bgp,
    Cells,
    Closure,
    Condition,
    Derivation,
    Distinct,
    Domains,
    Empty,
    Extend,
    Fact,
    Fixpoint,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Plan,
    Select,
    Split,
    Values,
    rebuilt,
    with_derivations,
    with_tested,
)
from sparql2xq.compiler.view.kinds import ANY_TERM, NOTHING, Kinds, Operand
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.sources import View
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.sparql.limits import make_room_for_recursion

_MOST_ROUNDS_FOR_A_PATH = 3
_Relations = dict[str, tuple[Kinds, ...]]


def bind(plan: Plan, view: View, is_derived: Callable[[Match], bool] | None = None) -> Plan:
    """It reads no document. Facts from an earlier binding are dropped. Matches that `is_derived` picks stay open."""
    make_room_for_recursion()
    outer = bound_by_caller(plan)
    select = _Binder(plan, view, is_derived).operator(plan.select, _certain(outer), outer)
    assert isinstance(select, Select)
    return replace(plan, select=select)


def _certain(operands: Operands) -> dict[Variable, Kinds]:
    return {variable: operand.kinds for variable, operand in operands.items() if operand.certain and operand.kinds}


def _after(node: Node, given: Domains) -> Domains:
    """What is given to a pattern that is joined with the node. One that is empty is the only cause worth naming."""
    sure = () if node.is_empty else node.certain
    return {**given, **{each: kinds for each in sure if (kinds := _within(node.kinds[each], given.get(each)))}}


def _within(kinds: Kinds, bound: Kinds | None) -> Kinds:
    return kinds if bound is None else bound.common(kinds)


def _turn(part: Node) -> int:
    """In a join, what narrows most is bound first, and what only reads its neighbours last."""
    return 0 if isinstance(part, Values | Extend) else 2 if isinstance(part, Split) else 1


def _unwrapped(node: Node) -> Node:
    return _unwrapped(node.pattern) if isinstance(node, Empty) else node


class _Binder:
    def __init__(self, plan: Plan, view: View, is_derived: Callable[[Match], bool] | None) -> None:
        self._plan = plan
        self._view = view
        self._is_derived = is_derived

    def node(self, node: Node, given: Domains, outer: Operands) -> Node:
        """`outer` has the variables that the caller or an enclosing EXISTS substitutes."""
        node, given = _unwrapped(node), given if self._plan.optimise else {}
        match node:
            case Bgp(matches):
                return self._matches(matches, given)
            case Split():
                node = replace(node, found={each: given[each] for each in node.inputs if each in given})
            case Join(patterns):
                return self._join([_unwrapped(part) for part in patterns], given, outer)
            case Select(_, variables):
                outer = projected(outer, variables)
        bound = self.operator(node, given, outer)
        computed = bound.certain if isinstance(bound, Select | Group) else bound.own & bound.certain
        if not bound.is_empty and not all(
            _within(bound.kinds[each], given[each]) for each in computed if each in given
        ):
            return Empty(bound, given=given)
        return bound

    def operator(self, node: Node, given: Domains, outer: Operands) -> Node:
        match node:
            case Closure():
                return self._closure(node, given)
            case Fixpoint():
                return self._fixpoint(node)
            case LeftJoin(left, right) | Minus(left, right):
                left = self.node(left, given, outer)
                # Only what the left side is sure to bind: to drop another solution of the right would keep one of it.
                children = [left, self.node(right, _after(left, _certain(outer)), outer)]
            case Select() | Cells() if isinstance(node, Cells) or node.is_sliced:
                children = [self.node(node.pattern, _certain(outer), outer)]
            case Select(inner, kept) | Group(inner, kept) | Distinct(inner, kept):
                passed = {variable: given[variable] for variable in kept if variable in given}
                children = [self.node(inner, _certain(outer) | passed, outer)]
            case _:
                children = [self.node(child, given, outer) for child in node.children]
        node = rebuilt(node, children)
        if any(node.tested):
            seen = visible(node.seen, outer)
            tests = [with_tested(each, lambda part: self.node(part, _certain(seen), seen)) for each in node.expressions]
            node = rebuilt(node, children, tests)
        return self._with_own_kinds(node, outer)

    def _with_own_kinds(self, node: Node, outer: Operands) -> Node:
        if isinstance(node, Graph):
            has_names = any(place.graph_names for place in self._view.layout.model.places.values())
            is_computed = has_names or any(source.graphs for source in self._view.all)
            names = ANY_TERM if is_computed else Kinds(places=frozenset({DOCUMENT}))
            return replace(node, found=dict.fromkeys(node.own, names))
        if not isinstance(node, Extend | Group):
            return node
        typing = Typing(self._plan, self._view, visible(node.pattern, outer))
        if isinstance(node, Extend):
            values = {node.variable: typing.value(node.expression)}
        else:
            values = {variable: typing.aggregate(aggregate) for variable, aggregate in node.aggregates}
        found = {variable: value.kinds for variable, value in values.items()}
        return replace(node, found=found, total=frozenset(_certain(values)))

    def _matches(self, matches: Sequence[Match], given: Domains) -> Node:
        stored = [match for match in matches if not (self._is_derived and self._is_derived(match))]
        bound: dict[int, Match] = {}
        for group in [stored] if self._plan.optimise else ([match] for match in stored):
            candidates, found = narrow([match.all_slots for match in group], given, self._view)
            if not all(candidates):
                return Empty(Bgp(tuple(match.with_facts() for match in matches)), given=given)
            for match, sources in zip(group, candidates, strict=True):
                bound[id(match)] = match.with_facts(sources, found)
        return Bgp(tuple(bound.get(id(match)) or match.with_facts() for match in matches))

    def _join(self, parts: list[Node], given: Domains, outer: Operands) -> Node:
        """The matches narrow the other parts, those each other in turn, and then the matches again."""
        matches = [match for part in parts if isinstance(part, Bgp) for match in part.matches]
        group = self._matches(matches, given)
        first = known = _after(group, given)
        others = {index: part for index, part in enumerate(parts) if not isinstance(part, Bgp)}
        for index in sorted(others, key=lambda index: _turn(others[index])):
            others[index] = self.node(others[index], known, outer)
            known = _after(others[index], known)
        if self._plan.optimise and not group.is_empty and any(known.get(v) != first.get(v) for v in group.possible):
            group = self._matches(matches, known)
        return Join(((group,) if matches else ()) + tuple(others.values()))

    def _closure(self, path: Closure, given: Domains) -> Node:
        """From an end that is known, only the steps matter that can be reached from it."""
        subject, object_ = (
            given.get(end) if isinstance(end, Variable) else constant(end).kinds for end in (path.subject, path.object)
        )
        origin, near, far = (subject, path.start, path.end) if subject else (object_, path.end, path.start)
        origin = reached = origin if self._plan.optimise else None
        for rounds in range(1, _MOST_ROUNDS_FOR_A_PATH + 2):
            step = self.node(path.step, {near: reached} if reached else {}, {})
            if reached is None or reached == (wider := reached | step.kinds.get(far, NOTHING)):
                break
            reached = wider if rounds < _MOST_ROUNDS_FOR_A_PATH else None
        terms = self.node(path.terms, dict.fromkeys((near, far), reached) if reached else {}, {})
        unmoved = NOTHING if path.modifier == "+" else origin or ANY_TERM
        ends = ((path.subject, path.start), (path.object, path.end))
        found = {slot: step.kinds.get(end, NOTHING) | unmoved for slot, end in ends if isinstance(slot, Variable)}
        path = replace(path, step=step, terms=terms, found=found)
        is_missed = (
            subject and object_ and not (path.is_empty or object_.narrowed(step.kinds.get(path.end, NOTHING) | unmoved))
        )
        return (
            Empty(path, given=given)
            if is_missed and not isinstance(path.object, Variable) and self._plan.optimise
            else path
        )

    def _fixpoint(self, node: Fixpoint) -> Node:
        """Bind a derivation again whenever a relation that it reads turns out to hold more kinds of terms."""
        relations: _Relations = {}
        bound: dict[Derivation, Derivation] = {}
        for component in node.components:
            pending = dict.fromkeys(component.initial)
            while pending:
                del pending[derivation := next(iter(pending))]
                if (outcome := self._derivation(derivation, relations)) is None:
                    continue
                (bound[derivation], row), name = outcome, derivation.head.relation
                before = relations.get(name)
                relations[name] = row if before is None else tuple(map(Kinds.__or__, before, row))
                if relations[name] != before:
                    pending.update(dict.fromkeys(each for each in component.repeated if name in each.premises))
        columns = dict(zip(node.goal.slots, relations.get(node.goal.relation, ()), strict=False))
        found = {variable: columns.get(variable, NOTHING) for variable in node.own}
        return replace(with_derivations(node, bound.get), found=found)

    def _derivation(self, derivation: Derivation, relations: _Relations) -> tuple[Derivation, tuple[Kinds, ...]] | None:
        """With the kinds of its head. None if it derives nothing."""
        known: dict[Variable, Operand] = {}

        def learn(slot: Slot, kinds: Kinds, certain: bool = True) -> None:
            if isinstance(slot, Variable) and slot not in _certain(known):
                known[slot] = typed(kinds, certain)

        steps = list(derivation.steps)
        for index, step in enumerate(steps):
            if isinstance(step, Fact):
                if step.relation not in relations:
                    return None
                for slot, kinds in zip(step.slots, relations[step.relation], strict=True):
                    learn(slot, kinds)
            elif isinstance(step, Assignment):
                learn(step.slot, Typing(self._plan, self._view, known).value(step.expression).kinds, step.required)
            elif not isinstance(step, Condition):
                steps[index] = step = self.node(step, _certain(known), {})
                if step.is_empty:
                    return None
                known.update(visible(step, {each: known[each] for each in known.keys() - step.certain}))
        typing = Typing(self._plan, self._view, known)
        head = (
            typing.variable(slot) if isinstance(slot, Variable) else constant(slot) for slot in derivation.head.slots
        )
        return Derivation(derivation.head, tuple(steps)), tuple(operand.kinds for operand in head)
