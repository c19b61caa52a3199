"""Terms, paths and expressions as they are written in SPARQL."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from sparql2xq.base.canonical import BARE_FORMS
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import STRING, BlankNode, Iri, Literal
from sparql2xq.syntax.sparql import algebra as a

Prefixes: TypeAlias = Mapping[str, str]

_LOCAL_NAME = lazy_regex(r"(\w([\w.-]*[\w-])?)?")
_STRING_ESCAPES = str.maketrans(
    {chr(code): f"\\u{code:04X}" for code in (*range(0x20), *range(0x7F, 0xA0))}
    | {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
)
_OPERATORS = frozenset({"||", "&&", "!", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "IN", "NOT IN"})
# From the loosest to the tightest.
_PATH_PRECEDENCE = {a.AlternativePath: 0, a.SequencePath: 1, a.InversePath: 2, a.RepeatedPath: 3}


def format_term(term: a.Slot | a.Path, prefixes: Prefixes) -> str:
    match term:
        case a.Variable(name):
            return "?" + name
        case a.Parameter(number):
            return f"${number}"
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
    """One line, which leaves out the pattern of an EXISTS. An operation inside another always has brackets."""
    match expression:
        case a.Exists():
            return "EXISTS {…}"
        case a.Call("IN" | "NOT IN" as operator, arguments):
            return f"{_operand(arguments[0], prefixes)} {operator} ({_arguments(arguments[1:], prefixes)})"
        case a.Call(str(operator), arguments) if operator in _OPERATORS:
            operands = [_operand(argument, prefixes) for argument in arguments]
            return operator + operands[0] if len(operands) == 1 else f" {operator} ".join(operands)
        case a.Call(name, arguments):
            return f"{_function(name, prefixes)}({_arguments(arguments, prefixes)})"
    return format_term(expression, prefixes)


def format_aggregate(aggregate: a.Aggregate, prefixes: Prefixes) -> str:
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
    if literal.datatype in BARE_FORMS and BARE_FORMS[literal.datatype].fullmatch(literal.lexical):
        return literal.lexical
    return f"{_quoted(literal.lexical)}^^{_iri(literal.datatype, prefixes)}"


def _quoted(text: str) -> str:
    return f'"{text.translate(_STRING_ESCAPES)}"'


def format_terms(terms: Iterable[a.Slot | a.Path | None], prefixes: Prefixes) -> str:
    return " ".join("UNDEF" if term is None else format_term(term, prefixes) for term in terms)
