"""Choices about how documents are read."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from sparql2xq.base.records import dataclass


@dataclass(frozen=True)
class ReadOptions:
    catalog: Path | None = None
    """An OASIS catalog that supplies DTDs."""
    skip_invalid: bool = False
    """Leave out a document that cannot be read, where it would otherwise be an error."""
    progress: Callable[[int, int], None] | None = None
    """Called now and then with the bytes done and the bytes in all."""
    xinclude: bool = False
    """Follow the includes that stay within a source's `data_folders`."""
    recover: bool = False
    """Mend what is common although not well-formed."""
