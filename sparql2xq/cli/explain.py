"""`sparql2xq explain`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import sparql2xq
from sparql2xq.cli import arguments, inputs, translate
from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import output_file, write_text
from sparql2xq.cli.query_text import read_query

if TYPE_CHECKING:
    from sparql2xq.api.desk import Desk, Question


def _add_arguments(parser: ArgumentParser) -> None:
    translate.add_arguments(parser)
    arguments.add_engine_arguments(parser)


def _run(options: Namespace, console: Console) -> Exit:
    file = output_file(options)
    if options.memory_limit is None and options.cluster is None:
        write_text(translate.translation(options, console).explain(), file)
    else:
        write_text(_with_split(options, console), file)
    return Exit.SUCCESS


def _with_split(options: Namespace, console: Console) -> str:
    from sparql2xq.api.desk import Question

    if not options.data:
        raise UsageError("--memory-limit and --cluster need the DATA that is to be split")
    query = read_query(options)
    mapping = inputs.load_mapping(options, console)
    stages = sparql2xq.translate(query.text, mapping, base=options.base, source=query.source).explain()
    with inputs.open_data(options, mapping, console) as connection:
        split = connection._session.perform(_split, Question(query.text, source=query.source))
    return f"{stages}\n== Split ==\n{split}\n"


def _split(desk: Desk, question: Question) -> str:
    from sparql2xq.engines.engine import Request
    from sparql2xq.sharding import ShardedEngine

    if isinstance(desk.engine, ShardedEngine):
        return desk.engine.explain(Request(desk.read(question), question.source))
    return "none: one store holds all the data"


COMMAND = Command(
    name="explain",
    summary="show each stage of a query's translation",
    details="The algebra, what each variable can be, the plan and the XQuery. "
    "With --memory-limit or --cluster, also how the query is split over DATA.",
    usage=translate.USAGE,
    examples=("--schema schema.xsd -f query.rq", "-q 'SELECT ?t { ?s :title ?t }' data.xml"),
    add_arguments=_add_arguments,
    run=_run,
)
