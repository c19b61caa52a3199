"""What the lowering of one block shares, and the rows that it works on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import STRING, Iri, Literal
from sparql2xq.compiler.plan import MEET, NONE, WHERE, WORLDS, Each, Filter, Group, Node, Plan, Together, Variables
from sparql2xq.compiler.view.kinds import literals_of
from sparql2xq.compiler.view.sources import View
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.mapping import Dimensions
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Exists, Expression, Slot, Variable

ALL_WORLDS = Literal("")
STRINGS = literals_of(STRING)
_VARYING = ("text", "xml", "resolve", "next")
_VARYING_IF_ENCODED = ("ownText", "attribute")


class Rows(NamedTuple):
    pattern: Node
    worlds: tuple[Expression, ...] = ()
    """A row holds where all of these do. They are worked out as late as possible, so that joins stay whole."""


class Need(NamedTuple):
    """What the operators around a pattern ask of it, and tell it."""

    is_counted: bool = False
    """Each solution must come as often as it should."""
    terms: Variables = NONE
    """Variables that a path of no steps may link to themselves: they are constants, or terms of other triples."""


class Block:
    def __init__(
        self, plan: Plan, view: View, node: Together, numbers: Iterator[int], lower: Callable[[Block, Node, Need], Rows]
    ) -> None:
        self.view = view
        self.dimensions = view.layout.model.dimensions or Dimensions()
        self.given = frozenset(variable for variable, _ in plan.bindings)
        self.restrictions: tuple[Expression, ...] = tuple(map(worlds_of, node.restrictions))
        self.varying = _VARYING + _VARYING_IF_ENCODED * self.dimensions.encoded
        """The functions and properties of the tree whose value may differ between the worlds of one node."""
        self._source, self._numbers, self._lower = plan.source, numbers, lower

    def rows(self, node: Node, need: Need) -> Rows:
        return self._lower(self, node, need)

    def fresh(self, role: str = "worlds") -> Variable:
        return Variable(f"{WORLDS if role == 'worlds' else '..' + role}-{next(self._numbers)}")

    def refusal(self, what: str, hint: str | None = None) -> UnsupportedQueryError:
        return UnsupportedQueryError(f"{what} is not supported inside SERVICE sx:together", self._source, hint=hint)

    def settled(self, rows: Rows, name: Variable | None = None) -> tuple[Node, Variable]:
        """With one variable for the worlds. Restrictions come first, so that other worlds cost nothing more."""
        worlds = tuple(dict.fromkeys(rows.worlds))
        if name is None and len(worlds) == 1 and isinstance(worlds[0], Variable) and not self.restrictions:
            return rows.pattern, worlds[0]
        name = name or self.fresh()
        return with_worlds(rows.pattern, name, Call(MEET, (*self.restrictions, *worlds))), name

    def then(self, pattern: Node, worlds: Expression) -> Rows:
        """Each solution of the pattern, holding in the worlds that the expression gives."""
        return Rows(with_worlds(pattern, name := self.fresh(), worlds), (name,))

    def merged(self, rows: Rows, variables: Iterable[Variable], name: Variable | None = None) -> Rows:
        """One row for each combination of the variables."""
        pattern, worlds = self.settled(rows)
        keys, name = tuple(variables), name or self.fresh()
        merged = united(pattern, keys, name, worlds)
        return Rows(merged if keys else Filter(merged, Call("BOUND", (name,))), (name,))

    def where(self, tested: Node, around: Node) -> Expression:
        """The worlds in which the pattern of an EXISTS has a solution."""
        rows = self.rows(tested, Need(terms=self.given | around.certain))
        # As a subquery, one that is the same for all rows is worked out once.
        is_constant = tested.mentioned.isdisjoint(around.possible) and not tested.is_volatile
        pattern, worlds = self.settled(self.merged(rows, ()) if is_constant else rows)
        return Call(WHERE, (Exists(pattern), worlds))


def worlds_of(specifier: str) -> Expression:
    return Call(".read-context", (Literal(specifier),))


def with_worlds(pattern: Node, name: Variable, worlds: Expression) -> Each:
    return Each(pattern, name, worlds, found={name: STRINGS})


def united(pattern: Node, keys: tuple[Variable, ...], name: Variable, worlds: Variable) -> Group:
    aggregates = ((name, Aggregate(".unite", worlds)),)
    return Group(pattern, keys, aggregates, found={name: STRINGS}, total=frozenset([name] if keys else []))


def as_expression(slot: Slot) -> Variable | Iri | Literal:
    return slot  # type: ignore[return-value]  # A parameter is translated as any constant is.
