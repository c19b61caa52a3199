"""`sparql2xq dump`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import add_output_arguments, chosen_format, output_file, write
from sparql2xq.cli.process import ended_by_interrupt
from sparql2xq.results.formats import Shape, formats_for


def _add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data_argument(parser)
    arguments.add_base_argument(parser)
    arguments.add_mapping_arguments(parser)
    arguments.add_engine_arguments(parser)
    names = [entry.name for entry in formats_for(Shape.GRAPH)]
    add_output_arguments(parser, names, "default: table on a terminal, else nt")


def _run(options: Namespace, console: Console) -> Exit:
    file = output_file(options)
    format_name = chosen_format(options, Shape.GRAPH, console, "nt")
    mapping = inputs.load_mapping(options, console)
    with inputs.open_data(options, mapping, console) as connection:
        with ended_by_interrupt():
            result = connection.dump(named_graphs=format_name == "nquads")
        write(result.stream(format_name), file)
    return Exit.SUCCESS


COMMAND = Command(
    name="dump",
    summary="write the data as RDF",
    details="These are the triples that queries see. The format nquads adds the graph of each.",
    usage=f"{arguments.MAPPING_USAGE} [options] DATA...",
    examples=("--format turtle data.xml", "--schema schema.xsd --base http://example.org/data/ -o data.nt folder/"),
    add_arguments=_add_arguments,
    run=_run,
)
