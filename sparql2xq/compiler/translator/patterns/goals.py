"""A triple pattern that is to be matched, with what the rest of its group says about its variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sparql2xq.base.terms import Literal
from sparql2xq.compiler.plan import NONE, Match, Variables
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.syntax.sparql.algebra import Slot, Variable

Constants = Mapping[tuple[Slot, str], Literal]


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    triple: Match
    sources: Sequence[TripleSource]
    numbered: Variables = NONE
    """The variables whose IRIs are needed, for the answer or for those of their children."""
    required: Constants = field(default_factory=dict)
    """The values that the group gives for properties of the tree, by subject and name. A step may make use of them."""


def constants_of(matches: Sequence[Match]) -> Constants:
    return {
        (each.subject, each.tree.name): each.object
        for each in matches
        if each.tree and isinstance(each.subject, Variable) and isinstance(each.object, Literal)
    }
