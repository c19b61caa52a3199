"""Each operator of a plan, on rows that carry their worlds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BOOLEAN, SX, Iri, Literal
from sparql2xq.compiler.plan import (
    ACROSS,
    MEET,
    NONE,
    Assignment,
    Bgp,
    Cells,
    Closure,
    Derivation,
    Distinct,
    Empty,
    Extend,
    Fact,
    Filter,
    Fixpoint,
    Graph,
    Group,
    Join,
    LeftJoin,
    Minus,
    Node,
    Select,
    Split,
    Step,
    Union,
    Values,
    Variables,
    all_of,
    calls_in,
    conjuncts,
    in_name_order,
    join_parts,
    joined,
    read_by,
    tested_by,
    variables_among,
    with_derivations,
)
from sparql2xq.compiler.rewrite.worlds.block import (
    ALL_WORLDS,
    STRINGS,
    Block,
    Need,
    Rows,
    as_expression,
    united,
    with_worlds,
)
from sparql2xq.compiler.rewrite.worlds.expressions import in_one_world, varies
from sparql2xq.compiler.rewrite.worlds.triples import rows_of_matches
from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable

_TRUE, _FALSE = Literal("true", BOOLEAN), Literal("false", BOOLEAN)


def rows_of(block: Block, node: Node, need: Need) -> Rows:
    match node:
        case Empty() | Values():
            return Rows(node)
        case Bgp(matches):
            return rows_of_matches(block, matches, need)
        case Join() | Split():
            return _join(block, join_parts(node), need)
        case Union(patterns):
            name = block.fresh()
            return Rows(Union(tuple(block.settled(block.rows(each, need), name)[0] for each in patterns)), (name,))
        case Filter(inner, condition):
            return _filtered(block, block.rows(inner, need), conjuncts(condition))
        case Extend(inner, _, expression):
            pattern, worlds = block.settled(block.rows(inner, need))
            rows, expression = in_one_world(block, Rows(pattern, (worlds,)), expression)
            return Rows(replace(node, pattern=rows.pattern, expression=expression), rows.worlds)
        case LeftJoin():
            return _optional(block, node, need)
        case Minus():
            return _minus(block, node, need)
        case Graph(_, inner):
            if any(source.graphs for source in block.view.all) and not _has_a_triple(inner):
                raise block.refusal("GRAPH with no triple pattern of its own, where the mapping names the graphs,")
            rows = block.rows(inner, need._replace(terms=block.given))
            return Rows(replace(node, pattern=rows.pattern), rows.worlds)
        case Select():
            return _select(block, node, need)
        case Group():
            return _group(block, node)
        case Distinct(inner, variables):
            pattern, worlds = block.settled(block.rows(inner, need._replace(is_counted=False)))
            rows = Rows(Distinct(pattern, (*variables, worlds)), (worlds,))
            return block.merged(rows, variables) if need.is_counted else rows
        case Closure():
            return _closure(block, node, need)
        case Fixpoint(goal):
            goal = Fact(goal.relation, (*goal.slots, name := block.fresh()))
            node = replace(node, goal=goal, in_worlds=True, found={**node.found, name: STRINGS})
            return Rows(with_derivations(node, partial(_derivation, block)), (name,))
    raise block.refusal("data from outside the documents")


def _join(block: Block, patterns: Sequence[Node], need: Need) -> Rows:
    need = need._replace(terms=need.terms.union(*map(_terms_of_triples, patterns)))
    parts = [block.rows(each, need) for each in patterns if not isinstance(each, Split)]
    splits = [each for each in patterns if isinstance(each, Split)]
    pattern = joined([*(each.pattern for each in parts), *(each for each in splits if not each.reads)])
    rows = Rows(pattern, tuple(each for part in parts for each in part.worlds))
    for split in (each for each in splits if each.reads):
        if not read_by(split.arguments[0]) <= rows.pattern.possible:
            raise block.refusal("sx:split of an element from another group", "Put sx:text(...) in a BIND first.")
        rows, value = in_one_world(block, rows, Call(Iri(SX + "text"), split.arguments[:1], split.at))
        texts = Extend(rows.pattern, text := block.fresh("text"), value)
        split = replace(split, arguments=(text, *split.arguments[1:]), found={**split.found, text: STRINGS})
        rows = Rows(Join((texts, split)), rows.worlds)
    return rows


def _filtered(block: Block, rows: Rows, conditions: Sequence[Expression]) -> Rows:
    if steady := [each for each in conditions if not varies(block, each, rows.pattern)]:
        rows = Rows(Filter(rows.pattern, all_of(steady)), rows.worlds)
    for condition in (each for each in conditions if each not in steady):
        match condition:
            case Exists(tested) | Call("!", (Exists(tested),)):
                pattern, worlds = block.settled(rows)
                operator = MEET if isinstance(condition, Exists) else ".without"
                rows = block.then(pattern, Call(operator, (worlds, block.where(tested, pattern))))
            case _:
                rows, condition = in_one_world(block, rows, condition)
                rows = Rows(Filter(rows.pattern, condition), rows.worlds)
    return rows


def _optional(block: Block, node: LeftJoin, need: Need) -> Rows:
    left = block.rows(node.left, need)
    right = block.rows(node.right, need._replace(terms=block.given | _terms_of_triples(node.left)))
    conditions = [] if node.condition is None else conjuncts(node.condition)
    if varying := [each for each in conditions if varies(block, each, node.seen)]:
        # These are tested on the right side, which gets from a copy of the left the values that they read.
        outer = (NONE.union(*map(read_by, varying)) & node.left.possible) - node.right.certain
        if outer:
            marks = {block.fresh("bound"): each for each in in_name_order(outer - node.left.certain)}
            left, copy = _marked(left, marks), _marked(block.rows(node.left, Need()), marks)
            copy = block.merged(copy, (*in_name_order(outer), *marks))
            right = Rows(Join((right.pattern, copy.pattern)), right.worlds + copy.worlds)
        right = _filtered(block, right, varying)
    return _across(block, left, right, [each for each in conditions if each not in varying], _TRUE)


def _minus(block: Block, node: Minus, need: Need) -> Rows:
    left = block.rows(node.left, need)
    if not (shared := in_name_order(node.left.possible & node.right.possible)):
        return left
    right = block.rows(node.right, Need(terms=block.given | _terms_of_triples(node.left)))
    if node.left.certain & node.right.certain:
        return _across(block, left, right, [], _FALSE)
    ours, theirs = ({block.fresh("bound"): each for each in shared} for _ in range(2))
    overlaps = Call("||", (*(Call("&&", pair) for pair in zip(ours, theirs, strict=True)), _FALSE))
    return _across(block, _marked(left, ours), _marked(right, theirs), [overlaps], _FALSE)


def _across(block: Block, left: Rows, right: Rows, conditions: Sequence[Expression], keeps_matches: Literal) -> Rows:
    (first, given), (second, found) = block.settled(left), block.settled(right)
    marker = Call(ACROSS, (given, found, keeps_matches, *conditions))
    return Rows(LeftJoin(first, second, marker), (found,))


def _select(block: Block, node: Select, need: Need) -> Rows:
    terms = block.given if node.is_sliced else need.terms.intersection(node.variables)
    is_counted = need.is_counted or node.is_sliced
    rows = block.rows(node.pattern, Need(is_counted and not node.distinct, terms))
    order = list(node.order) if is_counted else []
    if node.distinct and is_counted:
        rows = block.merged(rows, node.variables)
        if not all(read_by(key.expression) <= set(node.variables) for key in order):
            if node.is_sliced:
                raise block.refusal("DISTINCT with LIMIT or OFFSET, ordered by what is not selected,")
            order = []
    for index, key in enumerate(order):
        rows, expression = in_one_world(block, rows, key.expression)
        order[index] = replace(key, expression=expression)
    pattern, worlds = block.settled(rows)
    pattern = Select(pattern, (*node.variables, worlds), tuple(order))
    if not node.is_sliced:
        return Rows(pattern, (worlds,))
    cell = block.fresh()
    cells = Cells(pattern, (), worlds, cell, node.offset, node.limit, found={cell: STRINGS})
    return Rows(Select(cells, (*node.variables, cell)), (cell,))


def _group(block: Block, node: Group) -> Rows:
    """Each group is cut into cells, in which the same rows hold throughout."""
    rows, aggregates = block.rows(node.pattern, Need(True, block.given)), []
    for variable, aggregate in node.aggregates:
        if aggregate.argument is not None and varies(block, aggregate.argument, node.pattern):
            rows, value = in_one_world(block, rows, aggregate.argument)
            rows = Rows(Extend(rows.pattern, name := block.fresh("value"), value), rows.worlds)
            aggregate = replace(aggregate, argument=name)
        aggregates.append((variable, aggregate))
    if not aggregates and node.variables:
        return block.merged(rows, node.variables)
    (pattern, worlds), cell = block.settled(rows), block.fresh()
    cells = Cells(pattern, node.variables, worlds, cell, found={cell: STRINGS})
    groups = replace(node, pattern=cells, variables=(*node.variables, cell), aggregates=tuple(aggregates))
    if node.variables:
        return Rows(groups, (cell,))
    of_nothing = replace(groups, pattern=Values((), ()), variables=())
    elsewhere = Call(".without", (Call(MEET, block.restrictions), anywhere := block.fresh()))
    return Rows(
        Union((groups, Join((of_nothing, with_worlds(united(pattern, (), anywhere, worlds), cell, elsewhere))))),
        (cell,),
    )


def _closure(block: Block, path: Closure, need: Need) -> Rows:
    name = block.fresh()
    step, _ = block.settled(block.rows(path.step, Need()), name)
    rows = Rows(replace(path, step=step, worlds=name, found={**path.found, name: STRINGS}), (name,))
    if path.terms == Bgp() or not need.terms.isdisjoint(path.own):
        return rows
    # Between two variables, a path of no steps links a term only where the graph has it.
    starts = Extend(rows.pattern, path.start, as_expression(path.subject), total=frozenset({path.start}))
    return block.then(starts, Call(MEET, (name, block.where(path.terms, starts))))


def _derivation(block: Block, derivation: Derivation) -> Derivation:
    steps: list[Step] = []
    worlds: Variable | None = None
    for step in derivation.steps:
        if isinstance(step, Fact):
            step = Fact(step.relation, (*step.slots, more := block.fresh()))
        elif isinstance(step, Node):
            step, more = block.settled(block.rows(step, Need()))
        elif any(tested_by(step.expression)) or any(
            call.name == Iri(SX + name) for call in calls_in(step.expression) for name in block.varying
        ):
            raise block.refusal("a recursive rule with EXISTS, or with a function that reads an element's content,")
        else:
            steps.append(step)
            continue
        steps.append(step)
        if worlds is not None:
            steps.append(Assignment(both := block.fresh(), Call(MEET, (worlds, more))))
            more = both
        worlds = more
    return Derivation(Fact(derivation.head.relation, (*derivation.head.slots, worlds or ALL_WORLDS)), tuple(steps))


def _marked(rows: Rows, marks: dict[Variable, Variable]) -> Rows:
    """Each mark tells whether its variable is bound."""
    pattern = rows.pattern
    for mark, variable in marks.items():
        pattern = Extend(pattern, mark, Call("BOUND", (variable,)), total=frozenset({mark}))
    return Rows(pattern, rows.worlds)


def _terms_of_triples(node: Node) -> Variables:
    """Variables whose values are subjects or objects in each world in which a solution holds."""
    match node:
        case Bgp(matches):
            return variables_among(end for each in matches if not each.tree for end in (each.subject, each.object))
        case Join(patterns):
            return NONE.union(*map(_terms_of_triples, patterns))
        case Filter(inner) | Extend(inner) | LeftJoin(inner) | Minus(inner):
            return _terms_of_triples(inner)
    return NONE


def _has_a_triple(node: Node) -> bool:
    match node:
        case Bgp(matches):
            return any(not each.tree for each in matches)
        case Join(patterns) | Union(patterns):
            return (any if isinstance(node, Join) else all)(map(_has_a_triple, patterns))
        case Filter() | Extend() | LeftJoin() | Minus() | Select() | Distinct():
            return _has_a_triple(node.children[0])
    return node.is_empty
