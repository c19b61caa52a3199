"""`SERVICE sx:together` as other operators, with a hidden variable for the worlds in which each solution holds.

The rule for every pattern: in any one world, the rows that hold there are the pattern's solutions there. Only below an
aggregate or a LIMIT must each come as often as it should. Elsewhere repeats are merged when the block ends.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

from sparql2xq.base.contexts.domains import TIME, Time
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import BOOLEAN, RDF_TYPE, STRING, SX, Iri, Literal
from sparql2xq.compiler.plan import (
    ACROSS,
    MEET,
    NONE,
    WHERE,
    WORLDS,
    Assignment,
    Bgp,
    Cells,
    Closure,
    Derivation,
    Distinct,
    Each,
    Empty,
    Extend,
    Fact,
    Filter,
    Fixpoint,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    MatchInWorlds,
    Minus,
    Node,
    Plan,
    Select,
    Split,
    Step,
    Together,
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
    reads_xml,
    tested_by,
    variables_among,
    with_children,
    with_derivations,
)
from sparql2xq.compiler.view.kinds import ANY_TERM, literals_of
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource, View
from sparql2xq.compiler.view.steadiness import is_steady, names_that_place
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.mapping import Dimensions
from sparql2xq.mapping.model import LiteralRule, OwnName
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Exists, Expression, Slot, Variable

_ALL = Literal("")
_TRUE, _FALSE = Literal("true", BOOLEAN), Literal("false", BOOLEAN)
_STRINGS = literals_of(STRING)
_VARYING = ("text", "xml", "resolve", "next")
_VARYING_IF_ENCODED = ("ownText", "attribute")


class _Rows(NamedTuple):
    pattern: Node
    worlds: tuple[Expression, ...] = ()
    """A row holds where all of these do. They are worked out as late as possible, so that joins stay whole."""


class _Need(NamedTuple):
    """What the operators around a pattern ask of it, and tell it."""

    is_counted: bool = False
    terms: Variables = NONE
    """Variables that a path of no steps may link to themselves: they are constants, or terms of other triples."""


def lower_blocks(plan: Plan, view: View) -> Plan:
    """For a plan that is bound to the view."""
    numbers = count(1)

    def lowered(node: Node) -> Node:
        if isinstance(node, Together):
            return _Block(plan, view, node, numbers).lowered()
        return node if isinstance(node, Empty) else with_children(node, lowered)

    return plan.with_patterns(lowered)


class _Block:
    def __init__(self, plan: Plan, view: View, block: Together, numbers: count[int]) -> None:
        self._view, self._block, self._numbers, self._source = view, block, numbers, plan.source
        self._dimensions = view.layout.model.dimensions or Dimensions()
        self._given = frozenset(variable for variable, _ in plan.bindings)
        self._restrictions: tuple[Expression, ...] = tuple(map(_constant, block.restrictions))
        self._varying = _VARYING + _VARYING_IF_ENCODED * self._dimensions.encoded

    def lowered(self) -> Node:
        block = self._block
        rows = self._rows(block.pattern, _Need(terms=self._given))
        rows = _Rows(rows.pattern, rows.worlds or self._restrictions or (_ALL,))
        if _is_distinct(block.pattern, rows.pattern):
            merged: Node = _each(rows.pattern, block.worlds, Call(MEET, (*self._restrictions, *rows.worlds)))
        else:
            merged = self._merged(rows, block.variables, block.worlds).pattern
        return Select(merged, (*block.variables, block.worlds))

    def _fresh(self, role: str = "worlds") -> Variable:
        return Variable(f"{WORLDS if role == 'worlds' else '..' + role}-{next(self._numbers)}")

    def _refusal(self, what: str, hint: str | None = None) -> UnsupportedQueryError:
        return UnsupportedQueryError(f"{what} is not supported inside SERVICE sx:together", self._source, hint=hint)

    def _settled(self, rows: _Rows, name: Variable | None = None) -> tuple[Node, Variable]:
        """With one variable for the worlds. Restrictions come first, so that other worlds cost nothing more."""
        worlds = tuple(dict.fromkeys(rows.worlds))
        if name is None and len(worlds) == 1 and isinstance(worlds[0], Variable) and not self._restrictions:
            return rows.pattern, worlds[0]
        name = name or self._fresh()
        return _each(rows.pattern, name, Call(MEET, (*self._restrictions, *worlds))), name

    def _then(self, pattern: Node, worlds: Expression) -> _Rows:
        return _Rows(_each(pattern, name := self._fresh(), worlds), (name,))

    def _merged(self, rows: _Rows, variables: Iterable[Variable], name: Variable | None = None) -> _Rows:
        """One row for each combination of the variables."""
        pattern, worlds = self._settled(rows)
        keys, name = tuple(variables), name or self._fresh()
        merged = _united(pattern, keys, name, worlds)
        return _Rows(merged if keys else Filter(merged, Call("BOUND", (name,))), (name,))

    def _rows(self, node: Node, need: _Need) -> _Rows:
        match node:
            case Empty() | Values():
                return _Rows(node)
            case Bgp(matches):
                return self._matches(matches, need)
            case Join() | Split():
                return self._join(join_parts(node), need)
            case Union(patterns):
                name = self._fresh()
                return _Rows(Union(tuple(self._settled(self._rows(each, need), name)[0] for each in patterns)), (name,))
            case Filter(inner, condition):
                return self._filtered(self._rows(inner, need), conjuncts(condition))
            case Extend(inner, _, expression):
                pattern, worlds = self._settled(self._rows(inner, need))
                rows, expression = self._in_one_world(_Rows(pattern, (worlds,)), expression)
                return _Rows(replace(node, pattern=rows.pattern, expression=expression), rows.worlds)
            case LeftJoin():
                return self._optional(node, need)
            case Minus():
                return self._minus(node, need)
            case Graph(_, inner):
                if any(source.graphs for source in self._view.all) and not _has_a_triple(inner):
                    raise self._refusal("GRAPH with no triple pattern of its own, where the mapping names the graphs,")
                rows = self._rows(inner, need._replace(terms=self._given))
                return _Rows(replace(node, pattern=rows.pattern), rows.worlds)
            case Select():
                return self._select(node, need)
            case Group():
                return self._group(node)
            case Distinct(inner, variables):
                pattern, worlds = self._settled(self._rows(inner, need._replace(is_counted=False)))
                rows = _Rows(Distinct(pattern, (*variables, worlds)), (worlds,))
                return self._merged(rows, variables) if need.is_counted else rows
            case Closure():
                return self._closure(node, need)
            case Fixpoint(goal):
                goal = Fact(goal.relation, (*goal.slots, name := self._fresh()))
                node = replace(node, goal=goal, in_worlds=True, found={**node.found, name: _STRINGS})
                return _Rows(with_derivations(node, self._derivation), (name,))
        raise self._refusal("data from outside the documents")

    def _matches(self, matches: Sequence[Match], need: _Need) -> _Rows:
        """Most triples hold just where one or two of their terms are there, and a child only where its parent is."""
        plain, parts, nodes, implied = [], [], list[Slot](), set[Slot]()
        for match in matches:
            if match.tree and match.tree.name in self._varying and not match.tree.modifier:
                parts.append(self._in_the_tree(match, match.tree))
            elif (ends := self._holding_ends(match)) is not None:
                plain.append(match)
                nodes += ends
                implied.update([match.subject] if ends == (match.object,) != (match.subject,) else [])
            else:
                name = self._fresh()
                rows = _Rows(MatchInWorlds(Bgp((match,)), name, found={name: _STRINGS}), (name,))
                parts.append(
                    self._merged(rows, in_name_order(rows.pattern.possible - {name})) if need.is_counted else rows
                )
        worlds = [Call(".context", (_term(each),)) for each in dict.fromkeys(nodes) if each not in implied]
        lifespans = [each for match in matches for each in self._lifespans(match)]
        pattern = joined([Bgp(tuple(plain)), *(each.pattern for each in parts)])
        return _Rows(pattern, (*worlds, *(each for part in parts for each in part.worlds), *lifespans))

    def _holding_ends(self, match: Match) -> tuple[Slot, ...] | None:
        """The ends whose nodes decide where its triples hold. None if more than these do."""
        if match.tree:
            return (match.subject, match.object) if match.tree.is_axis else (match.subject,)
        ways = set(map(self._way_of_holding, match.sources))
        if len(ways) != 1 or None in ways:
            return None
        [(has_subject, has_object)] = filter(None, ways)
        return (match.subject,) * has_subject + (match.object,) * has_object

    def _way_of_holding(self, source: TripleSource) -> tuple[bool, bool] | None:
        view, objects, is_encoded = self._view, source.object, self._dimensions.encoded
        values = [*(source.graphs or ()), *([] if isinstance(source.predicate, str | OwnName) else [source.predicate])]
        places, targets = set(source.places), [objects.edge.target] if isinstance(objects, Arc) else []
        if isinstance(objects, LinkTargets):
            ends = objects.link.targets
            values += [*objects.fields, *(field for end in ends for field in end.fields)]
            places.update(reached := view.layout.places.intersection(each for end in ends for each in end.places))
            is_plain = not objects.link.looks_further and all(owner is None for _, owner in view.by_owner(reached))
            way = (True, True) if is_plain else None
        elif not isinstance(objects, Arc):
            assert not isinstance(objects, TreeProperty)
            values, way = [*values, objects], (True, False)
        elif objects.edge.axis == "attribute":
            is_literal = all(isinstance(each, LiteralRule) for each in view.layout.leaves(objects.edge.target))
            way = (True, False) if is_literal and not (is_encoded and objects.edge.has_default) else None
        else:
            way = (False, True) if view.is_child_node(source) else None
        is_placed_plainly = source.owner is None and not names_that_place(view.layout, places, targets, is_encoded)
        return way if is_placed_plainly and is_steady(values, is_encoded) else None

    def _lifespans(self, match: Match) -> Iterable[Expression]:
        """Those of the triple's property, and of its class."""
        for lifespan in self._dimensions.lifespans:
            iri, specifier = lifespan.term, f"[{Time().condition(TIME, [(lifespan.start, lifespan.end)])}]"
            for wanted in ([(match.predicate, iri)], [(match.predicate, RDF_TYPE), (match.object, iri)]):
                kinds = match.found or {}
                if all(
                    kinds.get(slot, ANY_TERM).allows_iri(each) if isinstance(slot, Variable) else slot == Iri(each)
                    for slot, each in wanted
                ):
                    tests = [Call("SAMETERM", (slot, Iri(each))) for slot, each in wanted if isinstance(slot, Variable)]
                    yield Call("IF", (all_of(tests), _constant(specifier), _ALL)) if tests else _constant(specifier)

    def _in_the_tree(self, match: Match, tree: TreeProperty) -> _Rows:
        """The match finds the subjects that have the property in the whole document, and a call gives its value."""
        subject, name, found = _term(match.subject), self._fresh("value"), match.found or {}
        whole, kinds = self._fresh("whole"), tree.objects(self._view.layout)
        # What is stored last may have a next in an earlier version.
        had = TreeProperty("name") if tree.name == "next" and self._dimensions.has_moves else tree
        sources = [each._replace(predicate=had.iri.value, object=had) for each in match.sources]
        facts = {**found, whole: had.objects(self._view.layout)}
        finder = Match(subject, had.iri, whole, match.at).with_facts(sources, facts)
        is_node = isinstance(subject, Variable) and found.get(subject, ANY_TERM).only_nodes
        rows = _Rows(Bgp((finder,)), (Call(".context", (subject,)),) * is_node)
        rows, value = self._in_one_world(rows, Call(tree.iri, (subject,), match.at))
        if isinstance(match.object, Variable) and match.object != subject:
            return _Rows(Each(rows.pattern, match.object, value, found={match.object: kinds}), rows.worlds)
        return _Rows(
            Filter(Each(rows.pattern, name, value), Call("SAMETERM", (name, _term(match.object)))), rows.worlds
        )

    def _join(self, patterns: Sequence[Node], need: _Need) -> _Rows:
        need = need._replace(terms=need.terms.union(*map(_terms_of_triples, patterns)))
        parts = [self._rows(each, need) for each in patterns if not isinstance(each, Split)]
        splits = [each for each in patterns if isinstance(each, Split)]
        pattern = joined([*(each.pattern for each in parts), *(each for each in splits if not each.reads)])
        rows = _Rows(pattern, tuple(each for part in parts for each in part.worlds))
        for split in (each for each in splits if each.reads):
            if not read_by(split.arguments[0]) <= rows.pattern.possible:
                raise self._refusal("sx:split of an element from another group", "Put sx:text(...) in a BIND first.")
            rows, value = self._in_one_world(rows, Call(Iri(SX + "text"), split.arguments[:1], split.at))
            texts = Extend(rows.pattern, text := self._fresh("text"), value)
            split = replace(split, arguments=(text, *split.arguments[1:]), found={**split.found, text: _STRINGS})
            rows = _Rows(Join((texts, split)), rows.worlds)
        return rows

    def _filtered(self, rows: _Rows, conditions: Sequence[Expression]) -> _Rows:
        if steady := [each for each in conditions if not self._varies(each, rows.pattern)]:
            rows = _Rows(Filter(rows.pattern, all_of(steady)), rows.worlds)
        for condition in (each for each in conditions if each not in steady):
            match condition:
                case Exists(tested) | Call("!", (Exists(tested),)):
                    pattern, worlds = self._settled(rows)
                    operator = MEET if isinstance(condition, Exists) else ".without"
                    rows = self._then(pattern, Call(operator, (worlds, self._where(tested, pattern))))
                case _:
                    rows, condition = self._in_one_world(rows, condition)
                    rows = _Rows(Filter(rows.pattern, condition), rows.worlds)
        return rows

    def _where(self, tested: Node, around: Node) -> Expression:
        """The worlds in which the pattern of an EXISTS has a solution."""
        rows = self._rows(tested, _Need(terms=self._given | around.certain))
        # As a subquery, one that is the same for all rows is worked out once.
        is_constant = tested.mentioned.isdisjoint(around.possible) and not tested.is_volatile
        pattern, worlds = self._settled(self._merged(rows, ()) if is_constant else rows)
        return Call(WHERE, (Exists(pattern), worlds))

    def _varies(self, expression: Expression, seen: Node) -> bool:
        return any(tested_by(expression)) or any(self._reading(call, seen) for call in calls_in(expression))

    def _reading(self, call: Call, seen: Node) -> str | None:
        """A function's name, if its result may differ between a row's worlds. A node of no match may be gone."""
        if (
            not (isinstance(call.name, Iri) and reads_xml(call))
            or (name := call.name.value.removeprefix(SX)) == "context"
        ):
            return None
        node = call.arguments[0]
        if isinstance(node, Call) and reads_xml(node):
            return name if name in self._varying else None
        kinds = seen.kinds.get(node, ANY_TERM) if isinstance(node, Variable) else ANY_TERM
        return name if not kinds.only_literals and (name in self._varying or kinds.spelled_iris) else None

    def _in_one_world(self, rows: _Rows, expression: Expression) -> tuple[_Rows, Expression]:
        """Part each row's worlds, so that the expression has one value in each part. With what then gives that."""
        if isinstance(expression, Exists):
            pattern, worlds = self._settled(rows)
            where = self._where(expression.pattern, pattern)
            pattern = Each(pattern, truth := self._fresh("truth"), Call(".either", ()))
            return self._then(pattern, Call(".side", (truth, worlds, where))), truth
        if not isinstance(expression, Call):
            return rows, expression
        name, arguments = self._reading(expression, rows.pattern), []
        for each in expression.arguments:
            rows, argument = self._in_one_world(rows, each)
            arguments.append(argument)
        if name is None:
            return rows, replace(expression, arguments=tuple(arguments))
        pattern, worlds = self._settled(rows)
        node, *others = arguments
        rows = self._then(pattern, Call(".row-parts", (node, worlds, Literal(name))))
        return rows, Call(".in", (node, rows.worlds[0], Literal(name), *others), expression.at)

    def _optional(self, node: LeftJoin, need: _Need) -> _Rows:
        left = self._rows(node.left, need)
        right = self._rows(node.right, need._replace(terms=self._given | _terms_of_triples(node.left)))
        conditions = [] if node.condition is None else conjuncts(node.condition)
        if varying := [each for each in conditions if self._varies(each, node.seen)]:
            # These are tested on the right side, which gets from a copy of the left the values that they read.
            outer = (NONE.union(*map(read_by, varying)) & node.left.possible) - node.right.certain
            if outer:
                marks = {self._fresh("bound"): each for each in in_name_order(outer - node.left.certain)}
                left, copy = _marked(left, marks), _marked(self._rows(node.left, _Need()), marks)
                copy = self._merged(copy, (*in_name_order(outer), *marks))
                right = _Rows(Join((right.pattern, copy.pattern)), right.worlds + copy.worlds)
            right = self._filtered(right, varying)
        return self._across(left, right, [each for each in conditions if each not in varying], _TRUE)

    def _minus(self, node: Minus, need: _Need) -> _Rows:
        left = self._rows(node.left, need)
        if not (shared := in_name_order(node.left.possible & node.right.possible)):
            return left
        right = self._rows(node.right, _Need(terms=self._given | _terms_of_triples(node.left)))
        if node.left.certain & node.right.certain:
            return self._across(left, right, [], _FALSE)
        ours, theirs = ({self._fresh("bound"): each for each in shared} for _ in range(2))
        overlaps = Call("||", (*(Call("&&", pair) for pair in zip(ours, theirs, strict=True)), _FALSE))
        return self._across(_marked(left, ours), _marked(right, theirs), [overlaps], _FALSE)

    def _across(self, left: _Rows, right: _Rows, conditions: Sequence[Expression], keeps_matches: Literal) -> _Rows:
        (first, given), (second, found) = self._settled(left), self._settled(right)
        marker = Call(ACROSS, (given, found, keeps_matches, *conditions))
        return _Rows(LeftJoin(first, second, marker), (found,))

    def _select(self, node: Select, need: _Need) -> _Rows:
        terms = self._given if node.is_sliced else need.terms.intersection(node.variables)
        is_counted = need.is_counted or node.is_sliced
        rows = self._rows(node.pattern, _Need(is_counted and not node.distinct, terms))
        order = list(node.order) if is_counted else []
        if node.distinct and is_counted:
            rows = self._merged(rows, node.variables)
            if not all(read_by(key.expression) <= set(node.variables) for key in order):
                if node.is_sliced:
                    raise self._refusal("DISTINCT with LIMIT or OFFSET, ordered by what is not selected,")
                order = []
        for index, key in enumerate(order):
            rows, expression = self._in_one_world(rows, key.expression)
            order[index] = replace(key, expression=expression)
        pattern, worlds = self._settled(rows)
        pattern = Select(pattern, (*node.variables, worlds), tuple(order))
        if not node.is_sliced:
            return _Rows(pattern, (worlds,))
        cell = self._fresh()
        cells = Cells(pattern, (), worlds, cell, node.offset, node.limit, found={cell: _STRINGS})
        return _Rows(Select(cells, (*node.variables, cell)), (cell,))

    def _group(self, node: Group) -> _Rows:
        """Each group is cut into cells, in which the same rows hold throughout."""
        rows, aggregates = self._rows(node.pattern, _Need(True, self._given)), []
        for variable, aggregate in node.aggregates:
            if aggregate.argument is not None and self._varies(aggregate.argument, node.pattern):
                rows, value = self._in_one_world(rows, aggregate.argument)
                rows = _Rows(Extend(rows.pattern, name := self._fresh("value"), value), rows.worlds)
                aggregate = replace(aggregate, argument=name)
            aggregates.append((variable, aggregate))
        if not aggregates and node.variables:
            return self._merged(rows, node.variables)
        (pattern, worlds), cell = self._settled(rows), self._fresh()
        cells = Cells(pattern, node.variables, worlds, cell, found={cell: _STRINGS})
        groups = replace(node, pattern=cells, variables=(*node.variables, cell), aggregates=tuple(aggregates))
        if node.variables:
            return _Rows(groups, (cell,))
        of_nothing = replace(groups, pattern=Values((), ()), variables=())
        elsewhere = Call(".without", (Call(MEET, self._restrictions), anywhere := self._fresh()))
        return _Rows(
            Union((groups, Join((of_nothing, _each(_united(pattern, (), anywhere, worlds), cell, elsewhere))))), (cell,)
        )

    def _closure(self, path: Closure, need: _Need) -> _Rows:
        name = self._fresh()
        step, _ = self._settled(self._rows(path.step, _Need()), name)
        rows = _Rows(replace(path, step=step, worlds=name, found={**path.found, name: _STRINGS}), (name,))
        if path.terms == Bgp() or not need.terms.isdisjoint(path.own):
            return rows
        # Between two variables, a path of no steps links a term only where the graph has it.
        starts = Extend(rows.pattern, path.start, _term(path.subject), total=frozenset({path.start}))
        return self._then(starts, Call(MEET, (name, self._where(path.terms, starts))))

    def _derivation(self, derivation: Derivation) -> Derivation:
        steps: list[Step] = []
        worlds: Variable | None = None
        for step in derivation.steps:
            if isinstance(step, Fact):
                step = Fact(step.relation, (*step.slots, more := self._fresh()))
            elif isinstance(step, Node):
                step, more = self._settled(self._rows(step, _Need()))
            elif any(tested_by(step.expression)) or any(
                call.name == Iri(SX + name) for call in calls_in(step.expression) for name in self._varying
            ):
                raise self._refusal("a recursive rule with EXISTS, or with a function that reads an element's content,")
            else:
                steps.append(step)
                continue
            steps.append(step)
            if worlds is not None:
                steps.append(Assignment(both := self._fresh(), Call(MEET, (worlds, more))))
                more = both
            worlds = more
        return Derivation(Fact(derivation.head.relation, (*derivation.head.slots, worlds or _ALL)), tuple(steps))


def _marked(rows: _Rows, marks: dict[Variable, Variable]) -> _Rows:
    """Each mark tells whether its variable is bound."""
    pattern = rows.pattern
    for mark, variable in marks.items():
        pattern = Extend(pattern, mark, Call("BOUND", (variable,)), total=frozenset({mark}))
    return _Rows(pattern, rows.worlds)


def _constant(specifier: str) -> Expression:
    return Call(".read-context", (Literal(specifier),))


def _each(pattern: Node, name: Variable, worlds: Expression) -> Each:
    return Each(pattern, name, worlds, found={name: _STRINGS})


def _united(pattern: Node, keys: tuple[Variable, ...], name: Variable, worlds: Variable) -> Group:
    aggregates = ((name, Aggregate(".unite", worlds)),)
    return Group(pattern, keys, aggregates, found={name: _STRINGS}, total=frozenset([name] if keys else []))


def _term(slot: Slot) -> Variable | Iri | Literal:
    return slot  # type: ignore[return-value]  # A parameter is translated as any constant is.


def _is_distinct(pattern: Node, rows: Node) -> bool:
    """Whether no two rows can be one solution: all variables are named, and nothing parts a solution's worlds."""
    match pattern, rows:
        case _, Each(inner, _, Call(name)) if name in (MEET, ".without"):
            return _is_distinct(pattern, inner)
        case Filter(inner), _:
            return _is_distinct(inner, rows.pattern if isinstance(rows, Filter) else rows)
        case LeftJoin(left, right), LeftJoin():
            is_longer = right.certain - left.possible and right.possible & left.possible <= left.certain
            return bool(is_longer) and _is_distinct(left, rows.left) and _is_distinct(right, rows.right)
    return isinstance(pattern, Bgp) and isinstance(rows, Bgp) and not any(each.hidden for each in pattern.possible)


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
