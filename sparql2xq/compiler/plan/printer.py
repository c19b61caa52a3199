"""A plan as an indented tree, for people to read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler.plan import nodes as n
from sparql2xq.compiler.plan.fixpoint import Assignment, Component, Condition, Fact, Fixpoint, Step
from sparql2xq.compiler.plan.query import Plan
from sparql2xq.compiler.plan.worlds import Cells, MatchInWorlds, Together
from sparql2xq.syntax.sparql.algebra import RepeatedPath
from sparql2xq.syntax.sparql.printer import Prefixes, format_aggregate, format_expression, format_term, format_terms

Notes = Callable[[n.Node], Iterable[str]]
"""Gives more lines for a node."""
_MOST_ROWS = 20


def format_plan(plan: Plan, notes: Notes = lambda _node: ()) -> str:
    prefixes, dataset = plan.prefixes, plan.dataset
    lines = [f"From {format_term(Iri(each), prefixes)}" for each in (dataset.default if dataset else ())]
    lines += [f"From named {format_term(Iri(each), prefixes)}" for each in (dataset.named if dataset else ())]
    if plan.template:
        lines += ["Template", *_indented(format_terms(each.slots, prefixes) for each in plan.template)]
    lines += _lines(plan.select, prefixes, notes)
    return "\n".join(lines if plan.form == "SELECT" else [plan.form.capitalize(), *_indented(lines)])


def format_node(node: n.Node, prefixes: Prefixes) -> str:
    return "\n".join(_lines(node, prefixes, lambda _node: ()))


def format_match(match: n.Match, prefixes: Prefixes) -> str:
    tree = match.tree
    path = RepeatedPath(Iri(SX + tree.name), tree.modifier) if tree and tree.modifier else match.predicate
    triple = format_terms((match.subject, path, match.object), prefixes)
    return triple if match.origin is None else f"{triple} ~ {format_term(match.origin, prefixes)}"


def format_step(step: Step, prefixes: Prefixes) -> str:
    match step:
        case Fact(relation, slots):
            return f"{relation}({format_terms(slots, prefixes)})"
        case Assignment(slot, expression):
            return f"BIND({format_expression(expression, prefixes)} AS {format_term(slot, prefixes)})"
        case Condition(expression):
            return f"FILTER({format_expression(expression, prefixes)})"
    return format_node(step, prefixes)


def _lines(node: n.Node, prefixes: Prefixes, notes: Notes) -> list[str]:
    heading, details = _parts(node, prefixes)
    below = [
        line
        for child in node.children[: 1 if isinstance(node, n.Closure) else None]
        for line in _lines(child, prefixes, notes)
    ]
    for tested in node.tested:
        below += ["Exists", *_indented(_lines(tested, prefixes, notes))]
    return [f"{type(node).__name__} {heading}".rstrip(), *_indented([*details, *notes(node), *below])]


def _parts(node: n.Node, prefixes: Prefixes) -> tuple[str, Sequence[str]]:
    """What follows the node's name, and the lines that belong to it."""
    match node:
        case n.Bgp(matches):
            return "", [format_match(match, prefixes) for match in matches]
        case n.Split(part, arguments):
            return (
                f"{format_term(part, prefixes)} of {', '.join(format_expression(e, prefixes) for e in arguments)}",
                (),
            )
        case n.Closure(subject, target, modifier, start, end):
            ends = f"from {format_term(subject, prefixes)} to {format_term(target, prefixes)}"
            return f"{modifier} {ends}, each step from ?{start.name} to ?{end.name}", ()
        case n.LeftJoin(_, _, condition) | n.Filter(_, condition) if condition is not None:
            return ("if " if isinstance(node, n.LeftJoin) else "") + format_expression(condition, prefixes), ()
        case n.Extend(_, variable, expression):
            return f"?{variable.name} := {format_expression(expression, prefixes)}", ()
        case n.Graph(name):
            return format_term(name, prefixes), ()
        case n.Values(variables, rows):
            more = [f"and {len(rows) - _MOST_ROWS:,} more"] * (len(rows) > _MOST_ROWS)
            return format_terms(variables, prefixes), [
                f"({format_terms(row, prefixes)})" for row in rows[:_MOST_ROWS]
            ] + more
        case n.Service(address, text):
            return "silent " * node.silent + format_term(address, prefixes), text.splitlines()
        case n.Input(number):
            return f"table:{number}", ()
        case n.Group(_, keys, aggregates):
            details = [f"?{name.name} := {format_aggregate(each, prefixes)}" for name, each in aggregates]
            return f"by {format_terms(keys, prefixes)}" if keys else "", details
        case Together(_, variables, worlds=worlds, restrictions=restrictions):
            return " in ".join([format_terms((*variables, worlds), prefixes), *restrictions]), ()
        case MatchInWorlds(_, worlds):
            return f"?{worlds.name}", ()
        case Cells(_, keys, worlds, cell, offset, limit):
            by = f" by {format_terms(keys, prefixes)}" * bool(keys) + f" offset {offset}" * bool(offset)
            return f"?{cell.name} of ?{worlds.name}{by}{'' if limit is None else f' limit {limit}'}", ()
        case n.Select():
            return " ".join(filter(None, _modifiers(node, prefixes))), ()
        case n.Distinct(_, variables):
            return format_terms(variables, prefixes), ()
        case Fixpoint(goal, components):
            return f"for {format_step(goal, prefixes)}", [
                line for each in components for line in _component(each, prefixes)
            ]
    return "", ()


def _component(component: Component, prefixes: Prefixes) -> list[str]:
    lines = []
    for verb, derivations in (("Derive", component.initial), ("Repeat", component.repeated)):
        for each in derivations:
            steps = (line for step in each.steps for line in format_step(step, prefixes).split("\n"))
            lines += [f"{verb} {format_step(each.head, prefixes)}", *_indented(steps)]
    return ["Component", *_indented(lines)]


def _modifiers(select: n.Select, prefixes: Prefixes) -> Iterator[str]:
    order = [format_expression(key.expression, prefixes) + " desc" * key.descending for key in select.order]
    yield "distinct" * select.distinct
    yield format_terms(select.variables, prefixes)
    yield f"order by {', '.join(order)}" if order else ""
    yield f"offset {select.offset}" if select.offset else ""
    yield "" if select.limit is None else f"limit {select.limit}"


def _indented(lines: Iterable[str]) -> list[str]:
    return ["  " + line for line in lines]
