"""`sparql2xq classify`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import add_output_arguments, chosen_format, output_file, write
from sparql2xq.cli.process import ended_by_interrupt
from sparql2xq.results.formats import Shape, formats_for

_CLASSES = "SELECT ?resource ?class { ?resource a ?class } ORDER BY ?resource ?class"


def _add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data_argument(parser)
    arguments.add_base_argument(parser)
    arguments.add_mapping_arguments(parser)
    arguments.add_engine_arguments(parser)
    names = [entry.name for entry in formats_for(Shape.ROWS)]
    add_output_arguments(parser, names, "default: table on a terminal, else tsv")


def _run(options: Namespace, console: Console) -> Exit:
    if not options.ontology and not options.rules:
        raise UsageError("give --ontology or --rules to infer classes from")
    file = output_file(options)
    format_name = chosen_format(options, Shape.ROWS, console, "tsv")
    mapping = inputs.load_mapping(options, console)
    with inputs.open_data(options, mapping, console) as connection:
        with ended_by_interrupt():
            result = connection.query(_CLASSES, source="classify")
        write(result.stream(format_name), file)
    return Exit.SUCCESS


COMMAND = Command(
    name="classify",
    summary="list each resource's inferred classes",
    details="One row for each resource and class: those that the mapping gives, and all that follow.",
    usage=f"{arguments.MAPPING_USAGE} [--ontology FILE] [--rules FILE] [options] DATA...",
    examples=("--ontology ontology.ttl data.xml", "--schema schema.xsd --rules rules.rq --format csv folder/"),
    add_arguments=_add_arguments,
    run=_run,
)
