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
from sparql2xq.sparql.algebra import Pattern, Query, Slot, TriplePattern
from sparql2xq.sparql.printer import format_term, format_triple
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

    def warn_of(self, iri: Iri, message: str) -> None:
        """Warn at the place where the IRI is first written."""
        self.warn(message, self.query.iri_positions.get(iri.value))

    def kinds(self, kinds: Kinds) -> str:
        return describe_kinds(kinds, self.query.prefixes)

    def term(self, term: Slot) -> str:
        return format_term(term, self.query.prefixes)

    def triple(self, triple: TriplePattern) -> str:
        return format_triple(triple, self.query.prefixes)
