"""What a measure finds, and how it reads in Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby


class Unavailable(Exception):
    """A measure lacks something that it needs. The run goes on and says so."""


@dataclass(frozen=True)
class Target:
    """A ratio of our cost to some other cost, and the most that it may be."""

    name: str
    ratio: float
    limit: float
    note: str = ""
    is_upper_bound: bool = False
    """The other side was stopped early, so the true ratio is smaller."""
    topic: str = "Targets"

    @property
    def row(self) -> tuple[str, ...]:
        result = ("at most " if self.is_upper_bound else "") + times(self.ratio)
        return self.name, result, "≤ " + times(self.limit), self.verdict, self.note

    @property
    def verdict(self) -> str:
        if self.ratio <= self.limit:
            return "met"
        return "undecided" if self.is_upper_bound else "**missed**"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)
        return f"### {self.title}\n\n{body}"


@dataclass(frozen=True)
class Comparison:
    """One row of the chart: our time on a query, divided by each rival's."""

    name: str
    to_xquery: float
    to_oxigraph: float


@dataclass
class Report:
    targets: list[Target] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)

    def extend(self, other: Report) -> None:
        self.targets += other.targets
        self.tables += other.tables
        self.comparisons += other.comparisons
        self.omissions += other.omissions

    def summary(self) -> str:
        header = ("Measure", "Result", "Target", "Verdict", "Note")
        topics = groupby(self.targets, lambda target: target.topic)
        tables = [Table(topic, header, [each.row for each in targets]).markdown() for topic, targets in topics]
        return "\n".join([*tables, *(f"Not measured: {omission}.\n" for omission in self.omissions)])

    def details(self) -> str:
        return "\n".join(table.markdown() for table in self.tables if table.rows)


def worst(name: str, ratios: Iterable[tuple[str, float]], limit: float) -> list[Target]:
    """A target that each of several named ratios must meet; none if the run left them all out."""
    ranked = sorted(ratios, key=lambda entry: -entry[1])
    if not ranked:
        return []
    over = sum(ratio > limit for _, ratio in ranked)
    label, ratio = ranked[0]
    return [Target(name, ratio, limit, f"worst: {label}" + (f"; {over} of {len(ranked)} over" if over else ""))]


def times(ratio: float) -> str:
    if 0 < ratio < 0.1:
        return f"1/{1 / ratio:,.0f}"
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:,.1f}×"


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{0 if seconds >= 0.1 else 2}f} ms"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.1f} MB"
