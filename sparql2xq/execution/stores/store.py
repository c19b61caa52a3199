"""What every store offers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.syntax.xquery.program import Output, Program, Routine, ValueIndex

Prepared = Callable[[Sequence[str]], Output | None]
"""Runs a routine with these arguments. It may decline, with None, if the output is not small."""

SMALL_OUTPUT = 5000
"""In strings returned."""


class StoreChanged(StoreError):
    """Others have changed the documents. The store runs nothing until `refresh` is called."""


class Store(Protocol):
    @property
    def is_embedded(self) -> bool:
        """Whether the documents are in this process's memory."""

    @property
    def keeps_indexes(self) -> bool:
        """Whether it takes programs with `indexes`."""

    @property
    def value_index(self) -> ValueIndex | None: ...

    @property
    def document_iris(self) -> Sequence[str]: ...

    @property
    def is_encoded(self) -> bool:
        """Whether some document is in our encoding of variants."""

    @property
    def warnings(self) -> Sequence[str]:
        """About the documents that are left out or out of date at present."""

    def run(self, program: Program) -> Output:
        """Evaluate the program to its end. A failure is a `StoreError`, never a short output."""

    def measure(self, program: Program) -> Output:
        """As `run`, for a small fact about the documents, which the store may remember until they change."""

    def prepare(self, routine: Routine) -> Prepared:
        """Do once what each run of the routine would repeat. Its global variables may keep their values."""

    def text_of(self, program: Program) -> str:
        """The XQuery that `run` evaluates."""

    def refresh(self) -> bool:
        """Take in the changes to the documents, and tell whether there were any."""

    def close(self) -> None: ...


def address_among(paths: Sequence[str]) -> str | None:
    """The address, if the data is a database and not files."""
    addresses = [path for path in paths if path.lower().startswith("basex://")]
    if addresses and len(paths) > 1:
        raise DocumentError("a database cannot be queried together with other data")
    return addresses[0] if addresses else None
