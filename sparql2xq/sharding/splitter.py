"""From a normalized query to a plan."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sparql2xq.compiler.analysis import (
    NONE,
    Variables,
    certain,
    children,
    conjuncts,
    expressions,
    is_volatile,
    mentioned,
    possible,
    read_by,
    tested_by,
    triple_variables,
    with_children,
)
from sparql2xq.sharding.descriptions import description
from sparql2xq.sharding.gathering import Gathering
from sparql2xq.sharding.joins import Joins
from sparql2xq.sharding.locality import Goal, items_of, pattern_of
from sparql2xq.sharding.modifiers import Modifiers
from sparql2xq.sharding.plan import Plan, Scan, Stage, Table, Unsplittable
from sparql2xq.sharding.reach import Reach
from sparql2xq.sharding.steps import Rows, Steps, in_order, is_gathered, wrapped
from sparql2xq.sharding.walking import calls_below, has_volatile, reads_data, reads_xml, with_parts
from sparql2xq.sparql import algebra as a
from sparql2xq.terms import BlankNode

TRIPLE = tuple(map(a.Variable, ("subject", "predicate", "object")))
ASK = a.Variable("ask")


def split(query: a.Query, may_repeat: bool, reach: Reach) -> Plan:
    """`may_repeat` tells whether a template may give a triple twice. Raises `Unsplittable`."""
    if any(call.name == a.RULE_BLANK for call in calls_below(query.select)):
        raise Unsplittable("a rule makes blank nodes, which are the same only within one store")
    select = with_children(query.select, partial(_checked, reach))
    assert isinstance(select, a.Select)
    answer = _Splitter(query, reach).answer(replace(query, select=select), may_repeat)
    return Plan(answer, reach.is_cut, has_volatile(select), query.dataset, query.base)


def _checked(reach: Reach, pattern: a.Pattern) -> a.Pattern:
    """See that shards can give the triples, and drop the patterns that cannot match, of which nothing is known."""
    if not isinstance(pattern, a.Bgp | a.Join):
        return with_parts(pattern, partial(_checked, reach))
    goals = [item for item in items_of(pattern, reach) if isinstance(item, Goal)]
    if not all(goal.sources for goal in goals):
        return a.Values(in_order(possible(pattern)), ())
    for goal in goals:
        for source in goal.sources:
            reach.check(source)
    return with_children(pattern, lambda part: part if isinstance(part, a.Bgp) else _checked(reach, part))


class _Splitter:
    def __init__(self, query: a.Query, reach: Reach) -> None:
        self._reach = reach
        self._steps = Steps(query.bindings)
        self._joins = Joins(reach, self._steps, self.rows)
        self._modifiers = Modifiers(self._steps, self.rows)

    def answer(self, query: a.Query, may_repeat: bool) -> Table:
        steps, select = self._steps, query.select
        if query.form == "SELECT":
            return steps.closed(self._outermost(select, frozenset(select.variables)), select.variables)
        if query.form == "ASK":
            found = steps.first(self._outermost(select, NONE), (), 1)
            test = a.Extend(a.Bgp(), ASK, a.Exists(found.placeholder))
            return replace(steps.closed((Stage(test, (found,)),), (ASK,)), bindings=())
        needed = triple_variables(query.template)
        described = description(select, self._reach, steps, self._joins, self.rows) if query.form == "DESCRIBE" else ()
        rows = described or self._outermost(select, needed)
        if any(isinstance(slot, BlankNode) for each in query.template for slot in (each.subject, each.object)):
            rows = self._in_a_stage(rows, needed)
        triples = steps.closed(rows, TRIPLE, query.template)
        if not may_repeat or is_gathered(rows):
            return triples
        distinct = Stage(a.Select(triples.placeholder, TRIPLE, distinct=True), (triples,), TRIPLE)
        return replace(steps.closed((distinct,), TRIPLE), bindings=())

    def _outermost(self, select: a.Select, needed: Variables) -> Rows:
        """Unlike a subquery, it sees all of the caller's bindings."""
        return self.rows(replace(select, variables=self._steps.projection(select.variables)), needed)

    def rows(self, pattern: a.Pattern, needed: Variables) -> Rows:
        """Steps that together give the pattern's solutions. Only the `needed` variables are sure to be kept."""
        if not reads_data(pattern):
            return (Stage(pattern),)
        if self._joins.locality(pattern).is_local():
            return (Scan(pattern),)
        match pattern:
            case a.Bgp() | a.Join():
                return self._joins.join(pattern, (), needed)[0]
            case a.Graph(name, a.Bgp((_, *_)) as inner):
                return self._joins.join(inner, (), needed, name)[0]
            case a.Union(patterns):
                return tuple(step for part in patterns for step in self.rows(part, needed))
            case a.Filter(a.Bgp() | a.Join() as inner, condition) if reads_data(inner):
                rows, conditions = self._joins.join(inner, conjuncts(condition), needed)
                rest = a.Filter(inner, conditions[0] if len(conditions) == 1 else a.Call("&&", tuple(conditions)))
                return self._continued(rest, rows, needed) if conditions else rows
            case a.Extend() if lowered := self._lowered(pattern, pattern.pattern):
                return self.rows(lowered, needed)
            case a.Filter(inner) | a.Extend(inner) | a.LeftJoin(inner) | a.Minus(inner):
                return self._continued(pattern, self.rows(inner, needed | _observed(pattern)), needed)
            case a.Distinct(inner, variables):
                return self._steps.distinct(self.rows(inner, frozenset(variables)), variables)
            case a.Group():
                return self._modifiers.group(pattern)
            case a.Select(_, variables):
                with self._steps.seeing(variables):
                    return self._modifiers.select(pattern, needed)
        gathering = Gathering(self._steps, self.rows)
        return (Stage(gathering.over_tables(pattern), tuple(gathering.tables)),)

    def _continued(self, pattern: a.Pattern, rows: Rows, needed: Variables) -> Rows:
        """For an operator that takes each solution of its first operand by itself. `rows` are those solutions."""
        first, *second = children(pattern)
        own = _with_operands(pattern, *(a.Bgp() for _ in children(pattern)))
        if not second and not reads_data(own):
            if any(call.name == "BNODE" for call in calls_below(own)):
                rows = self._in_a_stage(rows, needed | _observed(pattern))
            return wrapped(rows, partial(_with_operands, pattern))
        wanted = needed | _observed(pattern)
        gathering = Gathering(self._steps, self.rows)
        operands = [self._steps.table(rows, wanted & possible(first))]
        operands += [self._steps.table(self.rows(part, wanted), wanted & possible(part)) for part in second]
        outer = possible(first).union(*map(possible, second))
        placeholders = [table.placeholder for table in operands]
        stage = with_children(
            _with_operands(pattern, *placeholders),
            lambda part: part if part in placeholders else gathering.tested(part, outer),
        )
        inputs = (*operands, *gathering.tables)
        is_by_keys = all(isinstance(part, a.Service) for each in expressions(stage) for part in tested_by(each))
        keys = in_order(frozenset.intersection(*(frozenset(table.columns) for table in inputs)))
        return (Stage(stage, inputs, keys if is_by_keys else (), inputs[:1]),)

    def _in_a_stage(self, rows: Rows, needed: Variables) -> Rows:
        if all(isinstance(step, Stage) for step in rows):
            return rows
        table = self._steps.table(rows, needed)
        return (Stage(table.placeholder, (table,), divisible=(table,)),)

    def _lowered(self, extend: a.Extend, pattern: a.Pattern) -> a.Pattern | None:
        """The pattern with a BIND that reads XML moved down into the local part that has its nodes, if there is one."""
        is_movable = not is_volatile(extend.expression) and extend.variable not in mentioned(pattern)
        if not is_movable or not any(map(reads_xml, calls_below(replace(extend, pattern=a.Bgp())))):
            return None
        if not read_by(extend.expression) <= certain(pattern):
            return None
        if self._joins.locality(here := replace(extend, pattern=pattern)).is_local():
            return here
        match pattern:
            case a.Filter(inner) | a.Extend(inner) | a.LeftJoin(inner) | a.Minus(inner):
                lowered = self._lowered(extend, inner)
                return lowered and _with_operands(pattern, lowered, *children(pattern)[1:])
            case a.Bgp() | a.Join():
                parts, others = self._joins.local_parts(pattern)
                for part in parts if len(parts) + len(others) > 1 else ():
                    if lowered := self._lowered(extend, part):
                        return pattern_of([lowered, *(each for each in parts if each is not part), *others])
        return None


def _observed(pattern: a.Pattern) -> Variables:
    """What an operator needs of its operands."""
    first, *second = map(possible, children(pattern))
    own = [pattern.variable] if isinstance(pattern, a.Extend) else []
    return NONE.union(own, *(first & each for each in second), *map(read_by, expressions(pattern)))


def _with_operands(pattern: a.Pattern, *operands: a.Pattern) -> a.Pattern:
    match pattern:
        case a.LeftJoin() | a.Minus():
            return replace(pattern, left=operands[0], right=operands[1])
        case a.Filter() | a.Extend():
            return replace(pattern, pattern=operands[0])
    raise AssertionError(f"{type(pattern).__name__} does not take solutions one by one")
