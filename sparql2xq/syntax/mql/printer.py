"""A query or its plan as MQL, with a clause to a line."""

from __future__ import annotations

import json
import re
from textwrap import indent

from sparql2xq.syntax.mql import tree as t


def format_mql(part: object) -> str:
    match part:
        case None:
            return ""
        case tuple():
            return "".join(f"{{{step}}}" if isinstance(step, t.Var) else format_mql(step) for step in part)
        case t.Spec(specifier):
            return str(specifier)
        case t.Scope(qualifier):
            return f" {format_mql(qualifier)}"
        case t.Entity(label, _, is_regex, coverage, variable):
            return f".{format_mql(coverage)}{_quoted(label) if is_regex else label or '-'}{format_mql(variable)}"
        case t.Facet(_, explicit, coverage):
            return f"::{format_mql(coverage)}{format_mql(explicit) or '[-]'}"
        case t.Group(branches, _, repeat, variable):
            return f"({' | '.join(map(format_mql, branches))}){repeat}{format_mql(variable)}"
        case t.Path(None, steps):
            return format_mql(steps).lstrip(". ")
        case t.Path(start, steps):
            return f"{'&' * isinstance(start, str)}{start}{format_mql(steps)}"
        case t.Atom(text, is_number):
            return text if is_number else _quoted(text)
        case t.Call(name, (only,)):
            return f"{name}({_inner(only)})"
        case t.Call(name, arguments):
            return f"({f' {name} '.join(map(_inner, arguments))})" if arguments else name
        case t.Quantified(is_all, variable, source, test):
            return f"{'for all' if is_all else 'exists'} {variable} in {_inner(source)} ({format_mql(test)})"
        case t.Item(label, value):
            name = _quoted(label) if isinstance(label, str) and not re.fullmatch(r"\w+", label) else format_mql(label)
            return f"{name}: {_inner(value)}" if name else _inner(value)
        case t.Template(is_entity, items):
            return ("<{}>" if is_entity else "{{{}}}").format(", ".join(map(format_mql, items)))
        case t.Combined(operator, left, right):
            return f"{_inner(left)} {operator} {_inner(right)}"
        case t.Select():
            clauses = {
                "select" + " holding" * part.is_holding + " distinct" * part.is_distinct: format_mql(part.template),
                "context": ", ".join(f"{name} as {format_mql(value)}" for name, value in part.definitions),
                "from": ",\n     ".join(map(format_mql, part.ranges)),
                "where": format_mql(part.where),
                "within": format_mql(part.within),
            }
            return "\n".join(f"{word} {text}" for word, text in clauses.items() if text)
    return str(part)


def _inner(part: t.Expression) -> str:
    return f"(\n{indent(format_mql(part), '  ')}\n)" if isinstance(part, t.Query) else format_mql(part)


def _quoted(text: str | None) -> str:
    return json.dumps(text, ensure_ascii=False)
