"""Totals that count a value several times, since a repeating property beside the way to it gives it several rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from functools import partial

from sparql2xq.base.terms import INTEGER, Iri, Literal
from sparql2xq.compiler.plan import (
    Bgp,
    Filter,
    Group,
    Match,
    Minus,
    Node,
    Select,
    in_name_order,
    read_by,
    variables_among,
)
from sparql2xq.execution.advice.doubts import Doubt, Scrutiny, Spot, call
from sparql2xq.execution.advice.probing import OBJECT, SUBJECT, Rows
from sparql2xq.execution.advice.repeats import may_repeat
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Variable

_ZERO, _ONE, _COUNT = Literal("0", INTEGER), Literal("1", INTEGER), Variable("....count")


def multiplied_totals(scrutiny: Scrutiny) -> Iterator[Doubt]:
    for spot in scrutiny.spots:
        for _, total in spot.node.aggregates if isinstance(spot.node, Group) else ():
            is_meant = isinstance(total.argument, Call) and total.argument.arguments[1:] == (_ZERO,)
            if total.function in ("SUM", "AVG", "COUNT") and total.argument and not (total.distinct or is_meant):
                yield from _of_total(scrutiny, total, spot)


def _of_total(scrutiny: Scrutiny, total: Aggregate, spot: Spot) -> Iterator[Doubt]:
    assert isinstance(spot.node, Group) and total.argument
    triples, value = list(_joined(spot.rows)), scrutiny.inlined(total.argument, spot.rows)
    keys = {each for key in spot.node.variables for each in read_by(scrutiny.inlined(key, spot.rows))}
    way, to_keys = _reached(read_by(value), triples, is_up=True), _reached(keys, triples, is_up=True)
    below, used = _reached(way, triples, is_up=False), way | to_keys
    for each in () if read_by(value) <= keys else triples:
        if each.subject not in below or not isinstance(each.object, Variable) or each.object in used or each.origin:
            continue
        repeats = isinstance(each.predicate, Iri) and any(map(may_repeat, each.sources))
        if repeats and (total.function != "COUNT" or scrutiny.kinds(value, spot.rows).only_nodes):
            by = in_name_order(variables_among({*way, *keys, each.subject}) & spot.rows.possible)
            many = _several(spot.around(Filter(spot.rows, call("BOUND", value))), by, each.object)
            screen = _several(Bgp((Match(SUBJECT, each.predicate, OBJECT),)), [SUBJECT], OBJECT)
            tell = partial(_tell, scrutiny, total, each)
            yield Doubt({(value, "multiplied")}, total.at, Select(many, (), limit=1), tell, (screen,))


def _joined(node: Node) -> Iterator[Match]:
    """The patterns that add rows to it."""
    yield from node.matches if isinstance(node, Bgp) else ()
    for child in () if isinstance(node, Select | Group) else node.children[: 1 if isinstance(node, Minus) else None]:
        yield from _joined(child)


def _reached(start: Set[object], triples: Sequence[Match], is_up: bool) -> Set[object]:
    steps = [(each.object, each.subject) if is_up else (each.subject, each.object) for each in triples]
    found = {*start, *(to for one, to in steps if one in start and isinstance(to, Variable))}
    return found if found == start else _reached(found, triples, is_up)


def _several(rows: Node, keys: Sequence[Variable], value: Variable) -> Node:
    counts = Group(rows, tuple(keys), ((_COUNT, Aggregate("COUNT", value, distinct=True)),))
    return Filter(counts, call(">", _COUNT, _ONE))


def _tell(scrutiny: Scrutiny, total: Aggregate, triple: Match, found: Rows) -> str | None:
    assert total.argument
    how, name, value = total.function, scrutiny.show(triple.predicate), scrutiny.show(total.argument)
    way = f"Move {name} into FILTER EXISTS {{ ... }} or a subquery. If that is meant, write {how}({value} + 0)."
    if how == "COUNT":
        way = f"Write COUNT(DISTINCT {value}), or COUNT(*) if that is meant."
    return f"{name} repeats, so {how} counts {value} once for each {name}. {way}" if found else None
