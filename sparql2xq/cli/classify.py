"""`sparql2xq classify`."""

from __future__ import annotations

from argparse import Namespace

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.answering import add_arguments, write_answer
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import destination, format_names
from sparql2xq.results import Shape

# COALESCE keeps away the warning that nodes sort as text.
_CLASSES = "SELECT ?resource ?class { ?resource a ?class } ORDER BY COALESCE(?resource) ?class"
_WHEN_PIPED = "tsv"


def _run(options: Namespace, console: Console) -> Exit:
    if not options.ontology and not options.rules:
        raise UsageError("give --ontology or --rules to infer classes from")
    to = destination(options, Shape.ROWS, console, _WHEN_PIPED)
    mapping = inputs.load_mapping(options, console)
    write_answer(options, console, mapping, lambda connection: connection.query(_CLASSES, source="classify"), to)
    return Exit.SUCCESS


COMMAND = Command(
    name="classify",
    summary="list each resource's inferred classes",
    details="One row for each resource and class: those that the mapping gives, and all that follow.",
    usage=f"{arguments.MAPPING_USAGE} (--ontology FILE | --rules FILE)... [options] DATA...",
    examples=("--ontology ontology.ttl data.xml", "--schema schema.xsd --rules rules.rq --format csv folder/"),
    add_arguments=lambda parser: add_arguments(parser, format_names(Shape.ROWS), _WHEN_PIPED),
    run=_run,
)
