"""What every store offers."""

from __future__ import annotations

from typing import Protocol

from sparql2xq.xquery.program import Output, Program


class Store(Protocol):
    def run(self, program: Program) -> Output:
        """Evaluate the program to its end. A failure is a `StoreError`, never a short output."""

    def close(self) -> None: ...
