"""`sparql2xq generate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import MAPPING_FILE, refuse_replacing_input


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sources", nargs="*", metavar="XSD", help="XML Schemas, or with --infer the data")
    parser.add_argument("--infer", action="store_true", help="infer the mapping from XML files, folders or patterns")
    arguments.add_mapping_arguments(parser, can_reason=False)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=True, metavar="DIR", help="the folder to write to; it is made if need be")
    add("--ontology-format", choices=("turtle", "xml"), default="turtle", help="xml is RDF/XML (default: turtle)")
    add("--path-sets", action="store_true", help="also write path-sets.xml, with the XPaths of each class and property")


def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.mapping.files import ontology_path

    if options.infer and (options.schema or options.mapping):
        raise UsageError("--infer does not go with --schema or --mapping")
    if not (options.sources or options.schema or options.mapping):
        raise UsageError("name a schema, or give --infer DATA or --mapping FILE")
    if options.infer:
        options.data = options.sources
    else:
        options.data, options.schema = [], [*options.sources, *options.schema]
    mapping_file, path_sets_file = Path(options.output, MAPPING_FILE), Path(options.output, "path-sets.xml")
    refuse_replacing_input(mapping_file, options)
    refuse_replacing_input(ontology_path(mapping_file, options.ontology_format), options)
    if options.path_sets:
        refuse_replacing_input(path_sets_file, options)
    mapping = inputs.load_mapping(options, console)
    # Many mappings cannot be written as path sets. Trying those first leaves no other file behind.
    if options.path_sets:
        from sparql2xq.mapping.path_sets_writer import write_path_sets

        write_path_sets(mapping._model, path_sets_file)
    mapping.save(mapping_file, ontology_format=options.ontology_format)
    return Exit.SUCCESS


COMMAND = Command(
    name="generate",
    summary="write a mapping and its ontology",
    details="They are DIR/mapping.xml and DIR/ontology.ttl. With --mapping, it converts a mapping to that form.",
    usage="(XSD... | --infer DATA... | --mapping FILE) -o DIR [options]",
    examples=("schema.xsd -o generated/", "--infer folder/ -o generated/", "--mapping rules.rml.ttl -o converted/"),
    add_arguments=_add_arguments,
    run=_run,
)
