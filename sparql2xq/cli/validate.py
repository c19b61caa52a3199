"""`sparql2xq validate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeAlias
from warnings import catch_warnings, filterwarnings

import sparql2xq
from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.cli import arguments, inputs, values
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console, counted, printable
from sparql2xq.cli.output import add_output_arguments, output_file, write
from sparql2xq.documents import ReadOptions, Source, have_variants, reviewed
from sparql2xq.errors import DocumentError, TimeLimitError, located
from sparql2xq.execution import Data, Limits
from sparql2xq.mapping import SchemaOptions

_NOTHING_TO_CHECK = "give --schema and DATA, or --mapping, or --dimensions and DATA"

_Models: TypeAlias = "tuple[sparql2xq.Mapping, sparql2xq.Mapping | None]"
"""The mapping to check, and that of the schema."""


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="*", metavar="DATA", help=arguments.FILES_HELP)
    add("--schema", action="append", default=[], metavar="XSD", help="an XML Schema or a WSDL; may be repeated")
    add("--mapping", action="append", default=[], metavar="FILE", help="a mapping file to check; may be repeated")
    add("--dimensions", action="append", default=[], metavar="NAME|FILE", help="check these contexts; may be repeated")
    add("--links", action="store_true", help="also check the periods of attributes that point at identifiers")
    add("--timeout", type=values.seconds, metavar="SECONDS", help="give up if all the checks take longer")
    arguments.add_reading_arguments(parser, can_skip=False)
    add_output_arguments(parser)


def _run(options: Namespace, console: Console) -> Exit:
    if not options.data and (options.dimensions or not options.mapping):
        raise UsageError(_NOTHING_TO_CHECK)
    if inputs.is_database(options.data):
        raise UsageError("validate reads files, not a database")
    file = output_file(options)
    reading = inputs.read_options(options, console)
    models = _models(options, reading) if options.mapping else None
    sources = inputs.find_data(options, console) if options.data else []
    if not (options.mapping or options.schema or options.dimensions or have_variants(sources, reading)):
        raise UsageError(_NOTHING_TO_CHECK)
    if options.timeout is None:
        faults, documents = _faults(options, models, sources, reading)
    else:
        from sparql2xq.execution import run_limited

        try:
            faults, documents = run_limited(
                partial(_faults, options, models, sources, replace(reading, progress=None)), options.timeout
            )
        except TimeLimitError:
            raise TimeLimitError(f"validation passed the time limit of {options.timeout:g} s") from None
    console.clear_progress()
    write((printable(f"{fault}\n").encode() for fault in faults), file)
    checked = {"mapping": len(options.mapping), "document": documents}
    things = " and ".join(counted(number, noun) for noun, number in checked.items() if number)
    console.note(f"{counted(len(faults), 'fault')} in {things}")
    return Exit.INVALID if faults else Exit.SUCCESS


def _faults(
    options: Namespace, models: _Models | None, found: list[Source], reading: ReadOptions
) -> tuple[list[str], int]:
    """And the number of documents."""
    sources = reviewed(found, reading)
    faults = []
    if models is not None:
        from sparql2xq.reports import mapping_faults

        mapping, schema = models
        faults = mapping_faults(api.model_of(mapping), api.model_of(schema) if schema else None, sources, reading)
    if options.schema and sources:
        from sparql2xq.mapping import validate

        how = SchemaOptions(reading.catalog, options.allow_network)
        faults += map(str, validate(sources, [Path(each) for each in options.schema], how, reading))
    if options.dimensions or have_variants(sources, reading):
        faults += [fault for fault in _context_faults(options, models, reading) if fault not in faults]
    return faults, len(sources)


def _context_faults(options: Namespace, models: _Models | None, reading: ReadOptions) -> list[str]:
    mapping = models[0] if models else _generated(options)
    recipe = api.Recipe(mapping, links=options.links, dimensions=options.dimensions)
    data = Data(options.data, None, replace(reading, skip_invalid=True))
    try:
        dispatcher = api.Dispatcher(data, recipe, Limits(), None)
    except DocumentError as error:  # No document can be read.
        return [located(error.cause, error.source, error.line, error.column)]
    with closing(dispatcher):
        return api.faults_of_contexts(dispatcher)


def _generated(options: Namespace) -> sparql2xq.Mapping | None:
    if not options.schema:
        return None
    return sparql2xq.Mapping.from_schema(options.schema, options.catalog, allow_network=options.allow_network)


def _models(options: Namespace, reading: ReadOptions) -> _Models:
    schema = _generated(options)
    with catch_warnings():
        filterwarnings("ignore", "the schema has no effect")  # Here it has.
        return inputs.loaded_for_data(options, schema, reading), schema


COMMAND = Command(
    name="validate",
    summary="report what breaks the schema, and the faults of a mapping or of contexts",
    details="A fault that hides content from queries says so. The exit code is 3 if there is any.",
    usage="(--schema XSD DATA... | --mapping FILE [--schema XSD] [DATA...] | --dimensions NAME DATA...) [options]",
    examples=(
        "--schema schema.xsd folder/",
        "--schema mets.xsd --schema mods.xsd --catalog catalog.xml record.xml",
        "--mapping mapping.xml --schema schema.xsd folder/",
        "--dimensions dates --links folder/",
    ),
    add_arguments=_add_arguments,
    run=_run,
)
