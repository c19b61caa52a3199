"""What all checks of one query share."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler.plan import Bgp, Extend, Match, Node, Plan, descendants
from sparql2xq.compiler.view.kinds import Kinds
from sparql2xq.compiler.view.sources import View
from sparql2xq.errors import Position, located
from sparql2xq.syntax.sparql.algebra import Call, Slot, Variable
from sparql2xq.syntax.sparql.printer import format_term

if TYPE_CHECKING:
    from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules

_LINE = Iri(SX + "line")


@dataclass(frozen=True)
class Checker:
    plan: Plan
    """The query as it is written, bound to the whole mapping."""
    special: Plan
    """The plan that is run, bound to `actual`."""
    declared: View
    actual: View
    derived: FedRules | None
    warnings: dict[str, None] = field(default_factory=dict)

    def warn(self, message: str, at: Position | None) -> None:
        self.warnings[located(message, self.plan.source, *(at or ()))] = None

    def where_clauses(self, plan: Plan) -> list[Node]:
        """The parts that the query's author wrote."""
        if plan.form != "DESCRIBE":
            return [plan.select]
        return [each.pattern for each in self.described(plan).values()][:1]

    def described(self, plan: Plan) -> dict[Variable, Extend]:
        """For each variable of DESCRIBE, the node that the normalizer has put over the WHERE clause to read it."""
        renamings = (
            part
            for part in descendants(plan.select)
            if isinstance(part, Extend) and part.variable.name.startswith("..resource")
        )
        return {part.expression: part for part in renamings if isinstance(part.expression, Variable)}

    @cached_property
    def parts(self) -> list[Node]:
        return list(descendants(self.plan.select))

    @cached_property
    def triples(self) -> list[Match]:
        return [self.as_written(each) for part in self.parts if isinstance(part, Bgp) for each in part.matches]

    def as_written(self, triple: Match) -> Match:
        """The normalizer makes of `sx:line` a pattern that finds the document, and a call."""
        if not (isinstance(triple.object, Variable) and triple.object.name.startswith("..document")):
            return triple
        calls = ((part.variable, part.expression) for part in self.parts if isinstance(part, Extend))
        lines = (variable for variable, call in calls if isinstance(call, Call) and call.at == triple.at)
        return replace(triple, predicate=_LINE, object=next(lines, triple.object))

    def warn_of(self, iri: Iri, message: str) -> None:
        """Warn at the place where the IRI is first written."""
        self.warn(message, self.plan.iri_positions.get(iri.value))

    def fitting(self, predicate: object, datatype: str | None = None) -> str:
        """Advice, if a datatype for each parent would give the property this one, or with None any other."""
        others = self.declared.layout.model.pooled.get(predicate.value, ()) if isinstance(predicate, Iri) else ()
        if not isinstance(predicate, Iri) or not (datatype in others if datatype else others):
            return ""
        return (
            f"{self.term(predicate)} has one datatype for all parents; --fit-types (fit_types=True) gives each its own."
        )

    def kinds(self, kinds: Kinds) -> str:
        from sparql2xq.compiler.view.descriptions import describe_kinds

        return describe_kinds(kinds, self.plan.prefixes)

    def term(self, term: Slot) -> str:
        return "[]" if isinstance(term, Variable) and term.hidden else format_term(term, self.plan.prefixes)

    def triple(self, triple: Match) -> str:
        """As it is written: a step of a path comes with the other steps."""
        chain = self.steps_up_to(triple)
        while after := self._step_at(chain[-1].object, "subject"):
            chain.append(after)
        path = "/".join(format_term(each.predicate, self.plan.prefixes) for each in chain)
        if isinstance(triple.predicate, Variable) and triple.predicate.hidden:
            path = "!(…)"
        reifier = "" if triple.origin is None else f" ~ {self.term(triple.origin)}"
        return f"{self.term(chain[0].subject)} {path} {self.term(chain[-1].object)}{reifier}"

    def steps_up_to(self, triple: Match) -> list[Match]:
        chain = [triple]
        while before := self._step_at(chain[0].subject, "object"):
            chain.insert(0, before)
        return chain

    def _step_at(self, stop: Slot, end: str) -> Match | None:
        """The one step of a path that has this stop at that end. The normalizer's variables have two dots."""
        if not (isinstance(stop, Variable) and stop.name.startswith("..")):
            return None
        steps = [each for each in self.triples if getattr(each, end) == stop and isinstance(each.predicate, Iri)]
        return steps[0] if len(steps) == 1 else None
