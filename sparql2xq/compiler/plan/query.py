"""A whole query as a plan."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, cast
from typing import Literal as OneOf

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan.nodes import Bgp, Match, Node, Select, variables_of
from sparql2xq.compiler.plan.walking import with_children
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Constant, Dataset, Variable

if TYPE_CHECKING:
    from sparql2xq.base.contexts.specifiers import Specifier
    from sparql2xq.compiler.plan.graph_query import GraphQuery


@dataclass(frozen=True, slots=True)
class Plan:
    """A DESCRIBE has become the CONSTRUCT that it stands for, with its form unchanged."""

    form: OneOf["SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "MQL"]
    select: Select
    template: tuple[Match, ...] = ()
    dataset: Dataset | None = None
    base: str | None = None
    bindings: tuple[tuple[Variable, Constant], ...] = ()
    """Values that the caller gives to variables. All of the query sees them, but for a subquery's own variables."""
    optimise: bool = True
    """Without it, nothing is narrowed or rewritten, and each match is a table of all its triples."""
    source: str = field(default="query", compare=False)
    """What messages call the query."""
    described: tuple[Variable | Iri, ...] = field(default=(), compare=False)
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    iri_positions: Mapping[str, Position] = field(default_factory=dict, compare=False)
    has_ontology_tables: bool = field(default=False, compare=False)
    """Some pattern was matched against the ontology, so the plan may depend on any of the query's constants."""
    has_services: bool = field(default=False, compare=False)
    context: Specifier | None = None
    """Each element that holds in none of its worlds is hidden."""
    asked: tuple[str, ...] | None = None
    """The specifiers that the query names. None if it has no `sx:together`, and no function on contexts."""
    lines: tuple[str, ...] | None = None
    """What decides the domains of dimensions, if the plan is to run on a part of the data."""
    beside: tuple[Select, ...] = field(default=(), compare=False)
    """Small questions about the same data. An executor that reads the files for each query answers them on the way."""

    @property
    def graph_query(self) -> GraphQuery | None:
        """Its one pattern, if it is an MQL query."""
        return cast("GraphQuery", self.select.pattern) if self.form == "MQL" else None

    @property
    def uses_dimensions(self) -> bool:
        return self.context is not None or self.asked is not None or self.form == "MQL"

    @property
    def column_names(self) -> tuple[str, ...]:
        if self.form == "SELECT":
            return tuple(variable.name for variable in self.select.variables)
        return ("ask",) if self.form == "ASK" else ("subject", "predicate", "object")

    @property
    def may_repeat_triples(self) -> bool:
        """The solutions of a BGP are distinct, so its triples are if the template is one with all its variables."""
        pattern = self.select.pattern
        is_one_for_each = len(self.template) == 1 and isinstance(pattern, Bgp)
        return self.form == "CONSTRUCT" and not (is_one_for_each and pattern.possible <= variables_of(self.template))

    def with_patterns(self, change: Callable[[Node], Node]) -> Plan:
        select = with_children(self.select, change)
        assert isinstance(select, Select)
        return self if select is self.select else replace(self, select=select)
