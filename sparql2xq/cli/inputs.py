"""The arguments that name data and choose a mapping, which most commands share."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sparql2xq
from sparql2xq.cli.command import UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.process import ended_by_interrupt
from sparql2xq.documents.discovery import find_documents
from sparql2xq.documents.fit import schema_hint
from sparql2xq.stores.store import address_among

if TYPE_CHECKING:
    from sparql2xq import Connection, Mapping

MAPPING_USAGE = "[--schema XSD] [--mapping FILE]"

_MAPPING_OPTIONS = (
    "schema",
    "mapping",
    "naming",
    "namespace",
    "strings",
    "ontology",
    "rules",
    "catalog",
    "allow-network",
    "skip-invalid",
)


def text_argument(argument: str) -> str:
    """An argument that is text and not a file name. Bytes that the locale could not decode are read as UTF-8."""
    try:
        return argument.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise ArgumentTypeError("this is not valid UTF-8") from None


def add_data_argument(parser: ArgumentParser, optional: bool = False) -> None:
    help_text = (
        "XML files (also .gz), folders or glob patterns; - is standard input; or basex://user@host:port/database"
    )
    parser.add_argument("data", nargs="*" if optional else "+", metavar="DATA", help=help_text)


def add_base_argument(parser: ArgumentParser) -> None:
    help_text = "start the IRIs of documents with this in the place of file:///..."
    parser.add_argument("--base", type=text_argument, metavar="IRI", help=help_text)


def add_reading_arguments(parser: ArgumentParser, can_skip: bool = True) -> None:
    """How schemas and documents are found and read."""
    add = parser.add_argument_group("reading").add_argument
    add("--catalog", metavar="FILE", help="an OASIS catalog with local copies of imported schemas and of DTDs")
    add("--allow-network", action="store_true", help="download the imported schemas that are not found locally")
    if can_skip:
        add(
            "--skip-invalid", action="store_true", help="go on without the documents that cannot be read, and list them"
        )


def add_engine_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("resources").add_argument
    add("--timeout", type=float, metavar="SECONDS", help="end a query that takes longer")
    add("--memory-limit", metavar="SIZE", help="such as 2GB; data that would not fit is queried in parts")
    add("--cluster", metavar="ADDRESS", help="query on a Dask cluster: tcp://host:8786, or local to start one here")


def add_mapping_arguments(parser: ArgumentParser, can_reason: bool = True) -> None:
    add = parser.add_argument_group("mapping (inferred from the data if neither XSD nor FILE is given)").add_argument
    add("--schema", action="append", default=[], metavar="XSD", help="an XML Schema; may be repeated")
    add("--mapping", action="append", default=[], metavar="FILE", help="a mapping file; may be repeated")
    add("--naming", choices=("default", "xs2owl"), help="how the terms of a schema are named")
    add("--namespace", type=text_argument, metavar="IRI", help="the vocabulary of names that have no XML namespace")
    add("--strings", action="store_true", help="when inferring, do not guess datatypes")
    parser.set_defaults(ontology=[], rules=[], timeout=None, memory_limit=None, cluster=None)
    if can_reason:
        add = parser.add_argument_group("reasoning").add_argument
        add("--ontology", action="append", metavar="FILE", help="also answer with what it implies; may be repeated")
        add("--rules", action="append", metavar="FILE", help="CONSTRUCT queries that imply triples; may be repeated")
    add_reading_arguments(parser)


def mapping_arguments(options: Namespace) -> list[str]:
    """The arguments that would choose the same mapping and read the data in the same way."""
    words: list[str] = []
    for name in _MAPPING_OPTIONS:
        given = getattr(options, name.replace("-", "_"))
        for value in filter(None, given if isinstance(given, list) else [given]):
            words += [f"--{name}"] if value is True else [f"--{name}", value]
    return words


def load_mapping(options: Namespace, console: Console) -> Mapping:
    mapping = _plain_mapping(options, console)
    return mapping._with_reasoning(options.ontology, options.rules) if options.ontology or options.rules else mapping


def is_database(data: Sequence[str]) -> bool:
    return address_among(data) is not None


def _plain_mapping(options: Namespace, console: Console) -> Mapping:
    _refuse_idle_options(options)
    if not options.schema and not options.mapping:
        return _infer(options.data, options, console)
    generated = None
    if options.schema:
        generated = sparql2xq.Mapping.from_schema(
            options.schema,
            options.catalog,
            allow_network=options.allow_network,
            naming=options.naming or "default",
            namespace=options.namespace,
        )
        if not options.mapping:
            return generated
    return sparql2xq.Mapping.load(options.mapping, schema=generated)


def _refuse_idle_options(options: Namespace) -> None:
    """An option that would have no effect is more likely a misunderstanding than a wish."""
    if options.strings and (options.schema or options.mapping):
        raise UsageError("--strings is for an inferred mapping, so it does not go with a schema or --mapping")
    if options.naming == "xs2owl" and not options.schema:
        raise UsageError("--naming needs a schema")
    if options.namespace is not None and options.mapping and not options.schema:
        raise UsageError("--namespace does not go with --mapping, which names its own terms")


def _infer(data: Sequence[str], options: Namespace, console: Console) -> Mapping:
    if not data:
        raise UsageError("give --schema, --mapping, or DATA to infer a mapping from")
    mention_schemas(data, console)
    with ended_by_interrupt():
        return sparql2xq.Mapping.infer(
            data,
            strings=options.strings,
            namespace=options.namespace,
            catalog=options.catalog,
            skip_invalid=options.skip_invalid,
            progress=console.progress,
        )


def mention_schemas(data: Sequence[str], console: Console) -> None:
    """Before inferring, point to a schema that the user may have meant to use."""
    if is_database(data):
        return
    sources = find_documents(data)
    if schema := next((each.name for each in sources if each.named and each.name.lower().endswith(".xsd")), None):
        console.note(f"{schema} is read as data. To use it as the schema, put --schema before it")
    elif hint := schema_hint(sources):
        console.note(hint)


def open_data(options: Namespace, mapping: Mapping, console: Console, base: str | None = None) -> Connection:
    with ended_by_interrupt():
        connection = sparql2xq.connect(
            options.data,
            mapping,
            base,
            catalog=options.catalog,
            skip_invalid=options.skip_invalid,
            progress=console.progress,
            timeout=options.timeout,
            memory_limit=options.memory_limit,
            cluster=options.cluster,
        )
    console.clear_progress()
    return connection
