"""What all checks of one query share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sparql2xq.compiler.analysis import descendants
from sparql2xq.compiler.descriptions import describe_kinds
from sparql2xq.compiler.entailment import Derived
from sparql2xq.compiler.kinds import Kinds
from sparql2xq.compiler.view.present import Present
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.errors import Position
from sparql2xq.sparql.algebra import Bgp, Pattern, Query, Slot, TriplePattern, Variable
from sparql2xq.sparql.printer import format_term
from sparql2xq.terms import Iri


@dataclass(frozen=True)
class Inquiry:
    query: Query
    declared: Sources
    """The whole mapping."""
    present: Present | None
    """What the documents hold of it, if they are at hand."""
    derived: Derived | None
    warn: Callable[[str, Position | None], None]

    @property
    def actual(self) -> Sources:
        return self.declared if self.present is None else self.present.sources

    @property
    def documents(self) -> frozenset[str]:
        """The IRIs of those that are at hand."""
        return frozenset() if self.present is None else self.present.document_iris

    @cached_property
    def parts(self) -> list[Pattern]:
        return list(descendants(self.query.select))

    @cached_property
    def triples(self) -> list[TriplePattern]:
        return [triple for part in self.parts if isinstance(part, Bgp) for triple in part.triples]

    def warn_of(self, iri: Iri, message: str) -> None:
        """Warn at the place where the IRI is first written."""
        self.warn(message, self.query.iri_positions.get(iri.value))

    def kinds(self, kinds: Kinds) -> str:
        return describe_kinds(kinds, self.query.prefixes)

    def term(self, term: Slot) -> str:
        return "[]" if isinstance(term, Variable) and term.hidden else format_term(term, self.query.prefixes)

    def triple(self, triple: TriplePattern) -> str:
        """As it is written: a step of a path comes with the other steps."""
        chain = self.steps_up_to(triple)
        while after := self._step_at(chain[-1].object, "subject"):
            chain.append(after)
        path = "/".join(format_term(each.predicate, self.query.prefixes) for each in chain)
        if isinstance(triple.predicate, Variable) and triple.predicate.hidden:
            path = "!(…)"
        return f"{self.term(chain[0].subject)} {path} {self.term(chain[-1].object)}"

    def steps_up_to(self, triple: TriplePattern) -> list[TriplePattern]:
        chain = [triple]
        while before := self._step_at(chain[0].subject, "object"):
            chain.insert(0, before)
        return chain

    def _step_at(self, stop: Slot, end: str) -> TriplePattern | None:
        """The one step of a path that has this stop at that end. The normalizer's variables have two dots."""
        if not (isinstance(stop, Variable) and stop.name.startswith("..")):
            return None
        steps = [each for each in self.triples if getattr(each, end) == stop and isinstance(each.predicate, Iri)]
        return steps[0] if len(steps) == 1 else None
