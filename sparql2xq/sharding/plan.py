"""A query as tables of rows, each made by running a part of its algebra on shards or on other tables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from sparql2xq.compiler.analysis import triple_variables
from sparql2xq.sparql.algebra import Dataset, Pattern, Query, Select, Service, TriplePattern, Values, Variable
from sparql2xq.sparql.printer import format_pattern, format_term
from sparql2xq.terms import Iri, Term

Bindings: TypeAlias = tuple[tuple[Variable, Term], ...]

_PRINTED_PLACEHOLDER = re.compile(r"Service <(table:\d+)>\n *Values.*")


class Unsplittable(Exception):
    """The query needs larger shards, or all the data in one store. The argument says why."""


class View(Enum):
    """What a scan takes the documents for."""

    DATA = "each shard"
    LINK_SOURCES = "the sources of a link in each shard"
    LINK_TARGETS = "the targets of a link in each shard"


@dataclass(frozen=True, slots=True)
class Scan:
    """The pattern's solutions in every shard."""

    pattern: Pattern
    view: View = View.DATA
    inputs: tuple[()] | tuple[Table] = ()
    """A table that every shard is given. A large one comes in parts, so solutions may then repeat."""


@dataclass(frozen=True, slots=True)
class Stage:
    """The pattern's solutions over other tables. Their rows may be dealt into partitions in the ways that it allows."""

    pattern: Pattern
    inputs: tuple[Table, ...] = ()
    keys: tuple[Variable, ...] = ()
    """Rows that agree on these stay together. Between several inputs, only keys that are always bound count."""
    divisible: tuple[Table, ...] = ()
    """One of these may be dealt in any way, if each partition has all of the other inputs."""

    @property
    def gathers(self) -> bool:
        return not (self.keys or self.divisible)


Step: TypeAlias = Scan | Stage


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """The rows of all its steps."""

    number: int
    steps: tuple[Step, ...]
    columns: tuple[Variable, ...]
    bindings: Bindings = ()
    template: tuple[TriplePattern, ...] | None = None
    """With one, the rows are the triples that it gives for the solutions."""
    graph: Variable | None = None
    """The column that tells in which named graph a row holds."""
    enough: int | None = None
    """Any so many of its rows will do."""

    @property
    def placeholder(self) -> Service:
        """Stands for its rows in a step's pattern. No query that gets this far has a SERVICE of its own."""
        return placeholder(self.number, tuple(each for each in self.columns if each != self.graph))


def placeholder(number: int, columns: tuple[Variable, ...]) -> Service:
    return Service(Iri(f"table:{number}"), Values(columns, ()))


def table_number(placeholder: Service) -> int:
    assert isinstance(placeholder.name, Iri)
    return int(placeholder.name.value.removeprefix("table:"))


@dataclass(frozen=True, slots=True)
class Plan:
    answer: Table
    is_cut: bool
    """Whether shards may be runs of records."""
    is_volatile: bool
    dataset: Dataset | None
    base: str | None

    @property
    def tables(self) -> list[Table]:
        """Each after those that it is made from."""
        found, pending = set(), [self.answer]
        while pending:
            found.add(table := pending.pop())
            pending += (each for step in table.steps for each in step.inputs if each not in found)
        return sorted(found, key=lambda table: table.number)

    def query(self, table: Table, step: Step) -> Query:
        dataset = self.dataset if isinstance(step, Scan) and step.view is not View.LINK_TARGETS else None
        if table.template is None:
            return Query("SELECT", Select(step.pattern, table.columns), (), (), dataset, self.base, table.bindings)
        select = Select(step.pattern, tuple(sorted(triple_variables(table.template), key=lambda each: each.name)))
        return Query("CONSTRUCT", select, table.template, (), dataset, self.base, table.bindings)


def describe(plan: Plan, prefixes: Mapping[str, str]) -> Iterator[str]:
    for table in plan.tables:
        columns = " ".join(format_term(column, prefixes) for column in table.columns)
        yield f"table:{table.number} ({columns})" + (", the answer" if table is plan.answer else "")
        for step in table.steps:
            yield f"  {_where(step, prefixes)}:"
            text = _PRINTED_PLACEHOLDER.sub(r"\1", format_pattern(step.pattern, prefixes))
            yield from (f"    {line}" for line in text.splitlines())


def _where(step: Step, prefixes: Mapping[str, str]) -> str:
    if isinstance(step, Scan):
        return f"on {step.view.value}"
    if step.keys:
        return "on partitions by " + " ".join(format_term(key, prefixes) for key in step.keys)
    return "on any partitions" if step.divisible else "gathered in one worker"
