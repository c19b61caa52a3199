"""`sparql2xq history`."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import nullcontext
from pathlib import Path

from sparql2xq import api, histories
from sparql2xq.base.files import replacing
from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console, counted
from sparql2xq.cli.output import output_file, write


def _key(text: str) -> tuple[str, str]:
    name, _, path = map(str.strip, text.partition("="))
    if not (name and path):
        raise ArgumentTypeError(f"{text!r} is not NAME=XPATH, like dependency=artifactId or person=@id")
    return name, path


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="the versions (files, folders, archives), and a history to extend")
    # Not `output`, which no command may read.
    add("-o", "--output", dest="target", metavar="OUT", required=True, help="written whole or not at all")
    add = parser.add_argument_group("dates (from the files' names if none of these is given)").add_argument
    add("--dates", type=Path, metavar="FILE", help="a CSV or TSV table of files and their dates")
    add("--git", type=Path, metavar="FILE", help="take the versions from this file's commits")
    add("--changes", type=Path, metavar="FILE", help="apply these batches of operations to a graph")
    add = parser.add_argument_group("identity (besides xml:id and likeness)").add_argument
    add("--key", type=_key, action="append", default=[], metavar="NAME=XPATH", help="an element's key; may be repeated")
    add("--schema", action="append", default=[], metavar="XSD", help="use its keys and IDs; may be repeated")
    arguments.add_reading_arguments(parser)


def _run(options: Namespace, console: Console) -> Exit:
    reading = inputs.read_options(options, console)
    given = histories.Inputs(options.files, reading, options.dates, options.git, options.changes)
    if cause := api.misuse(given, bool(options.key or options.schema)):
        raise UsageError(cause)
    if len(keys := dict(options.key)) < len(set(options.key)):
        raise UsageError("an element has one key. To use several fields, write them like --key 'item=group|name'")
    file = output_file(Namespace(output=options.target, data=[]))
    with replacing([file]) if file and not histories.is_history(file) else nullcontext():
        result = api.fold_history(given, file, keys, options.schema, options.allow_network)
    write([result.content], file)
    first, last = (result.timeline.stamp(result.timeline.starts[at]) for at in (0, -1))
    total = len(result.timeline.starts)
    added = f", {result.added:,} of them new" if result.added < total else ""
    console.note(f"{counted(total, 'version')} from {first} to {last}{added}")
    return Exit.SUCCESS


COMMAND = Command(
    name="history",
    summary="fold versions of a document into one file",
    details="Every command reads that file: --at gives a version, and sx:together says when something held.",
    usage="(FILE... | --git FILE) -o OUT [options]",
    examples=(
        "2023-01-31.xml 2024-12-13.xml -o history.xml",
        "history.xml 2025-06-30.xml -o history.xml",
        "--git pom.xml --key dependency=artifactId -o history.xml",
    ),
    add_arguments=_add_arguments,
    run=_run,
)
