"""What is asked, and what an executor gives back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Term, from_tagged
from sparql2xq.compiler.plan import Extend, Group, Plan, Select, descendants
from sparql2xq.syntax.sparql.algebra import Dataset, Query, Variable
from sparql2xq.syntax.xquery.program import Column, Output, cells_of

if TYPE_CHECKING:
    from sparql2xq.base.contexts.specifiers import Specifier

Row: TypeAlias = tuple[Term | None, ...]


class Worlds(NamedTuple):
    """What `context` and `at` choose. None leaves it to the connection."""

    context: Specifier | None = None
    at: Specifier | None = None


@dataclass(frozen=True, slots=True)
class Permit:
    """The endpoints that SERVICE may call, and the time limit of a query."""

    addresses: tuple[str, ...] = ()
    timeout: float | None = None


@dataclass(frozen=True, slots=True)
class QueryRequest:
    text: str
    bindings: tuple[tuple[Variable, Term], ...] = ()
    source: str = "query"
    """What messages call the query."""
    dataset: Dataset | None = None
    """Replaces the query's FROM and FROM NAMED."""
    prefixes: tuple[tuple[str, str], ...] = ()
    """Predeclared, over those of the mapping."""
    optimise: bool = True
    is_dump: bool = False
    """The rows are statements."""
    is_mql: bool = False
    worlds: Worlds = Worlds()
    permit: Permit = field(default_factory=Permit)
    is_ours: bool = False
    """No user wrote the query, so nobody would read warnings about it."""
    parsed: Query | None = None
    """Stands for the text of a query that is ours."""


@dataclass(frozen=True, slots=True)
class Reply:
    plan: Plan
    """It tells the form of the answer, and the prefixes to write it with."""
    columns: tuple[Column, ...]
    output: Output
    warnings: tuple[str, ...] = ()
    beside: tuple[Output | None, ...] = ()
    """The answers to the questions beside the plan, as far as they were found. Each cell is a whole tagged term."""

    @property
    def is_empty(self) -> bool:
        return "".join(self.output.chunks())[0] != "t" if self.plan.form == "ASK" else not any(self.output.chunks())

    def rows(self) -> list[Row]:
        return rows_of(self.output, [column.tag or "" for column in self.columns])

    def finds_nothing(self) -> bool:
        """Whether the answer is empty, or the one row that aggregates give when nothing matches."""
        pattern = self.plan.select.pattern
        while isinstance(pattern, Extend):
            pattern = pattern.pattern
        if self.plan.form != "SELECT" or not isinstance(pattern, Group) or pattern.variables:
            return self.is_empty
        return all(cell in ("", '"', "0", "#integer 0") for cell in cells_of(self.output))

    def has_blank(self) -> bool:
        """Whether a variable may be unbound in some row."""
        separator = before = self.output.separator
        for chunk in self.output.chunks():
            if 2 * separator in (text := before + chunk):
                return True
            before = text[-len(separator) :]
        return False

    def may_lack_rows(self) -> bool:
        """False if further solutions would not have changed the answer."""
        select = self.plan.select
        if any(isinstance(each, Group | Select) for each in descendants(select.pattern)):
            return True
        if self.plan.form != "SELECT" or select.order or select.limit is None:
            return self.plan.form != "ASK" or self.is_empty
        cells = sum(chunk.count(self.output.separator) for chunk in self.output.chunks())
        return cells < select.limit * max(len(self.columns), 1)


def rows_of(output: Output, tags: Sequence[str]) -> list[Row]:
    """A column's tag is what its cells leave out of each tagged term."""
    rows = zip(*[iter(cells_of(output))] * max(len(tags), 1), strict=True)
    texts = ((tag + cell for tag, cell in zip(tags, row, strict=False)) for row in rows)
    return [tuple(from_tagged(text) if text else None for text in row) for row in texts]
