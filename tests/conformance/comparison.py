"""Deciding whether an answer is the expected one.

Rows are compared as multisets, up to a renaming of blank nodes, and in order as far as ORDER BY determines it.
Terms are compared as terms, with one exception: a number that the query computes, by an expression or an aggregate,
is compared by datatype and value. The Recommendation leaves its lexical form open, and the suite's own are
inconsistent (a decimal zero is both `0` and `0.0` in one file).
"""

import re
from collections import Counter
from dataclasses import fields, is_dataclass
from decimal import Decimal
from itertools import combinations

import pyoxigraph

from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, STRING, XSD, BlankNode, Literal, tagged
from sparql2xq.syntax.sparql import algebra
from tests.conformance.tables import Table

DECIMAL_FORM = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
FLOATING_FORM = DECIMAL_FORM + r"([eE][+-]?[0-9]+)?"
NUMBER_FORMS = {INTEGER: r"[+-]?[0-9]+", DECIMAL: DECIMAL_FORM, FLOAT: FLOATING_FORM, DOUBLE: FLOATING_FORM}
ORDERED_DATATYPES = (STRING, BOOLEAN, XSD + "dateTime")


def assert_same_answer(actual, expected, order=(), by_value=(), lax_cardinality=False):
    """`order` has the keys of ORDER BY; `by_value` names the columns whose numbers may be spelled in any way."""
    if not isinstance(expected, Table) or not isinstance(actual, Table):
        assert actual is expected, f"expected {expected}, got {actual}"
        return
    assert sorted(actual.variables) == sorted(expected.variables), f"{actual.variables} for {expected.variables}"
    ours, theirs = ([_frozen(row, by_value) for row in table.rows] for table in (actual, expected))
    if lax_cardinality:
        assert Counter(map(_masked, ours)) <= Counter(map(_masked, theirs)), "REDUCED must not add duplicates"
        ours, theirs = list(dict.fromkeys(ours)), list(dict.fromkeys(theirs))
    _assert_same_rows(ours, theirs)
    if order:
        _assert_same_order(list(map(_masked, ours)), list(map(_masked, theirs)), order, expected.variables)


def computed_columns(query):
    """The names of the variables that get their value from a call or an aggregate."""
    computed = set()
    for node in _bottom_up(query.select):
        match node:
            case algebra.Group(aggregates=aggregates):
                computed.update(variable for variable, _ in aggregates)
            case algebra.Extend(_, variable, value) if isinstance(value, algebra.Call) or value in computed:
                computed.add(variable)
    return {variable.name for variable in computed}


def _bottom_up(node):
    children = [getattr(node, field.name) for field in fields(node)] if is_dataclass(node) else node
    if isinstance(children, list | tuple):
        for child in children:
            yield from _bottom_up(child)
    yield node


def _number(term):
    form = NUMBER_FORMS.get(term.datatype) if isinstance(term, Literal) else None
    return Decimal(term.lexical) if form and re.fullmatch(form, term.lexical) else None


def _respelled(term):
    number = _number(term)
    if number is None:
        return term
    digits = format(number, "f") if number else "0"
    return Literal(digits.rstrip("0").rstrip(".") if "." in digits else digits, term.datatype)


def _frozen(row, by_value):
    return tuple((name, _respelled(row[name]) if name in by_value else row[name]) for name in sorted(row))


def _masked(row):
    return tuple((name, BlankNode("") if isinstance(term, BlankNode) else term) for name, term in row)


def _shown(rows):
    return "".join("\n  " + "  ".join(f"?{name}={tagged(term)!r}" for name, term in row) for row in rows)


def _assert_same_rows(ours, theirs):
    our_shapes, their_shapes = Counter(map(_masked, ours)), Counter(map(_masked, theirs))
    missing, unexpected = their_shapes - our_shapes, our_shapes - their_shapes
    if missing or unexpected:
        raise AssertionError(f"missing:{_shown(missing.elements())}\nunexpected:{_shown(unexpected.elements())}")
    if _blank_structure(ours) != _blank_structure(theirs):
        raise AssertionError(f"blank nodes are shared differently:{_shown(ours)}\nexpected:{_shown(theirs)}")


def _blank_structure(rows):
    """The rows with blank nodes as a canonical RDF graph, which is the same for any labels."""
    graph = pyoxigraph.Dataset()
    for row, count in Counter(rows).items():
        row_node = pyoxigraph.BlankNode()
        for name, term in row:
            if isinstance(term, BlankNode):
                place = pyoxigraph.NamedNode("urn:place:" + repr((name, count, _masked(row))).encode().hex())
                graph.add(pyoxigraph.Quad(row_node, place, pyoxigraph.BlankNode("b" + term.label.encode().hex())))
    graph.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return set(graph)


def _assert_same_order(ours, theirs, order, variables):
    names = [key.expression.name if isinstance(key.expression, algebra.Variable) else None for key in order]
    if set(names) <= set(variables):
        required = {pair for pair in combinations(theirs, 2) if _order_is_determined(*map(dict, pair), names)}
        in_order = not any((later, earlier) in required for earlier, later in combinations(ours, 2))
    else:
        # Ties cannot be seen when the answer does not show the keys. The suite has none in such tests.
        in_order = ours == theirs
    assert in_order, f"wrong order:{_shown(ours)}\nexpected:{_shown(theirs)}"


def _order_is_determined(first, second, names):
    """Section 15.1 orders neither two blank nodes, nor two literals that `<` cannot compare."""
    for name in names:
        left, right = first.get(name), second.get(name)
        if isinstance(left, BlankNode) and isinstance(right, BlankNode):
            return False
        if _number(left) is not None and _number(right) is not None:
            if _number(left) != _number(right):
                return True
        elif left != right:
            both_literals = isinstance(left, Literal) and isinstance(right, Literal)
            return not both_literals or (left.datatype == right.datatype and left.datatype in ORDERED_DATATYPES)
    return False
