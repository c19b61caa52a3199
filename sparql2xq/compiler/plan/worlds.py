"""The nodes of `SERVICE sx:together`: the block, and what it is rewritten to."""

from __future__ import annotations

from functools import cached_property

from sparql2xq.base.records import dataclass
from sparql2xq.compiler.plan.expressions import WORLDS, Variables
from sparql2xq.compiler.plan.nodes import Bgp, Extend, Match, Select, Unary
from sparql2xq.syntax.sparql.algebra import Variable


@dataclass(frozen=True)
class Each(Extend):
    """A solution for each item that the expression gives, and so none if it gives none."""

    @cached_property
    def certain(self) -> Variables:
        return self.pattern.certain | self.own


@dataclass(frozen=True)
class MatchInWorlds(Unary):
    """Its pattern is one match. It has a solution for each way in which a triple is given, with the worlds of that."""

    worlds: Variable

    @property
    def match(self) -> Match:
        assert isinstance(self.pattern, Bgp)
        return self.pattern.matches[0]

    @property
    def own(self) -> Variables:
        return frozenset({self.worlds})

    @cached_property
    def certain(self) -> Variables:
        return self.possible


@dataclass(frozen=True)
class Cells(Unary):
    """Cuts the worlds of the solutions with the same keys into cells, in which the same solutions hold throughout.

    Each solution comes once for each of its cells, if it is within the slice of that cell's solutions.
    """

    keys: tuple[Variable, ...]
    worlds: Variable
    cell: Variable
    offset: int = 0
    limit: int | None = None

    @property
    def own(self) -> Variables:
        return frozenset({self.cell})

    @cached_property
    def certain(self) -> Variables:
        return self.pattern.certain | self.own


@dataclass(frozen=True)
class Together(Select):
    """`SERVICE sx:together`: each distinct solution once, with the worlds that give it. It is rewritten once bound."""

    worlds: Variable = Variable(WORLDS)
    restrictions: tuple[str, ...] = ()
    """Specifiers. Only the worlds of all of them count."""

    @property
    def own(self) -> Variables:
        return frozenset({self.worlds})

    @cached_property
    def certain(self) -> Variables:
        return self.pattern.certain.intersection(self.variables) | self.own
