"""Getting the mapping and opening the data that the shared arguments name."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sparql2xq
from sparql2xq import api
from sparql2xq.cli.command import UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.process import ended_by_interrupt
from sparql2xq.documents import ReadOptions, Search, Source, find_documents, schema_hint
from sparql2xq.execution import Data, address_among

if TYPE_CHECKING:
    from sparql2xq import Connection, Mapping

_READING = ("catalog", "skip_invalid", "xinclude", "recover")


def load_mapping(options: Namespace, console: Console) -> Mapping:
    api.chosen_worlds(options.context, options.at)  # A slip in these should not wait for the data.
    mapping = api.with_links(_plain_mapping(options, console), options.links)
    mapping = api.with_graphs(mapping, api.read_graphs(options.graph, options.base))
    if options.ontology or options.rules:
        mapping = api.with_reasoning(mapping, options.ontology, options.rules)
    return api.with_dimensions(mapping, options.dimensions)


def with_found_links(mapping: Mapping, options: Namespace, console: Console) -> Mapping:
    """For a command that reads the mapping itself. A connection finds the links on its own."""
    with ended_by_interrupt():
        return api.linked_for(mapping, Data(options.data, options.base, read_options(options, console)))


def read_options(options: Namespace, console: Console) -> ReadOptions:
    catalog = None if options.catalog is None else Path(options.catalog)
    return ReadOptions(catalog, options.skip_invalid, console.progress, options.xinclude, options.recover)


def _reading(options: Namespace, console: Console) -> dict[str, Any]:
    """The same, as the library's arguments."""
    return {"progress": console.progress, **{name: getattr(options, name) for name in _READING}}


def find_data(options: Namespace, console: Console) -> list[Source]:
    search = Search(options.data)
    for note in search.notes:
        console.warn(note)
    return search.sources


def is_database(data: Sequence[str]) -> bool:
    return address_among(data) is not None


def _plain_mapping(options: Namespace, console: Console) -> Mapping:
    refuse_idle_options(options)
    if not options.schema and not options.mapping:
        return _infer(options, console)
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
    return loaded_for_data(options, generated, read_options(options, console))


def loaded_for_data(options: Namespace, schema: Mapping | None, reading: ReadOptions) -> Mapping:
    mapping = sparql2xq.Mapping.load(options.mapping, schema=schema)
    if not options.data:
        return mapping
    with ended_by_interrupt():
        mapping, data = api.settled(mapping, Data(options.data, getattr(options, "base", None), reading))
    options.data = data.paths
    return mapping


def refuse_idle_options(options: Namespace) -> None:
    """An option that would have no effect is more likely a misunderstanding than a wish."""
    for flag, is_given in (("--strings", options.strings), ("--fit-types", options.fit_types)):
        if is_given and (options.schema or options.mapping):
            raise UsageError(f"{flag} is for an inferred mapping, so it does not go with a schema or --mapping")
    if options.strings and options.fit_types:
        raise UsageError("--strings guesses no datatypes, so it does not go with --fit-types")
    if options.naming == "xs2owl" and not options.schema:
        raise UsageError("--naming needs a schema")
    if options.namespace is not None and options.mapping and not options.schema:
        raise UsageError("--namespace does not go with --mapping, which names its own terms")


def _infer(options: Namespace, console: Console) -> Mapping:
    if not options.data:
        raise UsageError("give --schema, --mapping, or DATA to infer a mapping from")
    mention_schemas(options.data, console)
    guessing = {name: getattr(options, name) for name in ("strings", "namespace", "fit_types")}
    with ended_by_interrupt():
        return sparql2xq.Mapping.infer(options.data, **guessing, **_reading(options, console))


def mention_schemas(data: Sequence[str], console: Console) -> None:
    """Before inferring, point to a schema that the user may have meant to use."""
    if is_database(data):
        return
    sources = [source for source in find_documents(data) if not source.archive]
    if schema := next((each.name for each in sources if each.named and each.name.lower().endswith(".xsd")), None):
        console.note(f"{schema} is read as data. To use it as the schema, put --schema before it")
    elif hint := schema_hint(sources):
        console.note(hint)


def open_data(options: Namespace, mapping: Mapping, console: Console) -> Connection:
    limits = {
        name: getattr(options, name)
        for name in ("timeout", "memory_limit", "cluster", "context", "at", "allow_service")
    }
    with ended_by_interrupt():
        connection = sparql2xq.connect(options.data, mapping, options.base, **limits, **_reading(options, console))
    console.clear_progress()
    return connection
