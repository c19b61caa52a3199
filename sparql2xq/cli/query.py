"""`sparql2xq query`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq import api
from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.answering import add_arguments, write_answer
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import destination
from sparql2xq.cli.query_text import QUERY_USAGE, add_query_arguments, read_query
from sparql2xq.documents import searching_once
from sparql2xq.results import FORMAT_NAMES, Shape


def _add_arguments(parser: ArgumentParser) -> None:
    add_query_arguments(parser)
    add_arguments(parser, FORMAT_NAMES, "xml, or turtle for a graph")
    arguments.add_service_argument(parser)


@searching_once()
def _run(options: Namespace, console: Console) -> Exit:
    query = read_query(options)
    to = destination(options, Shape.of(query.form), console)
    mapping = inputs.load_mapping(options, console)
    # An unknown prefix or a refusal shows only now, and should not wait for the data either.
    api.refuse_early(query.text, mapping, query.source, options.allow_service)
    write_answer(options, console, mapping, lambda connection: connection.query(query.text, source=query.source), to)
    return Exit.SUCCESS


COMMAND = Command(
    name="query",
    summary="answer a SPARQL query",
    details="Run 'sparql2xq terms' to see the names and prefixes that a query can use.",
    usage=f"{arguments.MAPPING_USAGE} {QUERY_USAGE} [options] DATA...",
    examples=(
        "-q 'SELECT * { ?s ?p ?o } LIMIT 10' data.xml",
        "--schema schema.xsd -f query.rq --format csv -o answer.csv folder/",
        "--mapping mapping.xml -f query.rq 'archive/**/*.xml.gz'",
    ),
    add_arguments=_add_arguments,
    run=_run,
)
