"""`sparql2xq validate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sparql2xq.cli import inputs
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console, printable
from sparql2xq.cli.output import add_output_arguments, output_file, write
from sparql2xq.documents.discovery import find_documents
from sparql2xq.documents.options import ReadOptions
from sparql2xq.xs2owl.options import SchemaOptions


def _add_arguments(parser: ArgumentParser) -> None:
    inputs.add_data_argument(parser)
    parser.add_argument(
        "--schema", action="append", required=True, metavar="XSD", help="an XML Schema; may be repeated"
    )
    inputs.add_reading_arguments(parser, can_skip=False)
    add_output_arguments(parser)


def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.xs2owl.validation import validate

    file = output_file(options)
    sources = find_documents(options.data)
    catalog = None if options.catalog is None else Path(options.catalog)
    faults = list(
        validate(
            sources,
            [Path(schema) for schema in options.schema],
            SchemaOptions(catalog, options.allow_network),
            ReadOptions(catalog, progress=console.progress),
        )
    )
    console.clear_progress()
    write((printable(f"{fault}\n").encode() for fault in faults), file)
    console.note(f"{_counted(len(faults), 'fault')} in {_counted(len(sources), 'document')}")
    return Exit.INVALID if faults else Exit.SUCCESS


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


COMMAND = Command(
    name="validate",
    summary="report what breaks the schema",
    details="A fault that hides content from queries says so. The exit code is 3 if there is any.",
    usage="--schema XSD [options] DATA...",
    examples=("--schema schema.xsd folder/", "--schema mets.xsd --schema mods.xsd --catalog catalog.xml record.xml"),
    add_arguments=_add_arguments,
    run=_run,
)
