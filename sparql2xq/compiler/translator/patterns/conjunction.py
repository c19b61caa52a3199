"""A join with its filters: the cheapest part is taken first, and each filter as early as it can be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BOOLEAN, DECIMAL, INTEGER, LANG_STRING, STRING, Iri, Literal
from sparql2xq.compiler.plan import NONE, Bgp, Node, Variables, is_volatile, read_by, variables_among, variables_of
from sparql2xq.compiler.translator.patterns import navigation, triples
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.evaluation import evaluate, keep_if
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.goals import Goal, constants_of
from sparql2xq.compiler.translator.patterns.join_order import Part, cheapest
from sparql2xq.compiler.translator.patterns.rows import by_place
from sparql2xq.compiler.translator.patterns.waiting import ready
from sparql2xq.compiler.view.kinds import Kinds
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable


def conjunction(
    context: Compilation,
    patterns: Sequence[Node],
    conditions: Sequence[Expression],
    flow: Flow,
    needed: Variables,
    meanwhile: Callable[[Flow], Flow] = lambda flow: flow,
) -> Flow:
    """`meanwhile` may drop solutions before each part is joined."""
    if any(pattern.is_empty for pattern in patterns):
        return flow.emptied().noting("no solution: the patterns cannot match")
    groups = [pattern for pattern in patterns if isinstance(pattern, Bgp)]
    domains = {variable: kinds for group in groups for variable, kinds in group.kinds.items()}
    matches = [match for group in groups for match in group.matches]
    required = constants_of(matches) if context.optimise else {}
    goals = [Goal(match, match.sources, required=required) for match in matches]
    # A filter must not give such a variable a value that no pattern would find.
    assumable = {each: domains[each] for group in groups for each in group.possible - group.inputs}
    placing = variables_among(each.object if each.tree else each.origin for each in matches)
    numbered = _numbered(context, goals, domains)
    goals = [replace(goal, numbered=numbered) for goal in goals] if numbered else goals
    parts = [Part(goal, variables_of([goal.triple])) for goal in goals]
    parts += [Part(pattern, pattern.mentioned) for pattern in patterns if not isinstance(pattern, Bgp)]
    pending = [(condition, read_by(condition)) for condition in conditions]
    mentions = Counter(variable for part in parts for variable in part.variables)
    while parts and not flow.empty:
        if context.optimise:
            flow, pending = _filter_early(context, flow, pending, mentions)
            flow = _assume_equalities(context, flow, pending, assumable, placing)
        filtered = NONE.union(*(variables for _, variables in pending))
        unhindered = ready(flow, parts)
        taken, joined = _next_parts(context, flow, unhindered, filtered), None
        if not _is_a_test(flow, taken[0]):
            flow = meanwhile(flow)
        if pending and _makes_a_product(context, flow, taken[0]):
            from sparql2xq.compiler.translator.patterns.equality_join import equality_join

            tests = [condition for condition, _ in pending]
            joined = equality_join(context, flow, parts, unhindered, tests, needed | filtered)
        taken = joined[1] if joined else taken
        parts = [part for part in parts if part not in taken]
        mentions -= Counter(variable for part in taken for variable in part.variables)
        flow = joined[0] if joined else _join(context, flow, taken, needed.union(filtered, mentions))
    for condition, _ in pending:
        flow = keep_if(context, flow, condition)
    return flow


def _numbered(context: Compilation, goals: list[Goal], domains: dict[Variable, Kinds]) -> Variables:
    """The variables that the answer shows as nodes, and those from which child steps lead to them."""
    found = {variable for variable in context.shown if variable in domains and domains[variable].places}
    steps = [goal.triple for goal in goals if found and navigation.leads_to_children(context, goal.sources)]
    while parents := variables_among(triple.subject for triple in steps if triple.object in found) - found:
        found |= parents
    return frozenset(found)


def _next_parts(context: Compilation, flow: Flow, parts: list[Part], filtered: Variables) -> list[Part]:
    """The cheapest part; with it, if it needs an index, the patterns whose objects can be part of the same key."""
    if not context.optimise:
        return parts[:1]
    best = cheapest(context, flow, parts, filtered)
    if not isinstance(best.item, Goal) or not _joins_by_value(context, flow, best.item):
        return [best]
    subject, owner = best.item.triple.subject, best.item.sources[0].owner
    return [
        part
        for part in parts
        if isinstance(part.item, Goal)
        and (part.item.triple.subject, part.item.sources[0].owner) == (subject, owner)
        and _joins_by_value(context, flow, part.item)
    ]


def _is_a_test(flow: Flow, part: Part) -> bool:
    return isinstance(part.item, Goal) and all(map(flow.is_certain, part.variables))


def _makes_a_product(context: Compilation, flow: Flow, part: Part) -> bool:
    from sparql2xq.compiler.translator.patterns.equality_join import is_open_step

    return context.optimise and flow.repeats and (part.variables.isdisjoint(flow.variables) or is_open_step(flow, part))


def _joins_by_value(context: Compilation, flow: Flow, goal: Goal) -> bool:
    triple = goal.triple
    return (
        flow.repeats
        and triple.tree is None
        and flow.get(triple.subject) is None
        and isinstance(triple.object, Variable)
        and flow.is_certain(triple.object)
        and triples.is_navigable(context, goal.sources)
        and not navigation.leads_to_children(context, goal.sources)
    )


def _join(context: Compilation, flow: Flow, parts: list[Part], needed: Variables) -> Flow:
    first = parts[0].item
    if not isinstance(first, Goal):
        return context.translate(first, flow, needed)
    if len(parts) == 1:
        return by_place(context, flow, first.triple, partial(triples.match, context, first, needed), needed)
    return triples.by_index(context, flow, [part.item for part in parts if isinstance(part.item, Goal)])


def _filter_early(
    context: Compilation, flow: Flow, pending: list[tuple[Expression, Variables]], mentions: Counter[Variable]
) -> tuple[Flow, list[tuple[Expression, Variables]]]:
    """Apply the conditions whose variables no later part can bind."""
    later = []
    for condition, variables in pending:
        if is_volatile(condition) or any(each in mentions and not flow.is_certain(each) for each in variables):
            later.append((condition, variables))
        else:
            flow = keep_if(context, flow, condition)
    return flow, later


def _assume_equalities(
    context: Compilation,
    flow: Flow,
    pending: list[tuple[Expression, Variables]],
    domains: dict[Variable, Kinds],
    placing: Variables,
) -> Flow:
    """Bind a variable of a triple pattern to what a filter says that it equals, where only the same term is equal.

    For the variables that tell a place in the tree, that may be computed, as in `?next = ?position + 1`.
    """
    for condition, _ in pending:
        if isinstance(condition, Call) and condition.name in ("=", "SAMETERM"):
            from sparql2xq.compiler.translator.patterns.equality_join import reads_only_variables

            for variable, other in (condition.arguments, condition.arguments[::-1]):
                if not isinstance(variable, Variable) or variable in flow.variables or variable not in domains:
                    continue
                tried, bound = flow, flow.get(other) if isinstance(other, Variable | Iri | Literal) else None
                is_computed = variable in placing and isinstance(other, Call) and reads_only_variables(other)
                if is_computed and all(map(flow.is_certain, read_by(other))):
                    tried, bound = evaluate(context, flow, other, "value")
                    name = context.fresh(variable)
                    tried, bound = tried.each(name, bound.operand.code, single=True), bound.held_in(name, True)
                if bound is None or not bound.certain:
                    continue
                if condition.name == "SAMETERM" or _equals_only_itself(bound.kinds, domains[variable]):
                    flow = tried.bind(variable, bound)
    return flow


def _equals_only_itself(kinds: Kinds, others: Kinds) -> bool:
    if not others.narrowed(kinds):
        return False
    if kinds.datatypes <= {STRING, LANG_STRING}:
        return True
    both = kinds | others
    return len(both.datatypes) == 1 and both.datatypes <= {INTEGER, DECIMAL, BOOLEAN} and not both.uncanonical
