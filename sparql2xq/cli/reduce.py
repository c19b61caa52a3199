"""`sparql2xq reduce`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import sparql2xq
from sparql2xq import api
from sparql2xq.cli import arguments
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import add_output_arguments, output_file, suggest_format, write
from sparql2xq.cli.process import ended_by_interrupt

_PASSED_ON = ("context", "at", "dimensions", "format", "canonical", "transform", "catalog", "xinclude", "recover")
_BY_SUFFIX = {".mxml": "mxml", ".mox": "mox", ".graph": "graph"}


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="+", metavar="DATA", help="one document: XML, MXML, .mox or a graph; - is standard input")
    add("--dimensions", action="append", default=[], metavar="NAME|FILE", help="as for query; may be repeated")
    arguments.add_world_arguments(parser)
    formats = f"{', '.join(api.REDUCED_FORMATS)} (default: xml, which is plain for one world)"
    add("--format", choices=api.REDUCED_FORMATS, metavar="FORMAT", help=formats)
    add("--canonical", action="store_true", help="write the canonical form of its graph")
    add("--transform", metavar="XSL", help="apply this stylesheet, which is reduced first if it is MXML")
    arguments.add_reading_arguments(parser, can_skip=False, has_schemas=False)
    add_output_arguments(parser)


def _run(options: Namespace, console: Console) -> Exit:
    if options.transform is not None and (options.format not in (None, "xml") or options.canonical):
        raise UsageError("--transform does not go with --format or --canonical: the stylesheet decides its output")
    file = output_file(options)
    if file and not options.format and not options.transform:
        suggest_format(console, file, "xml", _BY_SUFFIX.get(file.suffix, "xml"))
    options.format = options.format or "xml"
    with ended_by_interrupt():
        text = sparql2xq.reduce(options.data, **{name: getattr(options, name) for name in _PASSED_ON})
    write([text.encode()], file)
    return Exit.SUCCESS


COMMAND = Command(
    name="reduce",
    summary="write a document as it is in some worlds",
    details="For one world that is plain XML. With no --context or --at, the whole document is written.",
    usage="[--context SPEC] [--at DATE] [options] DATA",
    examples=(
        "--dimensions lang --context lang=de-AT strings.xml",
        "--at 2024-06-30 -o pom.xml history.xml",
        "--format graph salad.mxml",
    ),
    add_arguments=_add_arguments,
    run=_run,
)
