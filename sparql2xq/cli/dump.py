"""`sparql2xq dump`."""

from __future__ import annotations

from argparse import Namespace

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.answering import add_arguments, write_answer
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import destination, format_names
from sparql2xq.results import Shape

_WHEN_PIPED = "nt"


def _run(options: Namespace, console: Console) -> Exit:
    to = destination(options, Shape.GRAPH, console, _WHEN_PIPED)
    mapping = inputs.load_mapping(options, console)
    write_answer(options, console, mapping, lambda connection: connection.dump(named_graphs=to.format == "nquads"), to)
    return Exit.SUCCESS


COMMAND = Command(
    name="dump",
    summary="write the data as RDF",
    details="These are the triples that queries see. The format nquads adds the graph of each.",
    usage=f"{arguments.MAPPING_USAGE} [options] DATA...",
    examples=("--format turtle data.xml", "--schema schema.xsd --base http://example.org/data/ -o data.nt folder/"),
    add_arguments=lambda parser: add_arguments(parser, format_names(Shape.GRAPH), _WHEN_PIPED),
    run=_run,
)
