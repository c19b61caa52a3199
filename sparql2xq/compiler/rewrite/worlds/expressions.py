"""Expressions whose value may differ between the worlds of one row."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import SX, Iri, Literal
from sparql2xq.compiler.plan import Each, Node, calls_in, reads_xml, tested_by
from sparql2xq.compiler.rewrite.worlds.block import Block, Rows
from sparql2xq.compiler.view.kinds import ANY_TERM
from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable


def varies(block: Block, expression: Expression, seen: Node) -> bool:
    return any(tested_by(expression)) or any(_reading(block, call, seen) for call in calls_in(expression))


def in_one_world(block: Block, rows: Rows, expression: Expression) -> tuple[Rows, Expression]:
    """Part each row's worlds, so that the expression has one value in each part. With what then gives that."""
    if isinstance(expression, Exists):
        pattern, worlds = block.settled(rows)
        where = block.where(expression.pattern, pattern)
        pattern = Each(pattern, truth := block.fresh("truth"), Call(".either", ()))
        return block.then(pattern, Call(".side", (truth, worlds, where))), truth
    if not isinstance(expression, Call):
        return rows, expression
    name, arguments = _reading(block, expression, rows.pattern), []
    for each in expression.arguments:
        rows, argument = in_one_world(block, rows, each)
        arguments.append(argument)
    if name is None:
        return rows, replace(expression, arguments=tuple(arguments))
    pattern, worlds = block.settled(rows)
    node, *others = arguments
    rows = block.then(pattern, Call(".row-parts", (node, worlds, Literal(name))))
    return rows, Call(".in", (node, rows.worlds[0], Literal(name), *others), expression.at)


def _reading(block: Block, call: Call, seen: Node) -> str | None:
    """A function's name, if its result may differ between a row's worlds. A node of no match may be gone."""
    if not (isinstance(call.name, Iri) and reads_xml(call)) or (name := call.name.value.removeprefix(SX)) == "context":
        return None
    node = call.arguments[0]
    if isinstance(node, Call) and reads_xml(node):
        return name if name in block.varying else None
    kinds = seen.kinds.get(node, ANY_TERM) if isinstance(node, Variable) else ANY_TERM
    return name if not kinds.only_literals and (name in block.varying or kinds.spelled_iris) else None
