"""The choices that a user has when a mapping is generated."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from sparql2xq.base.records import dataclass


@dataclass(frozen=True, slots=True)
class SchemaOptions:
    catalog: Path | None = None
    """An OASIS XML catalog that gives local copies of imported schemas."""
    allow_network: bool = False
    naming: Literal["default", "xs2owl"] = "default"
    namespace: str | None = None
    """The vocabulary of names that have no namespace to take."""
