"""`sparql2xq load`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq.cli.arguments import FILES_HELP, add_reading_arguments
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console, counted
from sparql2xq.cli.inputs import find_data, is_database, read_options
from sparql2xq.errors import DocumentError, fault_warning


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="+", metavar="DATA", help=FILES_HELP)
    add("--into", required=True, metavar="ADDRESS", help="basex://user@host:port/database; made if it is not there")
    add_reading_arguments(parser, has_schemas=False)


def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.execution import load

    def skipped(fault: DocumentError) -> None:
        console.warn(fault_warning(fault))

    if is_database(options.data):
        raise UsageError("DATA must be files; the database goes after --into")
    find_data(options, console)
    count = load(options.data, options.into, read_options(options, console), skipped)
    console.note(f"imported {counted(count, 'document')}")
    return Exit.SUCCESS


COMMAND = Command(
    name="load",
    summary="import XML into a database",
    details="A document replaces the one with the same path. If any fails, the database stays as it was.\n"
    "The password is read from the variable SPARQL2XQ_BASEX_PASSWORD.",
    usage="--into ADDRESS [options] DATA...",
    examples=("--into basex://admin@localhost:1984/library folder/",),
    add_arguments=_add_arguments,
    run=_run,
)
