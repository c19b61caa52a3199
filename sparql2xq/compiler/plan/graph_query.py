"""An MQL query, as the one pattern of a plan."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.compiler.plan.nodes import Node
from sparql2xq.compiler.plan.reads import Reads

if TYPE_CHECKING:
    from sparql2xq.syntax.mql.tree import Query


class Names(NamedTuple):
    """Those that the documents have."""

    roots: frozenset[Name]
    children: Mapping[Name, frozenset[Name]]
    attributes: frozenset[Name]
    declared: frozenset[tuple[str, str, str]] = frozenset()
    """The element, the attribute and "ID" or "IDREF", for each of those that their DTDs declare."""


@dataclass(frozen=True)
class GraphQuery(Node):
    """It has one solution, a graph. Each facet step and coverage qualifier of its paths is a step of its own."""

    query: Query
    names: Names | None = field(default=None, compare=False)
    """With None, it is for any documents."""

    @cached_property
    def reads(self) -> Reads:
        return Reads(everything=True)
