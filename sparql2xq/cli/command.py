"""What a command consists of."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

from sparql2xq.base.files import OutputIsInput, replacing
from sparql2xq.base.records import dataclass
from sparql2xq.cli.console import Console


class Exit(IntEnum):
    SUCCESS = 0
    ERROR = 1
    USAGE = 2
    INVALID = 3
    CLOSED_PIPE = 141


class UsageError(Exception):
    """The command line itself is wrong."""


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    details: str
    usage: str
    examples: tuple[str, ...]
    """Arguments for the help to show."""
    add_arguments: Callable[[ArgumentParser], None]
    run: Callable[[Namespace, Console], Exit]

    def execute(self, options: Namespace, console: Console) -> Exit:
        """Run it, refusing to read the file that it is to write."""
        output = getattr(options, "output", None)
        try:
            with replacing([] if output in (None, "-") else [Path(output)]):
                return self.run(options, console)
        except OutputIsInput as error:
            raise UsageError(error.cause) from None
