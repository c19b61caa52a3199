"""What the compiler needs of a reasoner."""

from __future__ import annotations

from collections.abc import Set
from typing import Protocol

from sparql2xq.compiler.plan import Match, Plan
from sparql2xq.compiler.view.sources import View


class Derived(Protocol):
    """What rules can add to the triples of a mapping."""

    @property
    def properties(self) -> Set[str]: ...

    @property
    def classes(self) -> Set[str]: ...

    @property
    def unfed(self) -> Set[str]:
        """The properties and classes of the rules that can never apply."""

    def may_match(self, triple: Match) -> bool: ...


class Entailment(Protocol):
    """The queries that it takes are normalized."""

    def derived(self, sources: View) -> Derived: ...

    def rewrite(self, query: Plan, sources: View) -> Plan:
        """A query that gives, on the mapping's triples, the answer that this one has on all that they imply."""

    def explanation(self, query: Plan, sources: View) -> dict[str, str]: ...
