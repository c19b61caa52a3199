"""The algebra as an indented tree, for people to read. Terms, paths and expressions look as they do in SPARQL."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from sparql2xq.sparql import algebra as a
from sparql2xq.terms import BOOLEAN, DECIMAL, DOUBLE, INTEGER, STRING, BlankNode, Iri, Literal

Prefixes: TypeAlias = Mapping[str, str]

_INDENT = "  "
_LOCAL_NAME = re.compile(r"(\w([\w.-]*[\w-])?)?")
_BARE_LITERALS = {
    INTEGER: r"[+-]?[0-9]+",
    DECIMAL: r"[+-]?[0-9]*\.[0-9]+",
    DOUBLE: r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+",
    BOOLEAN: "true|false",
}
_STRING_ESCAPES = str.maketrans(
    {chr(code): f"\\u{code:04X}" for code in (*range(0x20), *range(0x7F, 0xA0))}
    | {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
)
_OPERATORS = frozenset({"||", "&&", "!", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "IN", "NOT IN"})
# From the loosest to the tightest.
_PATH_PRECEDENCE = {a.AlternativePath: 0, a.SequencePath: 1, a.InversePath: 2, a.RepeatedPath: 3}


def format_query(query: a.Query) -> str:
    prefixes = query.prefixes
    lines = []
    if query.dataset:
        lines += [f"From {_iri(graph, prefixes)}" for graph in query.dataset.default]
        lines += [f"From named {_iri(graph, prefixes)}" for graph in query.dataset.named]
    if query.form == "CONSTRUCT":
        lines += ["Template", *_indented(format_triple(triple, prefixes) for triple in query.template)]
    lines += _lines(query.select, prefixes)
    if query.form != "SELECT":
        lines = [_words(query.form.capitalize(), _terms(query.described, prefixes)), *_indented(lines)]
    return "\n".join(lines)


def format_pattern(pattern: a.Pattern, prefixes: Prefixes) -> str:
    return "\n".join(_lines(pattern, prefixes))


def format_triple(triple: a.TriplePattern, prefixes: Prefixes) -> str:
    return _terms((triple.subject, triple.predicate, triple.object), prefixes)


def format_step(step: a.Step, prefixes: Prefixes) -> str:
    match step:
        case a.Fact(relation, slots):
            return f"{relation}({_terms(slots, prefixes)})"
        case a.Assignment(slot, expression):
            return f"BIND({format_expression(expression, prefixes)} AS {format_term(slot, prefixes)})"
        case a.Condition(expression):
            return f"FILTER({format_expression(expression, prefixes)})"
    return format_pattern(step, prefixes)


def format_term(term: a.Slot | a.Path, prefixes: Prefixes) -> str:
    match term:
        case a.Variable(name):
            return "?" + name
        case Iri(value):
            return _iri(value, prefixes)
        case BlankNode(label):
            return "_:" + label
        case Literal():
            return _literal(term, prefixes)
        case a.AlternativePath(options):
            return "|".join(_subpath(option, term, prefixes) for option in options)
        case a.SequencePath(steps):
            return "/".join(_subpath(step, term, prefixes) for step in steps)
        case a.InversePath(path):
            return "^" + _subpath(path, term, prefixes)
        case a.RepeatedPath(path, modifier):
            return _subpath(path, term, prefixes) + modifier
        case a.NegatedPath(excluded):
            return f"!({'|'.join(_iri(iri.value, prefixes) for iri in excluded)})"


def format_expression(expression: a.Expression, prefixes: Prefixes) -> str:
    """One line, but for the pattern of an EXISTS. An operation inside another always has brackets."""
    match expression:
        case a.Exists(pattern):
            return "\n".join(["EXISTS {", *_indented(_lines(pattern, prefixes)), "}"])
        case a.Call("IN" | "NOT IN" as operator, arguments):
            return f"{_operand(arguments[0], prefixes)} {operator} ({_arguments(arguments[1:], prefixes)})"
        case a.Call(str(operator), arguments) if operator in _OPERATORS:
            operands = [_operand(argument, prefixes) for argument in arguments]
            return operator + operands[0] if len(operands) == 1 else f" {operator} ".join(operands)
        case a.Call(name, arguments):
            return f"{_function(name, prefixes)}({_arguments(arguments, prefixes)})"
    return format_term(expression, prefixes)


def _lines(pattern: a.Pattern, prefixes: Prefixes) -> list[str]:
    heading, details, children = _parts(pattern, prefixes)
    lines = [*heading.split("\n"), *_indented(line for detail in details for line in detail.split("\n"))]
    for child in children:
        lines += _indented(_lines(child, prefixes))
    return lines


def _parts(pattern: a.Pattern, prefixes: Prefixes) -> tuple[str, Sequence[str], Sequence[a.Pattern]]:
    """A node's heading, the lines that belong to it, and the patterns below it."""
    match pattern:
        case a.Bgp(triples):
            return "Bgp", [format_triple(triple, prefixes) for triple in triples], ()
        case a.Closure(subject, target, modifier, start, end, step):
            ends = f"from {format_term(subject, prefixes)} to {format_term(target, prefixes)}"
            return f"Closure{modifier} {ends}, each step from ?{start.name} to ?{end.name}", (), (step,)
        case a.Join(patterns) | a.Union(patterns):
            return type(pattern).__name__, (), patterns
        case a.LeftJoin(left, right, condition):
            heading = "LeftJoin" if condition is None else f"LeftJoin if {format_expression(condition, prefixes)}"
            return heading, (), (left, right)
        case a.Minus(left, right):
            return "Minus", (), (left, right)
        case a.Filter(inner, condition):
            return f"Filter {format_expression(condition, prefixes)}", (), (inner,)
        case a.Extend(inner, variable, expression):
            return f"Extend ?{variable.name} := {format_expression(expression, prefixes)}", (), (inner,)
        case a.Graph(name, inner):
            return f"Graph {format_term(name, prefixes)}", (), (inner,)
        case a.Service(name, inner, silent):
            return _words("Service", "silent" if silent else "", format_term(name, prefixes)), (), (inner,)
        case a.Values(variables, rows):
            return _words("Values", _terms(variables, prefixes)), [f"({_terms(row, prefixes)})" for row in rows], ()
        case a.Group(inner, keys, aggregates):
            details = [f"?{variable.name} := {_aggregate(aggregate, prefixes)}" for variable, aggregate in aggregates]
            return f"Group by {_terms(keys, prefixes)}" if keys else "Group", details, (inner,)
        case a.Select(inner):
            return _select_heading(pattern, prefixes), (), (inner,)
        case a.Distinct(inner, variables):
            return _words("Distinct", _terms(variables, prefixes)), (), (inner,)
        case a.Fixpoint(goal, components):
            details = [line for component in components for line in _component(component, prefixes)]
            return f"Fixpoint for {format_step(goal, prefixes)}", details, ()


def _component(component: a.Component, prefixes: Prefixes) -> list[str]:
    lines = []
    for verb, derivations in (("Derive", component.initial), ("Repeat", component.repeated)):
        for each in derivations:
            steps = (line for step in each.steps for line in format_step(step, prefixes).split("\n"))
            lines += [f"{verb} {format_step(each.head, prefixes)}", *_indented(steps)]
    return ["Component", *_indented(lines)]


def _select_heading(select: a.Select, prefixes: Prefixes) -> str:
    order = ", ".join(
        format_expression(k.expression, prefixes) + (" desc" if k.descending else "") for k in select.order
    )
    return _words(
        "Select",
        "distinct" if select.distinct else "reduced" if select.reduced else "",
        _terms(select.variables, prefixes),
        f"order by {order}" if order else "",
        f"offset {select.offset}" if select.offset else "",
        "" if select.limit is None else f"limit {select.limit}",
    )


def _aggregate(aggregate: a.Aggregate, prefixes: Prefixes) -> str:
    argument = "*" if aggregate.argument is None else format_expression(aggregate.argument, prefixes)
    distinct = "DISTINCT " if aggregate.distinct else ""
    separator = "" if aggregate.separator == " " else f"; SEPARATOR={_quoted(aggregate.separator)}"
    return f"{_function(aggregate.function, prefixes)}({distinct}{argument}{separator})"


def _function(name: str | Iri, prefixes: Prefixes) -> str:
    return name if isinstance(name, str) else _iri(name.value, prefixes)


def _arguments(arguments: Sequence[a.Expression], prefixes: Prefixes) -> str:
    return ", ".join([format_expression(argument, prefixes) for argument in arguments])


def _operand(operand: a.Expression, prefixes: Prefixes) -> str:
    text = format_expression(operand, prefixes)
    return f"({text})" if isinstance(operand, a.Call) and operand.name in _OPERATORS else text


def _subpath(path: a.Path, parent: a.Path, prefixes: Prefixes) -> str:
    text = format_term(path, prefixes)
    binds_tighter = type(path) not in _PATH_PRECEDENCE or _PATH_PRECEDENCE[type(path)] > _PATH_PRECEDENCE[type(parent)]
    return text if binds_tighter else f"({text})"


def _iri(iri: str, prefixes: Prefixes) -> str:
    names = [
        f"{prefix}:{iri[len(namespace) :]}"
        for prefix, namespace in prefixes.items()
        if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace))
    ]
    return min(names, key=len, default=f"<{iri}>")


def _literal(literal: Literal, prefixes: Prefixes) -> str:
    if literal.language:
        return f"{_quoted(literal.lexical)}@{literal.language}"
    if literal.datatype == STRING:
        return _quoted(literal.lexical)
    if literal.datatype in _BARE_LITERALS and re.fullmatch(_BARE_LITERALS[literal.datatype], literal.lexical):
        return literal.lexical
    return f"{_quoted(literal.lexical)}^^{_iri(literal.datatype, prefixes)}"


def _quoted(text: str) -> str:
    return f'"{text.translate(_STRING_ESCAPES)}"'


def _terms(terms: Iterable[a.Slot | a.Path | None], prefixes: Prefixes) -> str:
    return " ".join("UNDEF" if term is None else format_term(term, prefixes) for term in terms)


def _words(*words: str) -> str:
    return " ".join(word for word in words if word)


def _indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line for line in lines]
