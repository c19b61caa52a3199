"""`sparql2xq explain`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sparql2xq.cli import arguments, inputs, translate
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import output_file, write_text
from sparql2xq.cli.query_text import read_query
from sparql2xq.execution import for_one_query


def _add_arguments(parser: ArgumentParser) -> None:
    translate.add_arguments(parser)
    arguments.add_engine_arguments(parser)
    arguments.add_service_argument(parser)


def _run(options: Namespace, console: Console) -> Exit:
    file = output_file(options)
    if options.data:
        query, mapping = read_query(options), inputs.load_mapping(options, console)
        with for_one_query(), inputs.open_data(options, mapping, console) as connection:
            write_text(connection.explain(query.text, source=query.source, mql=options.mql), file)
    elif options.memory_limit is None and options.cluster is None:
        write_text(translate.translation(options, console).explain(), file)
    else:
        raise UsageError("--memory-limit and --cluster need the DATA that is to be split")
    return Exit.SUCCESS


COMMAND = Command(
    name="explain",
    summary="show each stage of a query's translation",
    details="The algebra, the plan with what each variable can be and what is read, and the XQuery. "
    "With DATA, that is the XQuery which is run on it, or how the query is split over its shards.",
    usage=translate.USAGE,
    examples=("--schema schema.xsd -f query.rq", "-q 'SELECT ?t { ?s :title ?t }' data.xml"),
    add_arguments=_add_arguments,
    run=_run,
)
