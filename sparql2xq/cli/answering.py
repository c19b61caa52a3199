"""What `query`, `mql`, `dump` and `classify` have in common: open the data, ask it one thing, and write the answer."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from sparql2xq.base.seals import sealing
from sparql2xq.cli import arguments
from sparql2xq.cli.console import Console
from sparql2xq.cli.inputs import open_data
from sparql2xq.cli.output import Destination, add_output_arguments, write
from sparql2xq.cli.process import interruptible
from sparql2xq.errors import StrictError
from sparql2xq.execution import for_one_query

if TYPE_CHECKING:
    from sparql2xq import Connection, Mapping, Result

Answer = TypeVar("Answer")


def add_arguments(parser: ArgumentParser, formats: Sequence[str], when_piped: str) -> None:
    arguments.add_data_argument(parser)
    arguments.add_base_argument(parser)
    arguments.add_mapping_arguments(parser)
    arguments.add_world_arguments(parser)
    arguments.add_engine_arguments(parser)
    add_output_arguments(parser, formats, when_piped)
    add_strict_argument(parser)


def add_strict_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="fail and write nothing if there is a warning")


@contextmanager
def answered(
    options: Namespace, console: Console, mapping: Mapping, ask: Callable[[Connection], Answer]
) -> Iterator[Answer]:
    """Within the block Ctrl-C unwinds as usual, so that a half-written file is removed."""
    with open_data(options, mapping, console) as connection:
        with interruptible(connection):
            result = ask(connection)
        console.clear_progress()
        if options.strict and console.has_doubts:
            raise StrictError("the answer is withheld, since --strict allows no warning")
        yield result


def write_answer(
    options: Namespace, console: Console, mapping: Mapping, ask: Callable[[Connection], Result], to: Destination
) -> None:
    with for_one_query(), answered(options, console, mapping, ask) as result:
        pieces = result.stream(to.format)
        # Only this seal tells our RDF/XML from a user's own, when it is later found among the data.
        write(sealing(pieces) if to.format == "xml" and result.type in ("CONSTRUCT", "DESCRIBE") else pieces, to.file)
