"""A query as tables of rows, each made by running a part of its plan on shards or on other tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Literal as OneOf
from typing import TypeAlias

from sparql2xq.base.records import dataclass
from sparql2xq.compiler.plan import Input, Match, Node, Plan, Select, format_node, in_name_order, variables_of
from sparql2xq.syntax.sparql.algebra import Constant, Variable
from sparql2xq.syntax.sparql.printer import format_term

Bindings: TypeAlias = tuple[tuple[Variable, Constant], ...]


class Unsplittable(Exception):
    """The query needs larger shards, or all the data in one store. The argument says why."""


class Scanned(Enum):
    """What a scan takes the documents for."""

    DATA = "each shard"
    LINK_SOURCES = "the sources of a link in each shard"
    LINK_TARGETS = "the targets of a link in each shard"


@dataclass(frozen=True, slots=True)
class Scan:
    """The pattern's solutions in every shard."""

    pattern: Node
    view: Scanned = Scanned.DATA
    inputs: tuple[()] | tuple[Table] = ()
    """A table that every shard is given. A large one comes in parts, so solutions may then repeat."""


@dataclass(frozen=True, slots=True)
class Stage:
    """The pattern's solutions over other tables. Their rows may be dealt into partitions in the ways that it allows."""

    pattern: Node
    inputs: tuple[Table, ...] = ()
    keys: tuple[Variable, ...] = ()
    """Rows that agree on these stay together. Between several inputs, only keys that are always bound count."""
    divisible: tuple[Table, ...] = ()
    """One of these may be dealt in any way, if each partition has all of the other inputs."""

    @property
    def gathers(self) -> bool:
        return not (self.keys or self.divisible)


Operation: TypeAlias = Scan | Stage


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """The rows of all its steps."""

    number: int
    steps: tuple[Operation, ...]
    columns: tuple[Variable, ...]
    bindings: Bindings = ()
    template: tuple[Match, ...] | None = None
    """With one, the rows are the triples that it gives for the solutions."""
    graph: Variable | None = None
    """The column that tells in which named graph a row holds."""
    enough: int | None = None
    """Any so many of its rows will do."""

    @property
    def placeholder(self) -> Input:
        """Stands for its rows in a step's pattern."""
        return Input(self.number, tuple(each for each in self.columns if each != self.graph))


@dataclass(frozen=True, slots=True)
class Dataflow:
    answer: Table
    whole: Plan
    beside: tuple[Table | None, ...] = ()
    """For the questions beside the plan. None stands for one that these shards cannot answer."""

    @property
    def tables(self) -> list[Table]:
        return self.leading_to(self.answer)

    def leading_to(self, last: Table) -> list[Table]:
        """Each after those that it is made from."""
        found, pending = set(), [last]
        while pending:
            found.add(table := pending.pop())
            pending += (each for step in table.steps for each in step.inputs if each not in found)
        return sorted(found, key=lambda table: table.number)

    def query(self, table: Table, step: Operation) -> Plan:
        whole, template = self.whole, table.template
        dataset = whole.dataset if isinstance(step, Scan) and step.view is not Scanned.LINK_TARGETS else None
        shown = table.columns if template is None else in_name_order(variables_of(template))
        form: OneOf["SELECT", "CONSTRUCT"] = "SELECT" if template is None else "CONSTRUCT"
        select = Select(step.pattern, shown)
        return Plan(
            form,
            select,
            template or (),
            dataset,
            whole.base,
            table.bindings,
            whole.optimise,
            whole.source,
            context=whole.context,
            asked=whole.asked,
            lines=whole.lines,
        )


def describe(split: Dataflow, prefixes: Mapping[str, str]) -> Iterator[str]:
    for table in split.tables:
        columns = " ".join(format_term(column, prefixes) for column in table.columns)
        yield f"table:{table.number} ({columns})" + (", the answer" if table is split.answer else "")
        for step in table.steps:
            yield f"  {_where(step, prefixes)}:"
            text = format_node(step.pattern, prefixes)
            yield from (f"    {line}" for line in text.splitlines())


def _where(step: Operation, prefixes: Mapping[str, str]) -> str:
    if isinstance(step, Scan):
        return f"on {step.view.value}"
    if step.keys:
        return "on partitions by " + " ".join(format_term(key, prefixes) for key in step.keys)
    return "on any partitions" if step.divisible else "gathered in one worker"
