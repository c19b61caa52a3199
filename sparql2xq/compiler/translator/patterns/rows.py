"""Solutions as XQuery items, for where they must leave one FLWOR expression and enter another."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler.plan import Match, Variables, in_name_order
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.view.kinds import Operand, union_of
from sparql2xq.compiler.view.layout import known_of_any
from sparql2xq.compiler.view.representation import is_native, same_term
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq


@dataclass(frozen=True, slots=True)
class Rows:
    """A row is the term itself if there is one column and it is always bound; otherwise it is an array."""

    code: str
    columns: Mapping[Variable, Bound]
    single: bool
    has_scanned: bool = False

    @property
    def are_terms(self) -> bool:
        return len(self.columns) == 1 and all(column.certain for column in self.columns.values())


def columns_of(flows: Sequence[Flow], variables: Iterable[Variable]) -> dict[Variable, Bound]:
    """What can be said of each variable over all the flows."""
    columns = {}
    for variable in in_name_order(variables):
        if present := [flow.variables[variable] for flow in flows if variable in flow.variables]:
            certain = len(present) == len(flows) and all(bound.certain for bound in present)
            columns[variable] = Bound(
                Operand(xq.EMPTY, union_of(bound.kinds for bound in present), certain),
                known_of_any(bound.known for bound in present if bound.kinds.places),
                present[0].seen_in if all(bound.seen_in == present[0].seen_in for bound in present) else None,
            )
    return columns


def row_of(flow: Flow, columns: Mapping[Variable, Bound]) -> str:
    cells = [flow.variables[each].operand.code if each in flow.variables else xq.EMPTY for each in columns]
    if not cells:
        return xq.TRUE
    return cells[0] if len(cells) == 1 and all(column.certain for column in columns.values()) else xq.array(cells)


def pack(flows: Sequence[Flow], variables: Iterable[Variable]) -> Rows:
    """The solutions of all the flows."""
    live = [flow for flow in flows if not flow.empty]
    columns = columns_of(live, variables)
    code = xq.sequence(flow.giving_each(lambda leaf: row_of(leaf, columns)) for flow in live)
    return Rows(code, columns, len(live) == 1 and not live[0].multiplies, any(flow.has_scanned for flow in live))


def unpack(context: Compilation, flow: Flow, rows: Rows) -> tuple[Flow, dict[Variable, Bound]]:
    """Go through the rows. The columns are not yet joined with the flow's variables."""
    flow = flow.scanning() if rows.has_scanned else flow
    if rows.are_terms:
        [(variable, column)] = rows.columns.items()
        name = context.fresh(variable)
        return flow.each(name, rows.code, rows.single), {variable: column.held_in(name, True)}
    row = context.fresh("row")
    flow, cells = flow.each(row, rows.code, rows.single), {}
    for number, (variable, column) in enumerate(rows.columns.items(), 1):
        cells[variable] = column.held_in(context.fresh(variable), column.certain)
        flow = flow.let(cells[variable].operand.code, f"{row}({number})")
    return flow, cells


def join_rows(context: Compilation, flow: Flow, rows: Rows) -> Flow:
    flow, cells = unpack(context, flow, rows)
    return unify_all(context, flow, cells.items())


def unify_all(context: Compilation, flow: Flow, terms: Iterable[tuple[Slot, Bound]]) -> Flow:
    for slot, bound in terms:
        flow = unify(context, flow, slot, bound)
    return flow


def unify(context: Compilation, flow: Flow, slot: Slot, new: Bound) -> Flow:
    """Keep the solutions in which the slot agrees with `new`, and bind it where it is not yet bound."""
    old = flow.get(slot)
    if old is not None:
        flow = flow.where(compatible(old.operand, new.operand))
    if not isinstance(slot, Variable):
        return flow
    if old is None or (new.certain and (not old.certain or _is_handier(new, old))):
        return flow.bind(slot, new)
    return flow if old.certain else either(context, flow, slot, old, new)


def compatible(one: Operand, other: Operand) -> str:
    unbound = [f"empty({each.code})" for each in (one, other) if not each.certain]
    return xq.any_of([*unbound, same_term(one, other)])


def either(context: Compilation, flow: Flow, variable: Variable, one: Bound, other: Bound) -> Flow:
    """Bind the variable to whichever of two compatible terms is there."""
    [column] = columns_of([flow.bind(variable, one), flow.bind(variable, other)], [variable]).values()
    name = context.fresh(variable)
    return flow.let(name, f"({one.operand.code}, {other.operand.code})[1]").bind(variable, column.held_in(name, False))


def _is_handier(new: Bound, old: Bound) -> bool:
    """Kinds are never narrowed in place, since an engine may move a clause above the test that justified it."""
    if old.kinds.only_nodes or is_native(old.kinds) or old.behind or old.operand.constant:
        return False
    return new.kinds.only_nodes or is_native(new.kinds) or new.behind is not None


def newly_bound(before: Flow, after: Iterable[Flow], needed: Variables) -> Variables:
    """The needed variables that the flows, which continue `before`, may have bound."""
    return frozenset(
        variable
        for flow in after
        for variable, bound in flow.variables.items()
        if variable in needed and not before.is_certain(variable) and bound != before.variables.get(variable)
    )


def union(context: Compilation, flow: Flow, branches: Sequence[Callable[[Flow], Flow]], needed: Variables) -> Flow:
    """Continue each solution of the flow in all of the branches."""
    if len(branches) == 1:
        return branches[0](flow)
    live = [result for branch in branches if not (result := branch(flow.inner())).empty]
    if not live:
        return flow.emptied()
    if len(live) == 1:
        return continued(flow, live[0])
    for number, branch in enumerate(live):
        flow = flow.noting("or" if number else "either", branch)
    merged, cells = unpack(context, flow, pack(live, newly_bound(flow, live, needed)))
    return replace(merged, variables={**flow.variables, **cells}, fork=(flow, tuple(live)))


def by_place(context: Compilation, flow: Flow, triple: Match, then: Callable[[Flow], Flow], needed: Variables) -> Flow:
    """Continue the flow with a pattern. If that asks for any property or class of a node, and the flow ends in a branch
    for each place of the node, do so in each branch: otherwise every solution would be tested for every place."""
    is_open = isinstance(triple.object if triple.predicate == Iri(RDF_TYPE) else triple.predicate, Variable)
    if not (is_open and flow.fork and context.optimise and context.layout.disjoint) or flow.empty:
        return then(flow)
    start, branches = flow.fork[0], flow.branches()
    found = [bound.known for each in branches if (bound := each.get(triple.subject)) and each.graph == flow.graph]
    places = [place for known in found if known for place in known.places]
    if len(found) < len(branches) or not all(found) or len(set(places)) < len(places):
        return then(flow)
    done = [partial(lambda branch, _: then(branch), branch) for branch in branches]
    return union(context, start, done, needed.union(flow.variables))


def continued(flow: Flow, inner: Flow) -> Flow:
    """The flow followed by the clauses of `inner`, which neither sort nor group."""
    return replace(
        flow,
        clauses=flow.clauses + inner.clauses,
        variables=inner.variables,
        multiplies=flow.multiplies or inner.multiplies,
        has_scanned=inner.has_scanned,
        empty=inner.empty,
        is_start=False,
        fork=inner.fork and (continued(flow, inner.fork[0]), inner.fork[1]),
        solution_id=None,
        steps=flow.steps + inner.steps,
    )


def by_boundness(
    context: Compilation, flow: Flow, variable: Variable, then: Callable[[Flow], Flow], needed: Variables
) -> Flow:
    """Treat the solutions that bind the variable apart from those that do not."""
    bound = flow.variables[variable]

    def if_bound(branch: Flow) -> Flow:
        name = context.fresh(variable)
        return then(branch.each(name, bound.operand.code, single=True).bind(variable, bound.held_in(name, True)))

    def if_unbound(branch: Flow) -> Flow:
        others = [each for each in branch.variables if each != variable]
        return then(branch.where(f"empty({bound.operand.code})").keeping(others))

    return union(context, flow, [if_bound, if_unbound], needed | {variable})
