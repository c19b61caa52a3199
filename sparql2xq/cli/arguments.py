"""Declaring the arguments that most commands share. `inputs` acts on them."""

from __future__ import annotations

from argparse import Action, ArgumentError, ArgumentParser, Namespace
from functools import partial

from sparql2xq.cli import values

MAPPING_USAGE = "[--schema XSD] [--mapping FILE]"
FILES_HELP = "XML files (also compressed), folders, archives or glob patterns; - is standard input"
_DIMENSIONS_HELP = "lang, dita, docbook, witness, dates, eac-cpf or a dimension file; may be repeated"

_MAPPING_OPTIONS = (
    "schema",
    "mapping",
    "naming",
    "namespace",
    "strings",
    "fit-types",
    "links",
    "ontology",
    "rules",
    "graph",
    "dimensions",
)
_READING_OPTIONS = ("catalog", "allow-network", "skip-invalid", "xinclude", "recover")
_ENGINE_OPTIONS = ("timeout", "memory-limit", "cluster")


def add_data_argument(parser: ArgumentParser, optional: bool = False) -> None:
    help_text = f"{FILES_HELP}; or basex://user@host:port/database"
    parser.add_argument("data", nargs="*" if optional else "+", metavar="DATA", help=help_text)


def add_base_argument(parser: ArgumentParser) -> None:
    help_text = "start the IRIs of documents with this in the place of file:///..."
    parser.add_argument("--base", type=values.base, metavar="IRI", help=help_text)


def add_reading_arguments(parser: ArgumentParser, can_skip: bool = True, has_schemas: bool = True) -> None:
    """How schemas and documents are found and read."""
    add = parser.add_argument_group("reading").add_argument
    add("--catalog", metavar="FILE", help="an OASIS catalog with local copies of imported schemas and of DTDs")
    if has_schemas:
        add("--allow-network", action="store_true", help="download the imported schemas that are not found locally")
    add("--xinclude", action="store_true", help="follow XIncludes of files within the data's folders")
    add("--recover", action="store_true", help="read XML with common faults, such as a bare &, and list the repairs")
    parser.set_defaults(dimensions=[], skip_invalid=False)
    if can_skip:
        add("--skip-invalid", action="store_true", help="go on without documents that cannot be read, and list them")


class _Once(Action):
    """A second value would silently replace the first."""

    def __call__(self, _: ArgumentParser, options: Namespace, value: object, __: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            raise ArgumentError(self, "may be given once, as in --context 'os=mac, lang in {de,fr}' --at 1990/1995")
        setattr(options, self.dest, value)


def add_world_arguments(parser: ArgumentParser) -> None:
    add = partial(parser.add_argument_group("worlds (see --dimensions)").add_argument, action=_Once)
    add("--context", metavar="SPEC", help="hide what does not hold there: such as lang=de-AT, or a .ditaval file")
    add("--at", metavar="DATE", help="hide what does not hold then: such as 1990-05, or 1990/1995")


def add_engine_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("resources").add_argument
    add("--timeout", type=values.seconds, metavar="SECONDS", help="end a query that takes longer")
    add("--memory-limit", type=values.size, metavar="SIZE", help="such as 2GB; larger data is queried in shards")
    add("--cluster", metavar="ADDRESS", help="query on a Dask cluster: tcp://host:8786, or local to start one here")


def add_service_argument(parser: ArgumentParser) -> None:
    help_text = "let SERVICE call this SPARQL endpoint; may be repeated"
    parser.add_argument(
        "--allow-service", action="append", default=[], type=values.endpoint, metavar="URL", help=help_text
    )


def add_mapping_arguments(parser: ArgumentParser, can_reason: bool = True) -> None:
    add = parser.add_argument_group("mapping (inferred from the data if neither XSD nor FILE is given)").add_argument
    add("--schema", action="append", default=[], metavar="XSD", help="an XML Schema or a WSDL; may be repeated")
    add("--mapping", action="append", default=[], metavar="FILE", help="a mapping file; may be repeated")
    add("--naming", choices=("default", "xs2owl"), help="how the terms of a schema are named")
    add("--namespace", type=values.namespace, metavar="IRI", help="the vocabulary of names that have no XML namespace")
    add("--strings", action="store_true", help="when inferring, do not guess datatypes")
    add("--fit-types", action="store_true", help="when inferring, guess a name's datatype under each parent apart")
    add("--links", action="store_true", help="add p_target for each attribute p that points at identifiers")
    # `inputs` reads these, also for a command that does not offer them.
    parser.set_defaults(
        ontology=[],
        rules=[],
        graph=[],
        allow_service=[],
        base=None,
        timeout=None,
        memory_limit=None,
        cluster=None,
        context=None,
        at=None,
    )
    if can_reason:
        add("--dimensions", action="append", default=[], metavar="NAME|FILE", help=_DIMENSIONS_HELP)
        add = parser.add_argument_group("RDF and reasoning").add_argument
        add("--graph", action="append", metavar="FILE", help="RDF to query beside the XML; may be repeated")
        add("--ontology", action="append", metavar="FILE", help="also answer with what it implies; may be repeated")
        add("--rules", action="append", metavar="FILE", help="CONSTRUCT queries or Datalog rules; may be repeated")
    add_reading_arguments(parser)


def same_mapping_words(options: Namespace) -> list[str]:
    """The arguments that would choose the same mapping and read the data in the same way."""
    words: list[str] = []
    for name in _MAPPING_OPTIONS + _READING_OPTIONS + _ENGINE_OPTIONS:
        given = getattr(options, name.replace("-", "_"))
        for value in filter(None, given if isinstance(given, list) else [given]):
            words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return words
