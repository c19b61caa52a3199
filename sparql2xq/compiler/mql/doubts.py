"""Values that an MQL query may misread. Each doubt has a query of its own, whose edges lead to such values."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.compiler.mql.planning import labels_bound, last_label
from sparql2xq.compiler.mql.queries import conjuncts
from sparql2xq.syntax.mql import tree as t

_ON_NUMBERS = frozenset({"min", "max", "sum", "avg", "abs", "+", "-", "*", "/", "mod"})
_ORDERS = frozenset({"<", "<=", ">", ">="})
_SKIPS = 'takes numbers, and skips values such as {}. If that is meant, bind them to X and ask for X like "[-0-9.]+".'
_MISORDERS = 'compares numbers such as {} as text, so "10" is less than "9". Write + 0 after one side.'
_Labels = dict[t.Var, str | None]


class Doubt(NamedTuple):
    at: int
    message: str
    """With {} for a value."""
    question: t.Select
    screen: t.Select | None = None
    """If this finds nothing, nor does the question. It depends on one label alone, so other queries share it."""


def mql_doubts(query: t.Query, outer: _Labels | None = None) -> Iterator[Doubt]:
    if isinstance(query, t.Combined):
        yield from (doubt for each in (query.left, query.right) for doubt in mql_doubts(each, outer))
        return
    labels, tests = dict(outer or {}), list(conjuncts(query.where))
    for path in query.ranges:
        labels |= labels_bound(path, labels)
    for whole in (*tests, query.template):
        rows = replace(query, where=t.Call("and", tuple(each for each in tests if each is not whole), 0))
        yield from _within(whole, rows, labels)


def _within(part: t.Expression, rows: t.Select, labels: _Labels) -> Iterator[Doubt]:
    match part:
        case t.Template():
            yield from (doubt for item in part.items for doubt in _within(item.value, rows, labels))
        case t.Select() | t.Combined():
            for doubt in mql_doubts(part, labels):
                yield doubt._replace(question=_asking(rows, "first", doubt.question))
        case t.Quantified(_, _, t.Path() as source, test):
            inner = replace(rows, ranges=(*rows.ranges, source))
            yield from _within(test, inner, labels | labels_bound(source, labels))
        case t.Call(_, arguments, _):
            yield from (doubt for each in arguments for doubt in _within(each, rows, labels))
            yield from _of_call(part, rows, labels)


def _of_call(call: t.Call, rows: t.Select, labels: _Labels) -> Iterator[Doubt]:
    name, read = call.name.split()[0], [each for each in call.arguments if isinstance(each, t.Path | t.Query)]
    given = [each for each in call.arguments if isinstance(each, t.Atom)]
    names = [last_label(each, labels) if isinstance(each, t.Path) else None for each in read]
    has_number = any(each.is_number for each in given) or any(
        isinstance(each, t.Call) and each.name in {*_ON_NUMBERS, "count"} for each in call.arguments
    )
    # To compare two values of one label is the way to get each pair once, for which any order does.
    is_pairing = len(read) == 2 and names[0] == names[1] is not None
    figures = [each for each in given if re.fullmatch(r"-?\d+(\.\d*)?", each.text)]
    if name in _ON_NUMBERS or (name in _ORDERS and has_number):
        for each, label in zip(read, names, strict=True):
            # To test the values of any label is a way to search, in which most are meant to fail.
            if label or name in _ON_NUMBERS:
                screen = _screen(label) if label else None
                yield Doubt(call.at, f"{name} {_SKIPS}", _asking(rows, "no number", each), screen)
    elif name in _ORDERS and read and len(read) + len(figures) == 2 and not is_pairing:
        yield Doubt(call.at, f"{name} {_MISORDERS}", _asking(rows, "misordered", *call.arguments))


def _screen(label: str) -> t.Select:
    """As planned, `from -.#.label X`."""
    node, step = t.Var("node", "X"), (t.Entity(None, 0), t.Facet(0))
    path = t.Path(None, (*step, t.Group((step,), 0, "*"), t.Entity(label, 0), t.Facet(0), node), 0)
    rows = t.Select(t.Template(False, ()), False, False, (), (path,), None, None)
    return _asking(rows, "no number", t.Path(node, (), 0))


def _asking(rows: t.Select, function: str, *arguments: t.Expression) -> t.Select:
    template = t.Template(False, (t.Item("value", t.Call(function, arguments, 0), 0),))
    return replace(rows, template=template, is_holding=False, is_distinct=False)
