"""A document's file and its names."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Source:
    path: Path
    iri: str
    label: str | None = None
    """What the user called it, if not `path`."""
    named: bool = True
    """False if it was only found by searching a folder."""
    spooled: bool = False
    """`path` is our copy of a stream, so the files beside it have nothing to do with it."""

    @property
    def name(self) -> str:
        """For messages."""
        return self.label or str(self.path)
