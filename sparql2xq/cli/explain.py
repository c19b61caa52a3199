"""`sparql2xq explain`."""

from __future__ import annotations

from argparse import Namespace

from sparql2xq.cli import translate
from sparql2xq.cli.command import Command, Exit
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import output_file, write_text


def _run(options: Namespace, console: Console) -> Exit:
    file = output_file(options)
    write_text(translate.translation(options, console).explain(), file)
    return Exit.SUCCESS


COMMAND = Command(
    name="explain",
    summary="show each stage of a query's translation",
    details="The algebra, what each variable can be, the plan and the XQuery. DATA is used only to infer a mapping.",
    usage=translate.USAGE,
    examples=("--schema schema.xsd -f query.rq", "-q 'SELECT ?t { ?s :title ?t }' data.xml"),
    add_arguments=translate.add_arguments,
    run=_run,
)
