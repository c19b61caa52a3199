"""What a connection needs of whatever answers its queries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from sparql2xq.sparql.algebra import Query
from sparql2xq.xquery.program import Column, Output


@dataclass(frozen=True, slots=True)
class Request:
    query: Query
    source: str = "query"
    """What messages call the query."""
    optimise: bool = True


@dataclass(frozen=True, slots=True)
class Reply:
    columns: tuple[Column, ...]
    output: Output
    warnings: tuple[str, ...]
    again: Again | None = None
    """If the query was prepared."""


Again = Callable[[Sequence[str]], Reply | None]
"""Answers the query of the same shape that has these arguments. None says that it is no longer prepared."""


class Engine(Protocol):
    """Safe to share between threads."""

    @property
    def warnings(self) -> Sequence[str]:
        """About the documents that are left out or out of date at present."""

    def answer(self, request: Request) -> Reply: ...

    def refresh(self) -> bool:
        """Take in the changes to the documents, and tell whether there were any."""

    def close(self) -> None: ...
