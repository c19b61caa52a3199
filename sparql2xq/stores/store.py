"""What every store offers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

from sparql2xq.errors import DocumentError
from sparql2xq.xquery.program import Output, Program


class Store(Protocol):
    @property
    def keeps_indexes(self) -> bool:
        """Whether it takes programs with `indexes`."""

    @property
    def document_iris(self) -> Sequence[str]: ...

    @property
    def warnings(self) -> Sequence[str]:
        """About the documents that are left out or out of date at present."""

    def run(self, program: Program) -> Output:
        """Evaluate the program to its end. A failure is a `StoreError`, never a short output."""

    def close(self) -> None: ...


@runtime_checkable
class PreparingStore(Protocol):
    def prepare(self, program: Program) -> Callable[[Sequence[str]], Output | None]:
        """Keep the function of strings that the program returns. It gives one string, or nothing if it declines."""


def address_among(paths: Sequence[str]) -> str | None:
    """The address, if the data is a database and not files."""
    addresses = [path for path in paths if path.lower().startswith("basex://")]
    if addresses and len(paths) > 1:
        raise DocumentError("a database cannot be queried together with other data")
    return addresses[0] if addresses else None
