"""`sparql2xq generate`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from sparql2xq import api
from sparql2xq.base.files import replacing, whole_file
from sparql2xq.cli import arguments, inputs, values
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import note_named_inputs
from sparql2xq.errors import SchemaError
from sparql2xq.mapping import MAPPING_FILE, companion_path, mapping_file, ontology_path

if TYPE_CHECKING:
    from sparql2xq import Mapping


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sources", nargs="*", metavar="XSD", help="XML Schemas, or with --infer the data")
    parser.add_argument("--infer", action="store_true", help="infer the mapping from XML files, folders or patterns")
    arguments.add_mapping_arguments(parser, can_reason=False)
    add = parser.add_argument_group("output").add_argument
    target_help = "the folder, which is made if need be; or a file NAME.xml"
    add("-o", "--output", dest="target", required=True, metavar="DIR", help=target_help)
    formats = "turtle (the default), or xml for RDF/XML"
    add("--ontology-format", type=values.ontology_format, default="turtle", metavar="FORMAT", help=formats)
    add("--path-sets", action="store_true", help="also write path-sets.xml, with the XPaths of each class and property")


def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.mapping import mapping_contents, path_sets_text

    if options.infer and (options.schema or options.mapping):
        raise UsageError("--infer does not go with --schema or --mapping")
    if not (options.sources or options.schema or options.mapping):
        raise UsageError("name a schema, or give --infer DATA or --mapping FILE")
    if options.infer:
        options.data = options.sources
    else:
        options.data, options.schema = [], [*options.sources, *options.schema]
    target = _target(options.target)
    path_sets = [companion_path(target, "path-sets.xml")] if options.path_sets else []
    with replacing([target, ontology_path(target, options.ontology_format), *path_sets]):
        note_named_inputs(options)
        model = api.unadapted(api.model_of(_mapping(options, console)))
        contents = mapping_contents(model, target, options.ontology_format)
    _write(contents | {path: path_sets_text(model, path) for path in path_sets}, console)
    return Exit.SUCCESS


def _target(output: str) -> Path:
    """The mapping's file. A file that holds something else, such as data, is never taken for it."""
    from sparql2xq.mapping import NAMESPACE, read_bytes

    if output == "-":
        raise UsageError("-o must name a folder or a file, since there is more to write than one stream")
    path = Path(output)
    if output.lower().endswith(".xml") and (not os.path.isfile(path) or NAMESPACE.encode() in read_bytes(path)):
        return mapping_file(path)
    return path / MAPPING_FILE


def _mapping(options: Namespace, console: Console) -> Mapping:
    try:
        mapping = inputs.load_mapping(options, console)
        return inputs.with_found_links(mapping, options, console) if options.data else mapping
    except SchemaError as error:
        source = Path(error.source or "")
        if source not in map(Path, options.sources) or source.suffix.lower() == ".xsd":
            raise
        hint = " ".join(filter(None, [error.hint, "For data, use --infer."]))
        raise SchemaError(error.cause, error.source, error.line, error.column, hint) from error


def _write(contents: dict[Path, bytes], console: Console) -> None:
    from sparql2xq.base.seals import is_sealed
    from sparql2xq.mapping import read_bytes, write_files

    earlier = {path: read_bytes(path) for path in contents if os.path.isfile(path)}
    for path, content in earlier.items():
        if content and not is_sealed(content):
            console.warn(f"{path} was written or edited by hand, and is kept as {_back_up(path, content)}")
    write_files(contents)
    console.note(", ".join(f"{'replaced' if path in earlier else 'wrote'} {path}" for path in contents))


def _back_up(path: Path, content: bytes) -> Path:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with whole_file(copy) as stream:
        stream.write(content)
    return copy


COMMAND = Command(
    name="generate",
    summary="write a mapping and its ontology",
    details="They are DIR/mapping.xml and DIR/ontology.ttl. With --mapping, it converts a mapping to that form.\n"
    "A file that was written or edited by hand is kept as NAME.1.bak.",
    usage="(XSD... | --infer DATA... | --mapping FILE) -o DIR [options]",
    examples=("schema.xsd -o generated/", "--infer folder/ -o generated/", "--mapping rules.rml.ttl -o converted/"),
    add_arguments=_add_arguments,
    run=_run,
)
