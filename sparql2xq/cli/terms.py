"""`sparql2xq terms`."""

from __future__ import annotations

import csv
import io
import shlex
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.cli import arguments, inputs
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console, printable, takes_styles
from sparql2xq.cli.output import add_output_arguments, is_for_a_person, output_file, write_text
from sparql2xq.cli.process import ended_by_interrupt, interruptible
from sparql2xq.documents import find_documents, searching_once, unpacked_size
from sparql2xq.errors import TimeLimitError
from sparql2xq.execution import QueryRequest

if TYPE_CHECKING:
    from sparql2xq import Connection, Mapping, Result
    from sparql2xq.reports import Counts

Ask = Callable[[str], Iterable[Sequence[Any]]]

_NOTHING = QueryRequest("ASK {}")
_ONLY_SAMPLED = (
    "this much data takes long to count; name a part of it to see counts. "
    "The query at the end is chosen on a sample, and gives more rows for a value that repeats only elsewhere"
)
_FILE_WIDTH = 160
_MOST_BYTES_COUNTED = 20_000_000


def _add_arguments(parser: ArgumentParser) -> None:
    arguments.add_data_argument(parser, optional=True)
    arguments.add_mapping_arguments(parser)
    arguments.add_engine_arguments(parser)
    add_output_arguments(parser)


@searching_once()
def _run(options: Namespace, console: Console) -> Exit:
    from sparql2xq.cli.listing import Listing
    from sparql2xq.reports import (
        TableWriter,
        dimensions_in,
        first_query,
        graph_subjects,
        record_table,
        suggestions,
        vocabulary_for,
    )

    file = output_file(options)
    mapping = inputs.with_found_links(inputs.load_mapping(options, console), options, console)
    graphs, mapping = api.model_of(mapping).graphs, api.without_graphs(mapping)
    with ExitStack() as stack:
        counts, ask = _surveyed(options, mapping, console, stack)
        model = api.model_of(mapping)
        # An inferred ontology has no comments to show, and takes time to build.
        is_bare = not (options.schema or options.mapping or options.ontology)
        vocabulary = partial(vocabulary_for, replace(model, ontology=tuple) if is_bare else model)
        terms = vocabulary(counts)
        seen, look = terms, ask if counts else None
        if _is_large(options):
            sampled, look = _sampled(options, mapping, console, stack)
            seen = vocabulary(sampled)
        query = first_query(seen)
        try:
            if look and not terms.has_named_graphs and (table := record_table(seen, look)):
                query = TableWriter(table, terms.prefixes, look, model.dimensions is not None).query() + "\nLIMIT 10"
            dimensions = dimensions_in(model.dimensions, ask)
            suggested = list(suggestions(terms, model.dimensions, ask)) if options.data else []
        except TimeLimitError:
            dimensions, suggested = dimensions_in(model.dimensions, None), []
    width = shutil.get_terminal_size().columns if is_for_a_person(file) else _FILE_WIDTH
    listing = Listing(terms, width, styled=file is None and takes_styles(sys.stdout))
    command = printable(_command_for(query, options))
    beside = graph_subjects(graphs.merged()) if graphs else []
    write_text(listing.text(command, listing.worlds(dimensions, suggested), beside), file)
    return Exit.SUCCESS


def _surveyed(
    options: Namespace, mapping: Mapping, console: Console, stack: ExitStack
) -> tuple[Counts | None, Ask | None]:
    """The counts, and a way to ask the data, which stays open until the stack is closed."""
    model, is_large = api.model_of(mapping), _is_large(options)
    if is_large:
        console.note(_ONLY_SAMPLED)
    if not options.data or (is_large and model.dimensions is None):
        return None, None
    db = stack.enter_context(inputs.open_data(options, mapping, console))
    stack.enter_context(interruptible(db))
    # Any warning would be about a query that the user did not write.
    stack.enter_context(catch_warnings(action="ignore"))
    dispatcher = api.dispatcher_of(db)
    ask = _asking(dispatcher.result, partial(dispatcher.perform, api.Session.described))
    try:
        if options.schema or options.mapping:
            _tell_of_left_out(db, model.exhaustive, options.data, console)
        return None if is_large else dispatcher.perform(api.Session.tallied, _NOTHING) or _asked(mapping, ask), ask
    except TimeLimitError:
        console.warn("counting passed the time limit, so all terms are listed, without counts")
        return None, None


def _sampled(options: Namespace, mapping: Mapping, console: Console, stack: ExitStack) -> tuple[Counts, Ask]:
    """As `_surveyed`, for a part of the data."""
    from sparql2xq.execution import Data, open_sample

    stack.enter_context(ended_by_interrupt())
    stack.enter_context(catch_warnings(action="ignore"))
    data = Data(options.data, options.base, inputs.read_options(options, console))
    session = api.Session(api.Recipe(mapping), None, options.base, partial(open_sample, data))
    stack.callback(session.executor.close)
    ask = _asking(session.result, session.described)
    return session.tallied(_NOTHING) or _asked(mapping, ask), ask


def _asked(mapping: Mapping, ask: Ask) -> Counts:
    from sparql2xq.reports import Counts, counting_query, with_equal_repeats

    model = api.model_of(mapping)
    return with_equal_repeats(Counts.from_rows(ask(counting_query(model))), model, ask)


def _is_large(options: Namespace) -> bool:
    """Too large to count. Only an inferred mapping is, since it already lists only what occurs."""
    is_inferred = not (options.schema or options.mapping)
    return is_inferred and not inputs.is_database(options.data) and _size(options.data) > _MOST_BYTES_COUNTED


def _tell_of_left_out(db: Connection, is_generated: bool, data: list[str], console: Console) -> None:
    """A hand-written mapping is meant to leave much out, and to find out what takes long."""
    is_quick = is_generated or (not inputs.is_database(data) and _size(data) <= _MOST_BYTES_COUNTED)
    if is_quick and (message := api.dispatcher_of(db).perform(api.Session.left_out, _NOTHING)):
        (console.warn if is_generated else console.note)(message)


def _asking(answer: Callable[[QueryRequest], Result], describe: Callable[[QueryRequest], Any]) -> Ask:
    from sparql2xq.reports import QuickAsk

    return QuickAsk(partial(_rows, answer), lambda iris: describe(QueryRequest(" ".join(iris))))


def _rows(answer: Callable[[QueryRequest], Result], query: str) -> list[list[str | None]]:
    """As text, since rows of terms would wait for rdflib."""
    result = answer(QueryRequest(query, is_ours=True))
    _, *rows = csv.reader(io.StringIO(result.serialize("csv").decode(), newline=""))
    return [[cell or None for cell in row] for row in rows]


def _size(data: list[str]) -> int:
    return sum(map(unpacked_size, find_documents(data)))


def _command_for(query: str, options: Namespace) -> str:
    """The command line that runs a query with the same mapping and data."""
    words = ["sparql2xq", "query", *arguments.same_mapping_words(options), *(options.data or ["DATA"])]
    return shlex.join([*words, "-q", query])


COMMAND = Command(
    name="terms",
    summary="list what can be asked: classes, properties and their XML",
    details="With DATA, it lists only what occurs there, with counts.",
    usage=f"{arguments.MAPPING_USAGE} [options] [DATA...]",
    examples=("data.xml", "--schema schema.xsd", "--schema schema.xsd folder/"),
    add_arguments=_add_arguments,
    run=_run,
)
