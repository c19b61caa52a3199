"""The order in which the parts of a rule's body pass bindings to each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum, auto
from typing import TypeAlias

from sparql2xq.compiler.plan import Assignment, Condition, Fact, Values, read_by
from sparql2xq.compiler.rewrite.reasoning.rules import Atom, Signature, variables_in
from sparql2xq.syntax.sparql.algebra import Slot, Variable

Premise: TypeAlias = Atom | Fact | Values
Computation: TypeAlias = Assignment | Condition
Part: TypeAlias = Premise | Computation


def columns(atom: Atom, shape: Signature) -> tuple[Slot, ...]:
    """The slots that the shape leaves open."""
    return tuple(slot for slot, fixed in zip(atom.slots, (None, *shape), strict=True) if fixed is None)


def slots_in(part: Part) -> Sequence[Slot]:
    """What the part binds or matches."""
    match part:
        case Atom():
            return columns(part, part.shape)
        case Fact(_, slots):
            return slots
        case Values(variables):
            return variables
        case Assignment(slot):
            return (slot,)
    return ()


def ordered(parts: Sequence[Part], given: Iterable[Slot] = (), settled: Iterable[Slot] = ()) -> Iterator[Part]:
    """Linked parts first. The variables in `given` and `settled` are bound already.

    An expression waits until the body itself has bound or checked what it reads, which it has for `settled`: computing
    from values that are merely asked for could go on without end.
    """
    matches = [part for part in parts if not isinstance(part, Computation)]
    computations = [part for part in parts if isinstance(part, Computation)]
    bound = {*given, *settled}
    awaited = {slot for part in parts for slot in slots_in(part)} - set(settled)
    while matches or computations:
        part: Part | None = next((each for each in computations if awaited.isdisjoint(read_by(each.expression))), None)
        if isinstance(part, Computation):
            computations.remove(part)
        else:
            ready = [each for each in matches if not _waits(each, bound, [*matches, *computations])]
            part = min(ready or matches, key=lambda each: _rank(each, bound, matches))
            matches.remove(part)
        bound.update(slots_in(part))
        awaited.difference_update(slots_in(part))
        yield part


def _waits(part: Part, bound: set[Slot], remaining: Iterable[Part]) -> bool:
    if not (isinstance(part, Atom) and part.reads_text) or part.slots[0] in bound:
        return False
    return any(part.slots[0] in slots_in(other) for other in remaining if other is not part)


class _Rank(IntEnum):
    """From the part to take first to the one to take last."""

    ALL_BOUND = auto()
    LINKED = auto()
    ANCHORED = auto()
    OPEN = auto()
    OPEN_TABLE = auto()


def _rank(part: Premise, bound: set[Slot], remaining: list[Premise]) -> tuple[_Rank, bool, bool]:
    slots = slots_in(part)
    variables = variables_in(slots)
    is_inferred = isinstance(part, Fact) or (isinstance(part, Atom) and part.relation is not None)
    if bound.issuperset(variables):
        rank = _Rank.ALL_BOUND
    elif not bound.isdisjoint(variables):
        rank = _Rank.LINKED
    elif isinstance(part, Values):
        rank = _Rank.ANCHORED if is_anchor(part, remaining) else _Rank.OPEN_TABLE
    else:
        rank = _Rank.OPEN if all(isinstance(slot, Variable) for slot in slots) else _Rank.ANCHORED
    # Stored triples come before inferred ones, and those before a fact that may be a mere demand.
    return rank, isinstance(part, Fact), is_inferred


def is_anchor(table: Values, parts: Iterable[Part]) -> bool:
    """Whether the table lists the values of one variable of an atom, as a constant would."""
    return len(table.variables) == 1 and any(
        table.variables[0] in slots_in(part) for part in parts if isinstance(part, Atom | Fact)
    )
