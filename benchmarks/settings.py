"""What a run was asked to do."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Settings:
    runs: int = 5
    scale: float = 1.0
    only: str = ""
    """A regular expression for the names of queries and vocabularies."""
    workloads: tuple[str, ...] = ()
    """Empty means all."""
    cpu_time: bool = False
    folder: Path = PROJECT / "build" / "benchmarks"

    @property
    def slow_runs(self) -> int:
        """How often to repeat what takes many seconds."""
        return min(self.runs, 3)

    def wants(self, name: str) -> bool:
        return re.search(self.only, name) is not None
