"""The node for recursive rules, and the Datalog program that it holds."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import INTEGER
from sparql2xq.compiler.plan.expressions import Variables, variables_among
from sparql2xq.compiler.plan.nodes import Bgp, Domains, Filter, Node, Opaque
from sparql2xq.compiler.plan.reads import Reads
from sparql2xq.compiler.view.kinds import literals_of
from sparql2xq.syntax.sparql.algebra import Expression, Slot


@dataclass(frozen=True, slots=True)
class Fact:
    """A row of one of a `Fixpoint`'s relations."""

    relation: str
    slots: tuple[Slot, ...]


@dataclass(frozen=True, slots=True)
class Assignment:
    """If it is not `required`, the slot is a new variable, which an error leaves unbound."""

    slot: Slot
    expression: Expression
    required: bool = True


@dataclass(frozen=True, slots=True)
class Condition:
    expression: Expression


Step: TypeAlias = Fact | Assignment | Condition | Node


@dataclass(frozen=True, slots=True)
class Derivation:
    """Gives the head for each solution of the steps, which are taken in order."""

    head: Fact
    steps: tuple[Step, ...]

    @property
    def premises(self) -> set[str]:
        return {step.relation for step in self.steps if isinstance(step, Fact)}


@dataclass(frozen=True, slots=True)
class Component:
    """Relations that depend on each other, and otherwise on earlier components alone."""

    initial: tuple[Derivation, ...]
    repeated: tuple[Derivation, ...]
    """Applied until they give nothing new. The first step of each reads the facts that the last round added."""


@dataclass(frozen=True)
class Fixpoint(Opaque):
    """Matches `goal` against the facts that a Datalog program derives from the active graph."""

    goal: Fact
    components: tuple[Component, ...]
    in_worlds: bool = False
    """The last term of each fact is its worlds. Facts that differ only in these are one."""

    @property
    def own(self) -> Variables:
        return variables_among(self.goal.slots)

    @cached_property
    def parts(self) -> tuple[Node, ...]:
        """The steps of its derivations. One that is an expression stands as the filter of an empty group."""
        derivations = (each for part in self.components for each in (*part.initial, *part.repeated))
        steps = (step for each in derivations for step in each.steps if not isinstance(step, Fact))
        return tuple(step if isinstance(step, Node) else Filter(Bgp(), step.expression) for step in steps)

    @cached_property
    def reads(self) -> Reads:
        return Reads.of_all(part.reads for part in self.parts)


@dataclass(frozen=True)
class Tally(Fixpoint):
    """For each component, binds the three slots of its `goal` to its index, its rounds and its number of facts."""

    @cached_property
    def kinds(self) -> Domains:
        return dict.fromkeys(self.own, literals_of(INTEGER))
