"""`sparql2xq translate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

import sparql2xq
from sparql2xq import api
from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import add_output_arguments, output_file, write_text
from sparql2xq.cli.query_text import QUERY_USAGE, add_query_arguments, read_query
from sparql2xq.errors import DocumentError

if TYPE_CHECKING:
    from sparql2xq import Translation

USAGE = f"{arguments.MAPPING_USAGE} {QUERY_USAGE} [options] [DATA...]"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data_argument(parser, optional=True)
    arguments.add_base_argument(parser)
    add_query_arguments(parser)
    parser.add_argument("--mql", action="store_true", help="the query is in MQL")
    arguments.add_mapping_arguments(parser)
    arguments.add_world_arguments(parser)
    add_output_arguments(parser)


def translation(options: Namespace, console: Console) -> Translation:
    query = read_query(options)
    mapping = inputs.load_mapping(options, console)
    if options.data:
        mapping = inputs.with_found_links(mapping, options, console)
    if options.data and (options.schema or options.mapping) and not inputs.is_database(options.data):
        with suppress(DocumentError):
            mapping = api.for_documents(
                mapping, inputs.find_data(options, console), inputs.read_options(options, console)
            )
    return sparql2xq.translate(
        query.text,
        mapping,
        base=options.base,
        source=query.source,
        context=options.context,
        at=options.at,
        mql=options.mql,
    )


def _run(options: Namespace, console: Console) -> Exit:
    file = output_file(options)
    write_text(translation(options, console).xquery, file)
    return Exit.SUCCESS


COMMAND = Command(
    name="translate",
    summary="print the XQuery for a SPARQL query",
    details="It is standard XQuery 3.1 that reads $documents. DATA serves only to make the mapping.",
    usage=USAGE,
    examples=("--schema schema.xsd -f query.rq -o query.xq", "-q 'ASK { ?s :title ?t }' data.xml"),
    add_arguments=add_arguments,
    run=_run,
)
