"""From a plan to its tables."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count

from sparql2xq.base.records import replace
from sparql2xq.base.terms import SX, BlankNode, Iri
from sparql2xq.compiler import Kinds
from sparql2xq.compiler.plan import (
    NONE,
    RULE_BLANK,
    Bgp,
    Cells,
    Distinct,
    Each,
    Extend,
    Filter,
    Graph,
    Group,
    Input,
    Join,
    LeftJoin,
    Match,
    MatchInWorlds,
    Minus,
    Node,
    Plan,
    Select,
    Union,
    Values,
    Variables,
    all_of,
    calls_below,
    conjuncts,
    in_name_order,
    is_volatile,
    joined,
    matches_in,
    read_by,
    reads_xml,
    rebuilt,
    variables_of,
    with_children,
    with_parts,
)
from sparql2xq.execution.shards import joins
from sparql2xq.execution.shards.descriptions import description
from sparql2xq.execution.shards.gathering import Gathering
from sparql2xq.execution.shards.locality import pattern_of
from sparql2xq.execution.shards.modifiers import grouped, selected
from sparql2xq.execution.shards.pieces import texts_needed
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.steps import Operations, TableBuilder, is_gathered, wrapped
from sparql2xq.execution.shards.tables import Dataflow, Scan, Stage, Table, Unsplittable
from sparql2xq.execution.shards.task_values import OWNED
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable

TRIPLE = tuple(map(Variable, ("subject", "predicate", "object")))
ASK = Variable("ask")


def split(query: Plan, reach: Reach) -> Dataflow:
    """Raises `Unsplittable`."""
    numbers, beside = count(1), list[Table | None]()
    query, answer = _split(query, reach, numbers)
    for select in query.beside:
        try:
            beside.append(_split(replace(query, form="SELECT", select=select, template=()), reach, numbers)[1])
        except Unsplittable:
            beside.append(None)
    return Dataflow(answer, query, tuple(beside))


def _split(query: Plan, reach: Reach, numbers: Iterator[int]) -> tuple[Plan, Table]:
    if any(call.name == RULE_BLANK for call in calls_below(query.select)):
        raise Unsplittable("a rule makes blank nodes, which are the same only within one store")
    query = query.with_patterns(partial(_checked, reach))
    return query, _Splitter(query, reach.of_query(query), numbers).answer(query)


def _checked(reach: Reach, pattern: Node) -> Node:
    """See that shards can give the triples, and drop the patterns that cannot match."""
    if pattern.is_empty:
        return Values(in_name_order(pattern.possible), ())
    if isinstance(pattern, Graph) and any(each.tree for each in matches_in(pattern)) and reach.computes_all_graphs:
        raise Unsplittable("the tree is in every graph, since the mapping computes them all")
    for match in pattern.matches if isinstance(pattern, Bgp) else ():
        for source in match.sources:
            reach.check(source)
    return with_parts(pattern, partial(_checked, reach))


class _Splitter:
    def __init__(self, query: Plan, reach: Reach, numbers: Iterator[int]) -> None:
        self._steps = TableBuilder(reach, query.bindings, self.rows, numbers)

    def answer(self, query: Plan) -> Table:
        steps, select = self._steps, query.select
        if query.form == "SELECT":
            return steps.closed(self._outermost(select, frozenset(select.variables)), select.variables)
        if query.form == "ASK":
            found = steps.first(self._outermost(select, NONE), (), 1)
            test = Extend(Bgp(), ASK, Exists(found.placeholder))
            return replace(steps.closed((Stage(test, (found,)),), (ASK,)), bindings=())
        needed = variables_of(query.template)
        described = description(steps, select) if query.form == "DESCRIBE" else ()
        rows = described or self._outermost(select, needed)
        if any(isinstance(slot, BlankNode) for each in query.template for slot in (each.subject, each.object)):
            rows = self._in_a_stage(rows, needed)
        triples = steps.closed(rows, TRIPLE, query.template)
        if not query.may_repeat_triples or is_gathered(rows):
            return triples
        distinct = Stage(Select(triples.placeholder, TRIPLE, distinct=True), (triples,), TRIPLE)
        return replace(steps.closed((distinct,), TRIPLE), bindings=())

    def _outermost(self, select: Select, needed: Variables) -> Operations:
        """Unlike a subquery, it sees all of the caller's bindings."""
        return self.rows(replace(select, variables=self._steps.projection(select.variables)), needed)

    def rows(self, pattern: Node, needed: Variables) -> Operations:
        """Steps that together give the pattern's solutions. Only the `needed` variables are sure to be kept."""
        if not pattern.reads:
            return (Stage(pattern),)
        if self._steps.is_local(pattern):
            return (Scan(pattern),)
        match pattern:
            case Bgp() | Join():
                return joins.join(self._steps, pattern, (), needed)[0]
            case Graph(name, Bgp((_, *_)) as inner):
                return joins.join(self._steps, inner, (), needed, name)[0]
            case Union(patterns):
                return tuple(step for part in patterns for step in self.rows(part, needed))
            case Extend() if lowered := self._lowered(pattern, pattern.pattern):
                return self.rows(lowered, needed)
            case Filter() | Extend() if (named := self._with_readings_named(pattern)) is not pattern:
                return self.rows(named, needed)
            case Filter(Bgp() | Join() as inner, condition) if inner.reads:
                rows, conditions = joins.join(self._steps, inner, conjuncts(condition), needed)
                rest = Filter(inner, all_of(conditions))
                return self._continued(rest, rows, needed) if conditions else rows
            case Filter(inner) | Extend(inner) | LeftJoin(inner) | Minus(inner):
                return self._continued(pattern, self.rows(inner, needed | _observed(pattern)), needed)
            case Distinct(inner, variables):
                return self._steps.distinct(self.rows(inner, frozenset(variables)), variables)
            case MatchInWorlds(match=match):
                if any(map(self._steps.reach.crosses, match.sources)):
                    raise Unsplittable("a link that is not the same in all worlds may lead to another shard")
                return (Scan(pattern),)
            case Cells(inner, keys):
                wanted = needed.union(keys, [pattern.worlds])
                return self._steps.keyed(self.rows(inner, wanted), wanted, keys, lambda rows: rebuilt(pattern, [rows]))
            case Group():
                return grouped(self._steps, pattern)
            case Select(_, variables):
                with self._steps.seeing(variables):
                    return selected(self._steps, pattern, needed)
        gathering = Gathering(self._steps)
        return (Stage(gathering.over_tables(pattern), tuple(gathering.tables)),)

    def _continued(self, pattern: Node, rows: Operations, needed: Variables) -> Operations:
        """For an operator that takes each solution of its first operand by itself. `rows` are those solutions."""
        first, *second = pattern.children
        own = rebuilt(pattern, [Bgp() for _ in pattern.children])
        if not second and not own.reads:
            if any(call.name == "BNODE" for call in calls_below(own)):
                rows = self._in_a_stage(rows, needed | _observed(pattern))
            return wrapped(rows, lambda inner: rebuilt(pattern, [inner]))
        wanted = needed | _observed(pattern)
        gathering = Gathering(self._steps)
        operands = [self._steps.table(rows, wanted & first.possible)]
        # One that splits a text of the first is no table of its own.
        waiting = [part for part in second if texts_needed(part) & first.possible]
        for part in () if waiting else second:
            operands.append(self._steps.table(self.rows(part, wanted), wanted & part.possible))
        outer = first.possible.union(*(each.possible for each in second))
        placeholders = [table.placeholder for table in operands]
        stage = with_children(
            rebuilt(pattern, [*placeholders, *waiting]),
            lambda part: part if part in placeholders else gathering.tested(part, outer),
        )
        inputs = (*operands, *gathering.tables)
        is_by_keys = not waiting and all(isinstance(part, Input) for part in stage.tested)
        keys = in_name_order(frozenset.intersection(*(frozenset(table.columns) for table in inputs)))
        return (Stage(stage, inputs, keys if is_by_keys else (), inputs[:1]),)

    def _in_a_stage(self, rows: Operations, needed: Variables) -> Operations:
        if all(isinstance(step, Stage) for step in rows):
            return rows
        table = self._steps.table(rows, needed)
        return (Stage(table.placeholder, (table,), divisible=(table,)),)

    def _with_readings_named(self, pattern: Filter | Extend) -> Node:
        """Where an expression compares the XML of several nodes, read each in its own local part."""
        inner = pattern.pattern

        def named(value: Expression) -> Expression:
            nonlocal inner
            if not isinstance(value, Call):
                return value
            name = self._steps.fresh("read")
            if reads_xml(value) and (lowered := self._lowered(Extend(inner, name, value), inner)):
                inner = lowered
                return name
            if value.name == ".context" and (elements := self._elements_for(value.arguments[0], inner)):
                inner = joined([inner, Extend(elements, name, value)])
                return name
            return replace(value, arguments=tuple(map(named, value.arguments)))

        [expression] = pattern.expressions
        parts = conjuncts(expression) if isinstance(pattern, Filter) else [expression]
        changed = [named(part) if len(read_by(part)) > 1 or isinstance(pattern, Each) else part for part in parts]
        return pattern if inner is pattern.pattern else rebuilt(pattern, [inner], [all_of(changed)])

    def _elements_for(self, variable: Expression, pattern: Node) -> Node | None:
        """A local pattern of all elements, for a variable whose element no local part has, such as a link's end."""
        if not isinstance(variable, Variable) or variable not in pattern.certain:
            return None
        kinds, document = pattern.kinds[variable], self._steps.fresh("document")
        if not kinds.only_nodes or not kinds.places <= self._steps.reach.view.layout.places - {DOCUMENT}:
            return None
        found = {variable: kinds, document: Kinds(places=frozenset({DOCUMENT}))}
        sources = self._steps.reach.view.with_predicate(SX + "document")
        return Bgp((Match(variable, Iri(SX + "document"), document).with_facts(sources, found),))

    def _lowered(self, extend: Extend, pattern: Node) -> Node | None:
        """The pattern with a BIND that reads XML moved down into the local part that has its nodes, if there is one."""
        is_movable = not is_volatile(extend.expression) and extend.variable not in pattern.mentioned
        if not is_movable or not any(map(reads_xml, calls_below(replace(extend, pattern=Bgp())))):
            return None
        if not read_by(extend.expression) <= pattern.certain:
            return None
        if self._steps.is_local(here := replace(extend, pattern=pattern)):
            return here
        match pattern:
            case Filter(_, Call(name)) if name == OWNED:
                return None
            case Filter(inner) | Extend(inner) | LeftJoin(inner) | Minus(inner):
                lowered = self._lowered(extend, inner)
                return lowered and rebuilt(pattern, [lowered, *pattern.children[1:]])
            case Bgp() | Join():
                parts, others = joins.local_parts(self._steps, pattern)
                for part in parts:
                    is_all = len(parts) + len(others) == 1 and not isinstance(part, Filter)
                    if not is_all and (lowered := self._lowered(extend, part)):
                        return pattern_of([lowered, *(each for each in parts if each is not part), *others])
        return None


def _observed(pattern: Node) -> Variables:
    """What an operator needs of its operands."""
    first, *second = (each.possible for each in pattern.children)
    own = [pattern.variable] if isinstance(pattern, Extend) else []
    texts = (texts_needed(each) for each in pattern.children[1:])
    return NONE.union(own, *texts, *(first & each for each in second), *map(read_by, pattern.expressions))
