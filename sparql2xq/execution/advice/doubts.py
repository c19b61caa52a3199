"""What the checks on the data share: a doubt about an answer, and the means to look into one query."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from urllib.parse import unquote

from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.terms import BOOLEAN, SX, BlankNode, Iri, Literal, Term
from sparql2xq.compiler import Kinds, Typing, bound_by_caller, typed, visible
from sparql2xq.compiler.plan import (
    Bgp,
    Empty,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Select,
    Together,
    Union,
    all_of,
    calls_in,
    conjuncts,
    descendants,
    in_name_order,
    matches_in,
    read_by,
    rebuilt,
    tested_by,
    variables_of,
    with_children,
)
from sparql2xq.errors import Position, Sparql2xqError, located
from sparql2xq.execution.advice.probing import OBJECT, Prober, Rows, values_for
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, Parameter, Slot, Variable
from sparql2xq.syntax.sparql.printer import format_aggregate, format_expression, format_term

Around = Callable[[Node], Node]

PIECE = Variable("....piece")
_MOST_CALLS_INLINED = 16
GUARDS = frozenset({"BOUND", "ISNUMERIC", "ISLITERAL", "ISIRI", "ISBLANK"})
ORDERS = frozenset({"<", "<=", ">", ">="})
SORTING = frozenset({"MIN", "MAX", "ORDER BY"})
_LONGEST_SHOWN = 60


@dataclass(frozen=True, slots=True)
class Doubt:
    """Something that may be wrong with an answer."""

    causes: Set[Hashable]
    """One cause gets one warning."""
    at: Position | None
    """The warning takes the place of the compiler's, if that has one here."""
    question: Select | None
    """It reads no more than the query, or else a warning is likely."""
    tell: Callable[[Rows], str | None]
    """The warning for the question's answer. An empty one says that the compiler's is not true."""
    screens: tuple[Node, ...] = ()
    """If there are some and none has a match, all is well. They have no constant of the query, so others share them."""
    matters: Callable[[Reply], bool] | None = None


class Spot(NamedTuple):
    """A node of the query, and where it stands."""

    node: Node
    rows: Node
    """Those that its expressions see, or else its own."""
    around: Around
    """Keeps those of some of these rows that the rest of their WHERE clause keeps."""


class Use(NamedTuple):
    """What the query does with a value."""

    how: str
    value: Expression
    spot: Spot
    at: Position | None = None
    site: Call | None = None
    """A comparison that it is a side of."""

    @property
    def rows(self) -> Node:
        """A key of a grouping has the same values before it, which are cheaper to ask for."""
        inner, read = self.spot.rows, read_by(self.site or self.value)
        while isinstance(inner, Extend) and inner.variable not in read:
            inner = inner.pattern
        is_key = isinstance(inner, Group) and read <= set(inner.variables)
        return self.spot.around(inner.children[0] if is_key else self.spot.rows)


def call(name: str, *arguments: Expression) -> Call:
    """`sx:` starts the name of one of our own functions."""
    return Call(Iri(SX + name[3:]) if name.startswith("sx:") else name, arguments)


def fails(expression: Expression) -> Call:
    return call("!", call("BOUND", expression))


def counting(rows: Node, *values: Expression | None, by: Sequence[Variable] = ()) -> Select:
    """The keys, then how often each value is no error. None counts the rows."""
    counts = [(Variable(f"....count{number}"), Aggregate("COUNT", each)) for number, each in enumerate(values)]
    return Select(Group(rows, tuple(by), tuple(counts)), (*by, *dict(counts)))


def number(term: Term | None) -> int:
    return int(term.lexical) if isinstance(term, Literal) else 0


def counted(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def substituted(expression: Expression, old: Expression, new: Expression) -> Expression:
    if expression == old or not isinstance(expression, Call):
        return new if expression == old else expression
    return replace(expression, arguments=tuple(substituted(each, old, new) for each in expression.arguments))


def with_matches(change: Callable[[Match], Match], node: Node) -> Node:
    if isinstance(node, Bgp):
        return Bgp(tuple(map(change, node.matches)))
    return with_children(node, partial(with_matches, change))


def unless_false(rows: Node, conditions: Sequence[Expression]) -> Node:
    """The rows that the conditions do not rule out. An error rules out nothing, but in a guard or a join."""

    def lenient(each: Expression) -> Expression:
        name = each.name if isinstance(each, Call) else None
        is_exact = name in GUARDS or any(tested_by(each)) or (name == "=" and len(read_by(each)) > 1)
        return each if is_exact else call("COALESCE", each, Literal("true", BOOLEAN))

    return Filter(rows, all_of(list(map(lenient, conditions)))) if conditions else rows


def conditions_of(node: Node) -> list[Expression]:
    return (
        [part for each in node.expressions for part in conjuncts(each)] if isinstance(node, Filter | LeftJoin) else []
    )


def _in_worlds(block: Together, around: Around, rows: Node) -> Node:
    return around(replace(block, pattern=rows, variables=in_name_order(rows.possible)))


def _spots(node: Node, around: Around, restart: Around, outer: Node | None) -> Iterator[Spot]:
    """`restart` is what is around a subquery's clause, and `outer` has the rows that an EXISTS is tested for."""
    while isinstance(node, Empty):
        node = node.pattern
    if isinstance(node, Select | Group):
        around, outer = restart, None
    rows = node.seen if node.expressions or isinstance(node, Select | Group) else node
    spot = Spot(node, rows if outer is None else Join((outer, rows)), around)
    if not any(str(each.name).startswith(".") for part in node.expressions for each in calls_in(part)):
        yield spot
    if isinstance(node, Together):
        # Only rows that hold in some world are worth a doubt.
        restart = partial(_in_worlds, node, restart)
    conditions = conditions_of(node)

    def through(index: int, rows: Node) -> Node:
        others = node.children[:index] + node.children[index + 1 :]
        if isinstance(node, Join) or (isinstance(node, LeftJoin | Minus) and index):
            return around(unless_false(Join((*others, rows)), conditions))
        if isinstance(node, LeftJoin | Minus | Extend | Graph):
            return around(rebuilt(node, [rows, *others]))
        return around(unless_false(rows, conditions)) if isinstance(node, Filter | Union) else restart(rows)

    within: Around = (lambda rows: restart(rebuilt(node, [rows]))) if isinstance(node, Graph) else restart
    for index, child in enumerate(node.children):
        yield from _spots(child, partial(through, index), within, outer)
    plain = [each for each in conditions if not any(tested_by(each))]
    for tested in node.tested:
        yield from _spots(tested, lambda rows: around(unless_false(rows, plain)), restart, spot.rows)


class Scrutiny:
    """Of one query, for which the compiler has `said` these warnings."""

    def __init__(self, prober: Prober, said: Sequence[str]) -> None:
        self.prober = prober
        self.view = prober.view
        self.is_inferred = self.view.layout.model.source == "data"
        self.plan = prober.bound(prober.query)
        self._said = said

    @cached_property
    def spots(self) -> list[Spot]:
        return list(_spots(self.plan.select, lambda rows: rows, lambda rows: rows, None))

    def said(self, at: Position | None) -> str:
        start = located("", self.plan.source, *(at or (0, 0)))
        return next((each.removeprefix(start) for each in self._said if each.startswith(start)), "")

    def kinds(self, expression: Expression, rows: Node) -> Kinds:
        """What it gives where its variables are bound."""
        if isinstance(expression, Variable) and not self.plan.bindings:
            return rows.kinds.get(expression, Kinds())
        seen = {v: typed(each.kinds, True) for v, each in visible(rows, bound_by_caller(self.plan)).items()}
        return Typing(self.plan, self.view, seen).value(expression).kinds

    def inlined(self, expression: Expression, rows: Node) -> Expression:
        """With what BIND gives them in the place of its variables, as long as that stays small."""
        for part in descendants(rows):
            if isinstance(part, Extend) and part.variable in read_by(expression):
                expression = substituted(expression, part.variable, part.expression)
                if any(islice(calls_in(expression), _MOST_CALLS_INLINED, None)):
                    break
        return expression

    def sources(self, expression: Expression, rows: Node) -> list[Match]:
        """The patterns that give the values which it is computed from."""
        read = set(read_by(expression))
        for part in descendants(rows):
            if isinstance(part, Extend) and part.variable in read:
                read = read - {part.variable} | read_by(part.expression)
        return [each for each in matches_in(rows) if each.object in read]

    def causes(self, expression: Expression, rows: Node) -> Set[Hashable]:
        """The least and the greatest value are as the others are."""
        for group in (each for each in descendants(rows) if isinstance(each, Group)):
            for variable, each in group.aggregates:
                if each.function in SORTING and each.argument is not None:
                    expression = substituted(self.inlined(expression, rows), variable, each.argument)
        return {each.object for each in self.sources(expression, rows)} or {expression}

    def screens(self, test: Expression, rows: Node) -> tuple[Node, ...]:
        """The test on all values of the properties that give its variable, if it has just one."""
        if len(read := read_by(test := self.inlined(test, rows))) != 1 or any(tested_by(test)):
            return ()
        [variable] = read
        condition = substituted(test, variable, OBJECT)
        return tuple(Filter(each, condition) for each in values_for(self.prober, variable, list(descendants(rows))))

    def show(self, shown: Expression | Slot) -> str:
        if isinstance(shown, BlankNode | Parameter):
            return format_term(shown, {})
        if isinstance(shown, Literal) and len(shown.lexical) > _LONGEST_SHOWN:
            shown = replace(shown, lexical=shown.lexical[:_LONGEST_SHOWN] + "…")
        text = format_expression(shown, self.plan.prefixes)
        groups = (spot.node for spot in self.spots if isinstance(spot.node, Group))
        aggregates = [pair for group in groups for pair in group.aggregates] if "?." in text else []
        for variable, aggregate in sorted(aggregates, key=lambda pair: -len(pair[0].name)):
            text = text.replace("?" + variable.name, format_aggregate(aggregate, self.plan.prefixes))
        return text

    def witness(self, rows: Node, expression: Expression) -> tuple[Term | None, str] | None:
        """The expression's value in one of the rows, and in brackets where that comes from, if that can be told."""
        value, source = Variable("....value"), self.sources(expression, rows)[-1:]
        variables = (value, *in_name_order(variables_of(source) & rows.possible))
        for row in self.prober.rows(Select(Extend(rows, value, expression), variables, limit=1)):
            known: dict[Slot, Term] = {
                v: t for v, t in zip(variables, row, strict=True) if isinstance(t, Iri | Literal)
            }
            # A file may have changed, or be too large to find a line in. The warning is true without it.
            with suppress(Sparql2xqError):
                return row[0], "".join(self._place(each, known) for each in source if each.object in known)
            return row[0], ""
        return None

    def _place(self, triple: Match, known: dict[Slot, Term]) -> str:
        subject, predicate, object_ = (known.get(slot, slot) for slot in triple.slots)
        assert isinstance(predicate, Iri | Variable)
        pattern: Node = Bgp((Match(subject, predicate, object_, origin=None if triple.tree else PIECE),))
        piece = subject if triple.tree and isinstance(subject, Iri | Variable) else PIECE
        document, place = Variable("....document"), Variable("....place")
        pattern = Extend(pattern, document, call("sx:document", piece))
        for function, mark in ("sx:line", ":"), ("sx:path", ", "):
            found = self.prober.anywhere(Extend(pattern, place, call(function, piece)), (document, place), 1)
            match found:
                case [(Iri(iri), Literal(text))]:
                    return f" ({self._file(iri)}{mark}{text})"
                case []:
                    break
        return ""

    def _file(self, iri: str) -> str:
        """Within the folder of all documents, so that an endpoint tells no path of its machine."""
        folder = posixpath.dirname(posixpath.commonprefix([iri, *self.view.documents]))
        return unquote(iri.removeprefix(folder).lstrip("/"))
