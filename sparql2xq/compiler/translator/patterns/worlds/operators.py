"""The operators that carry a solution's worlds."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING, Literal
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import (
    MEET,
    WHERE,
    Cells,
    Each,
    Filter,
    LeftJoin,
    Variables,
    conjuncts,
    join_parts,
    read_by,
)
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.conjunction import conjunction
from sparql2xq.compiler.translator.patterns.distinct import grouped_by
from sparql2xq.compiler.translator.patterns.evaluation import Scope
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.modifiers import BEYOND_ANY_ANSWER
from sparql2xq.compiler.translator.patterns.rows import Rows, columns_of, either, newly_bound, row_of, unify, unpack
from sparql2xq.compiler.view.kinds import Operand, literals_of
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE
from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable
from sparql2xq.syntax.xquery import text as xq

ALL_WORLDS = '""'
_MULTIPLYING = (".row-parts", ".values-in", ".periods", ".either")


def declare_worlds(context: Compilation) -> None:
    """What the runtime library needs for a plan that uses contexts."""
    _ = context.contexts
    context.module.variable("element", "shown", context.places.steps.as_function)


def holding(code: str) -> Bound:
    """A variable that holds some worlds."""
    return Bound(Operand(code, literals_of(STRING), True))


def narrowed(context: Compilation, flow: Flow, worlds: str, more: str) -> tuple[Flow, str]:
    """Keep the solutions for which the two have a world in common, and give a variable with those."""
    name = context.fresh("worlds")
    return flow.each(name, more if worlds == ALL_WORLDS else xq.call("local:meet", worlds, more), single=True), name


def each(context: Compilation, pattern: Each, flow: Flow, needed: Variables, sees_filter: bool) -> Flow:
    """With `sees_filter`, the pattern within is a filter that may go on from the flow."""
    inner, value = pattern.pattern, pattern.expression
    needed |= read_by(value)
    if isinstance(value, Call) and value.name == MEET:
        meeting = _Meeting(context, pattern.variable, value.arguments)
        conditions = conjuncts(inner.condition) if sees_filter and isinstance(inner, Filter) else []
        parts = join_parts(inner.children[0] if conditions else inner)
        flow = conjunction(context, parts, conditions, flow, needed, meeting.early)
        return flow if flow.empty else meeting.finished(flow)
    if (flow := context.translate(inner, flow, needed)).empty:
        return flow
    (flow, items), name = _evaluated(context, flow, value), context.fresh(pattern.variable)
    flow = flow.each(name, items.code, single=not (isinstance(value, Call) and value.name in _MULTIPLYING))
    known = None if ANY_ATTRIBUTE in items.kinds.places else context.layout.any_node
    return unify(context, flow, pattern.variable, Bound(Operand(name, items.kinds, True), known))


def _evaluated(context: Compilation, flow: Flow, expression: Expression) -> tuple[Flow, Operand]:
    """Besides what any expression may have, it or an argument may ask where a pattern has a solution."""
    before = flow.variables

    def resolved(part: Expression) -> Expression:
        nonlocal flow
        match part:
            case Call(name, (Exists(pattern), Variable() as worlds)) if name == WHERE:
                inner = context.translate(pattern, replace(flow.inner(), substituted=before), frozenset({worlds}))
                found = xq.EMPTY if inner.empty else inner.giving(inner.variables[worlds].operand.code)
                flow = flow.noting("find the worlds with a solution of", inner)
                flow = flow.bind(worlds, Bound(Operand(xq.call("local:unite", found), literals_of(STRING))))
                return worlds
            case Call(_, arguments):
                return replace(part, arguments=tuple(map(resolved, arguments)))
        return part

    expression = resolved(expression)
    operand = expressions.term(expression, scope := Scope(context, flow))
    return scope.flow.keeping(before), operand


class _Meeting:
    """Intersects sets of worlds along a join, each as soon as it is known, so that a solution with none stops there."""

    def __init__(self, context: Compilation, variable: Variable, sets: tuple[Expression, ...]) -> None:
        self._context, self._variable, self._pending, self._worlds = context, variable, list(sets), ALL_WORLDS

    def early(self, flow: Flow) -> Flow:
        return self._taking([each for each in self._pending if all(map(flow.is_certain, read_by(each)))], flow)

    def finished(self, flow: Flow) -> Flow:
        return self._taking(list(self._pending), flow).bind(self._variable, holding(self._worlds))

    def _taking(self, sets: list[Expression], flow: Flow) -> Flow:
        for expression in () if flow.empty else sets:
            self._pending.remove(expression)
            flow, more = _evaluated(self._context, flow, expression)
            if more.certain and self._worlds == ALL_WORLDS and not isinstance(expression, Call):
                self._worlds = more.code
            else:
                flow, self._worlds = narrowed(self._context, flow, self._worlds, more.code)
                flow = flow.noting("keep the worlds in common")
        return flow


def across(context: Compilation, pattern: LeftJoin, flow: Flow, needed: Variables) -> Flow:
    """The matches of each solution of the left, if they are wanted, and then itself in the worlds that have none."""
    assert isinstance(pattern.condition, Call)
    given, found, keeps_matches, *conditions = pattern.condition.arguments
    assert isinstance(given, Variable) and isinstance(found, Variable) and isinstance(keeps_matches, Literal)
    if (
        flow := context.translate(pattern.left, flow, needed | pattern.right.mentioned | read_by(pattern.condition))
    ).empty:
        return flow
    worlds = flow.variables[given].operand.code
    right = conjunction(context, join_parts(pattern.right), conditions, flow.inner(), needed | {found})
    if right.empty:
        return flow.bind(found, holding(worlds))
    right, both = narrowed(context, right, worlds, right.variables[found].operand.code)
    flow, name = flow.noting("in the worlds without a solution of", right), context.fresh("worlds")
    if keeps_matches.lexical == "false":
        rest = xq.call("local:without", worlds, right.giving(both))
        return flow.each(name, rest, single=True).bind(found, holding(name))
    columns = columns_of([right], newly_bound(flow, [right], needed) - {found})
    matches, row = context.fresh("matches"), context.fresh("row")
    flow = flow.let(matches, right.giving(xq.array([both, *(right.variables[each].operand.code for each in columns)])))
    rest = xq.call("local:without", worlds, f"{matches} ! .(1)")
    flow = flow.each(row, xq.sequence([matches, mapped(rest, xq.array([".", *[xq.EMPTY] * len(columns)]))]))
    flow = (flow.scanning() if right.has_scanned else flow).let(name, f"{row}(1)").bind(found, holding(name))
    for number, (variable, column) in enumerate(columns.items(), 2):
        bound, before = column.held_in(context.fresh(variable), False), flow.variables.get(variable)
        flow = flow.let(bound.operand.code, f"{row}({number})")
        flow = flow.bind(variable, bound) if before is None else either(context, flow, variable, before, bound)
    return flow


def cells(context: Compilation, pattern: Cells, flow: Flow, needed: Variables) -> Flow:
    """The flow must not continue another, since this groups all clauses before it."""
    flow = context.translate(pattern.pattern, flow, needed.union(pattern.keys, [pattern.worlds]))
    if flow.empty or pattern.limit == 0:
        return flow.emptied()
    columns = columns_of([flow], needed & pattern.pattern.possible)
    row, worlds, rows, cell, number = map(context.fresh, ("row", "worlds", "rows", "cell", "number"))
    flow = flow.let(row, row_of(flow, columns)).let(worlds, flow.variables[pattern.worlds].operand.code)
    most = min(pattern.offset + (BEYOND_ANY_ANSWER if pattern.limit is None else pattern.limit), BEYOND_ANY_ANSWER)
    is_sliced = pattern.offset or pattern.limit is not None
    flow = grouped_by(context, flow, pattern.keys).let(rows, f"array {{ {row} }}")
    flow = flow.each(cell, xq.call("local:cells", ALL_WORLDS, worlds, str(most) if is_sliced else xq.EMPTY))
    flow = flow.each(
        number, f"subsequence({cell}(2), {min(pattern.offset, most) + 1})" if is_sliced else f"sort({cell}(2))"
    )
    flow, bound = unpack(context, flow, Rows(f"{rows}({number})", columns, single=True))
    name = context.fresh("worlds")
    variables = {**flow.substituted, **bound, pattern.cell: holding(name)}
    return replace(flow.let(name, f"{cell}(1)"), variables=variables).noting("cut the worlds where the rows differ")
