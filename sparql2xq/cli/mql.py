"""`sparql2xq mql`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.answering import add_strict_argument, answered
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import add_output_arguments, output_file, suggest_format, write
from sparql2xq.cli.query_text import QUERY_USAGE, add_query_arguments, read_query
from sparql2xq.results import GRAPH_FORMATS

_BY_SUFFIX = {".xml": "variants", ".gv": "dot"} | {f".{name}": name for name in GRAPH_FORMATS}


def _add_arguments(parser: ArgumentParser) -> None:
    add_query_arguments(parser, "MQL")
    arguments.add_data_argument(parser)
    arguments.add_base_argument(parser)
    add = parser.add_argument
    add("--dimensions", action="append", default=[], metavar="NAME|FILE", help="as for query; may be repeated")
    add("--schema", action="append", default=[], metavar="XSD", help="tells which attributes are IDREFs")
    arguments.add_world_arguments(parser)
    arguments.add_reading_arguments(parser)
    arguments.add_engine_arguments(parser)
    add("--format", choices=GRAPH_FORMATS, metavar="FORMAT", help=f"{', '.join(GRAPH_FORMATS)} (default: graph)")
    add_output_arguments(parser)
    add_strict_argument(parser)
    unused = dict.fromkeys(("mapping", "ontology", "rules", "graph", "allow_service"), ())
    parser.set_defaults(mql=True, naming=None, namespace=None, strings=False, fit_types=False, links=False, **unused)


def _run(options: Namespace, console: Console) -> Exit:
    query, file = read_query(options), output_file(options)
    if file and not options.format:
        suggest_format(console, file, "graph", _BY_SUFFIX.get(file.suffix, "graph"))
    options.strings = not options.schema  # MQL has no use for datatypes.
    mapping = inputs.load_mapping(options, console)
    with answered(options, console, mapping, lambda db: db.mql(query.text, source=query.source)) as result:
        write([result.serialize(options.format)], file)
    return Exit.SUCCESS


COMMAND = Command(
    name="mql",
    summary="answer an MQL query, with a multidimensional graph",
    details="DATA may also be MXML, .mox, a graph expression or a history. A saved result can be queried again.",
    usage=f"{QUERY_USAGE} [options] DATA...",
    examples=(
        "-q 'select m: X from [lang=gr]recreation_guide.music_club.menu X' guide.graph",
        "--dimensions lang -q 'select <[L]: C> from -.#.comment::[L] C' --format mxml types.xml",
    ),
    add_arguments=_add_arguments,
    run=_run,
)
