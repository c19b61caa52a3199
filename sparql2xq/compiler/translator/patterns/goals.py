"""A triple pattern that is to be matched, with what the rest of its group says about its variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sparql2xq.base.names import is_ncname
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import INTEGER, Literal
from sparql2xq.compiler.plan import NONE, Match, Variables
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.compiler.view.representation import is_native
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.syntax.sparql.algebra import Slot, Variable

Required = Mapping[tuple[Slot, str], Slot | Kinds]
"""By subject: the object of each property of the tree, and under "kinds" what the view's triples need it to be."""


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    triple: Match
    sources: Sequence[TripleSource]
    numbered: Variables = NONE
    """The variables whose IRIs are needed, for the answer or for those of their children."""
    required: Required = field(default_factory=dict)

    def name_of(self, slot: Slot) -> str | None:
        """The local name that the group requires. Engines differ on what other characters a name test may have."""
        name = self.required.get((slot, "name"))
        is_plain = isinstance(name, Literal) and name.lexical.isascii() and is_ncname(name.lexical)
        return name.lexical if is_plain and isinstance(name, Literal) else None

    def number_of(self, flow: Flow, slot: Slot, counting: str) -> Operand | None:
        """The "index" or the "position" that the group requires, if the flow has it."""
        number = self.required.get((slot, counting))
        bound = None if number is None or isinstance(number, Kinds) else flow.get(number)
        is_number = bound and bound.certain and bound.kinds.only_datatype == INTEGER and is_native(bound.kinds)
        return bound.operand if bound and is_number else None


def constants_of(matches: Sequence[Match]) -> Required:
    """A literal tells more than a variable, so it has the last word."""
    required: dict[tuple[Slot, str], Slot | Kinds] = {}
    for each in sorted(matches, key=lambda each: isinstance(each.object, Literal)):
        if isinstance(each.subject, Variable) and each.tree:
            required[each.subject, each.tree.name] = each.object
        elif isinstance(each.subject, Variable) and each.found and each.subject in each.found:
            required[each.subject, "kinds"] = each.found[each.subject]
    return required
