"""`sparql2xq serve`."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.cli import arguments, inputs, values
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console, printable
from sparql2xq.cli.output import write_text
from sparql2xq.cli.process import ended_by_interrupt

if TYPE_CHECKING:
    from sparql2xq.api import Recipe
    from sparql2xq.endpoint import Endpoint
    from sparql2xq.endpoint.settings import Settings


def _add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data_argument(parser)
    arguments.add_base_argument(parser)
    add = parser.add_argument_group("server").add_argument
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="listen here (default: 127.0.0.1, this machine only)")
    add("--port", type=int, default=8000, metavar="N", help="0 takes a free one (default: 8000)")
    add("--url", type=values.text, help="where clients find the endpoint, if that is behind a proxy")
    add("--cors", action="append", default=[], metavar="ORIGIN", help="let this site's scripts query; may be repeated")
    add("--workers", type=int, metavar="N", help="queries that run at once (default: one a processor, from 2 to 8)")
    add("--queue", type=int, metavar="N", help="queries that may wait for a worker (default: 64)")
    memory_help = "end a query that takes more (default: 1GB and twice the loaded data)"
    add("--query-memory", type=values.size, metavar="SIZE", help=memory_help)
    add("--answer-size", type=values.size, metavar="SIZE", help="end a query whose answer is larger (default: 100MB)")
    add("--strict", action="store_true", help="refuse, with status 422, each answer that has a warning")
    arguments.add_mapping_arguments(parser)
    arguments.add_world_arguments(parser)
    arguments.add_engine_arguments(parser)
    arguments.add_service_argument(parser)


def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.endpoint import server
    from sparql2xq.endpoint.settings import TOKEN_VARIABLE

    if options.port not in range(1 << 16):
        raise UsageError("--port must be from 0 to 65535")
    with server.listen(options.host, options.port) as listener:
        own_url, is_local = server.own_url(listener, options.host), server.is_loopback(listener)
        settings = _settings(options, options.url or own_url, [options.host if is_local else "*"])
        if not is_local and settings.token is None:
            console.warn(f"all who can reach this address can read the data. To require a token, set {TOKEN_VARIABLE}")
        _log_to_standard_error()
        endpoint = _open(options, settings, console)
        try:
            write_text(f"Endpoint: {own_url}sparql\nPage:     {own_url}", None)
            server.serve(endpoint, listener, settings.workers.seconds)
        finally:
            endpoint.close()
    return Exit.SUCCESS


def _settings(options: Namespace, url: str, hosts: list[str]) -> Settings:
    from sparql2xq.endpoint.settings import (
        DEFAULT_ANSWER_SIZE,
        DEFAULT_QUEUE,
        DEFAULT_TIMEOUT,
        TOKEN_VARIABLE,
        checked_settings,
    )

    queue = DEFAULT_QUEUE if options.queue is None else options.queue
    timeout = DEFAULT_TIMEOUT if options.timeout is None else options.timeout
    limits = options.workers, queue, timeout, options.query_memory, options.answer_size or DEFAULT_ANSWER_SIZE
    with_token = partial(checked_settings, url, hosts, options.cors)
    # The token is no part of the command line, so a bad one is not wrong usage.
    with values.reported_as(UsageError):
        with_token(None, *limits)
    return replace(with_token(os.environ.get(TOKEN_VARIABLE), *limits), strict=options.strict)


def _open(options: Namespace, settings: Settings, console: Console) -> Endpoint:
    from sparql2xq.endpoint import Endpoint
    from sparql2xq.execution import Data, Limits

    limits = Limits.checked(settings.workers.seconds, options.memory_limit, options.cluster, options.allow_service)
    data = Data(options.data, options.base or settings.documents_url, inputs.read_options(options, console))
    settings = replace(settings, worlds=api.chosen_worlds(options.context, options.at))
    options.base = data.base  # It names the graphs too.
    recipe = _recipe(options, console)
    with ended_by_interrupt():
        endpoint = Endpoint(data, recipe, limits, settings)
    console.clear_progress()
    return endpoint


def _recipe(options: Namespace, console: Console) -> Recipe:
    """An inferred mapping is left to the endpoint, which infers it again when the files change."""
    from sparql2xq.api import Recipe

    if options.schema or options.mapping:
        return Recipe.checked(inputs.load_mapping(options, console), (), ())
    inputs.refuse_idle_options(options)
    inputs.mention_schemas(options.data, console)
    return Recipe(
        None,
        options.ontology,
        options.rules,
        options.strings,
        options.namespace,
        options.links,
        options.fit_types,
        options.dimensions,
        graphs=api.read_graphs(options.graph, options.base),
    )


def _log_to_standard_error() -> None:
    import logging

    class Printable(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            # Only a traceback has several lines, and they are indented.
            return printable(super().format(record)).replace("\n", "\n    ")

    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(Printable("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    for name, level in (("sparql2xq.endpoint", logging.INFO), ("uvicorn", logging.WARNING)):
        logging.getLogger(name).addHandler(handler)
        logging.getLogger(name).setLevel(level)


COMMAND = Command(
    name="serve",
    summary="run a SPARQL endpoint, with a page for exploring",
    details="Changed files show in later answers. The default for --timeout is 30 seconds.\n"
    "If SPARQL2XQ_TOKEN is set, clients must send it as a bearer token.",
    usage=f"{arguments.MAPPING_USAGE} [--port N] [options] DATA...",
    examples=("folder/", "--schema schema.xsd --port 8080 --timeout 10 folder/"),
    add_arguments=_add_arguments,
    run=_run,
)
