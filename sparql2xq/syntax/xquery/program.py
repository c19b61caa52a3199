"""What passes between the compiler, a store and the results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Protocol

from sparql2xq.base.records import dataclass


@dataclass(frozen=True)
class Program:
    """An XQuery main module for a store to run.

    It may declare three external variables, which the store binds:

    - `$collection`: `map { "documents": document-node()*, "iris": xs:string*, "skipped": xs:integer }`. The first two
      have the same order. `"skipped"` counts the root's earlier children, if the document is cut from a larger one,
      and the map `"skipped-names"` counts them by name;
    - `$separator`: a string that occurs in no document and no query;
    - `$start-lines`: the line of each element of the documents, with spaces between, or "" if the store has none.
    """

    code: str
    """Declarations, and last the body, with blank lines between them."""
    indexes: tuple[tuple[str, Program], ...] = ()
    """More external variables, by name without `$`, each with the program that computes it: one map or array, which
    depends on the documents alone. The store may keep it until they change."""
    namespaces: str = ""
    interface: str = ""
    """Declares the output as text, and the variables that come from the store. A store may write its own instead.

    For a store that keeps indexes, the item separator may be `"$separator"`, which the store replaces with its own.
    """

    @property
    def text(self) -> str:
        return self.namespaces + self.interface + self.code


@dataclass(frozen=True)
class Routine:
    """A program to run many times, whose body reads a string from each parameter."""

    program: Program
    body: str
    parameters: tuple[str, ...]


@dataclass(frozen=True)
class ValueIndex:
    """A store's own index from a string to the nodes that have it, as XQuery with `{}` for the string."""

    finders: Mapping[str, str]
    """By axis, those that there are: for "child" it gives text nodes, and for "attribute" attributes."""
    fits: str
    """Whether the string is short enough to be found without a scan."""


class Output(Protocol):
    """The strings that a program returned, with nothing between them. It can be read many times."""

    @property
    def separator(self) -> str: ...

    def chunks(self) -> Iterator[str]:
        """The text in pieces of bounded size, cut anywhere."""


def without_lines(xquery: str) -> tuple[str, ...]:
    """The warning, if any, for a query that runs where no line numbers are known."""
    warning = "sx:line is unbound, since neither a database nor XQuery that stands alone knows lines. Query the files."
    return (warning,) if "\ndeclare function local:line(" in "\n" + xquery else ()


def cells_of(output: Output) -> list[str]:
    """For a small output, in which the separator ends each cell."""
    return "".join(output.chunks()).split(output.separator)[:-1]


@dataclass(frozen=True, slots=True)
class Column:
    """One column of an answer. In the `Output`, the separator ends every cell, and rows simply follow each other.

    An answer with no columns has one empty cell a row.
    """

    name: str
    tag: str | None = None
    """With a tag, the variable is always bound, and tag + cell is its term in the form of `terms.tagged`. With none,
    the cell is the whole tagged term, or empty if the variable is unbound."""
