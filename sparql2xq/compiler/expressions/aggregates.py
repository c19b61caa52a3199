"""The set functions of a group."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import DECIMAL, DOUBLE, FLOAT, INTEGER, Iri
from sparql2xq.compiler.expressions import accessors, xml_functions
from sparql2xq.compiler.expressions.context import Context
from sparql2xq.compiler.expressions.families import (
    INTEGERS,
    STRINGS,
    Family,
    all_native,
    native_or_ill_typed,
    numeric_types,
    only_family,
)
from sparql2xq.compiler.expressions.invocation import NODE_ADVICE, Invocation
from sparql2xq.compiler.expressions.ordering import order_specs, orders_natively
from sparql2xq.compiler.view import representation
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds, Operand, literals_of
from sparql2xq.compiler.view.tree import is_in_the_tree
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Aggregate
from sparql2xq.syntax.xquery import text as xq

_ENDS = {"MIN": "FIRST", "MAX": "LAST"}


def over_nodes(function: Aggregate) -> Aggregate:
    """MIN or MAX of `sx:order` as an aggregate of the nodes themselves, of which only one then needs a key."""
    if function.function in _ENDS and (node := xml_functions.ordered_node(function.argument)):
        return replace(function, function=_ENDS[str(function.function)], argument=node)
    return function


def aggregate(function: Aggregate, values: str, kinds: Kinds, has_errors: str, context: Context) -> Operand:
    """`values` is a variable that holds the group's terms. `has_errors` tests whether a row gave none."""
    if isinstance(function.function, Iri):
        raise UnsupportedQueryError(
            f"the custom aggregate <{function.function.value}> is not supported",
            hint="The aggregates are COUNT, SUM, AVG, MIN, MAX, SAMPLE and GROUP_CONCAT.",
        )
    call = Invocation(function.function, context, function.at)
    if function.distinct and kinds and call.name not in ("MIN", "MAX", "SAMPLE"):
        values = representation.distinct_terms(values, kinds)
    match call.name:
        case "COUNT":
            return Operand(xq.call("count", values), INTEGERS, True)
        case ".unite":
            return Operand(xq.call("local:unite", values), STRINGS)
        case "SAMPLE":
            return Operand(f"{values}[1]", kinds) if kinds else UNBOUND
        case "MIN" | "MAX":
            result = _extreme(call, values, kinds) if kinds else UNBOUND
        case "FIRST" | "LAST":
            result = _end(call, values, kinds)
        case "SUM" | "AVG":
            result = _total(call, values, kinds)
        case _:
            result = _joined(call, values, kinds, function.separator)
    if has_errors == xq.FALSE or not result.kinds:
        return result
    return Operand(xq.conditional(has_errors, xq.EMPTY, result.code), result.kinds)


def _total(call: Invocation, values: str, kinds: Kinds) -> Operand:
    call.expect(Operand(values, kinds), {Family.NUMBER}, "numbers")
    types = numeric_types(kinds)
    native = all_native(kinds) and only_family(kinds) is Family.NUMBER
    if not native_or_ill_typed(kinds):
        values = xq.call("local:numbers", values)
    # No values give the integer 0, and a sum of integers may overflow.
    if call.name == "AVG":
        averages = {DECIMAL if datatype == INTEGER else datatype for datatype in types}
        return Operand(xq.call("local:average", values), literals_of(INTEGER, *averages))
    plain = native and INTEGER not in types
    return Operand(xq.call("sum" if plain else "local:sum", values), literals_of(INTEGER, *types), plain)


def _extreme(call: Invocation, values: str, kinds: Kinds) -> Operand:
    if kinds.only_nodes:
        call.warn(f"{call.name} compares the IRIs of nodes. {NODE_ADVICE}")
    item = call.context.fresh("item")
    specs = order_specs(Operand(item, kinds, True), descending=call.name == "MAX")
    ordered = xq.flwor([xq.for_clause(item, values), "order by " + ", ".join(specs)], item)
    first = xq.call("head", ordered)
    if not orders_natively(kinds):
        return Operand(first, kinds)
    native = xq.call(call.name.lower(), values)
    if call.name == "MAX" and kinds.datatypes & {FLOAT, DOUBLE}:
        # NaN is the least number in the order, but fn:max lets it win.
        native = f"(max({values}[. eq .]), {values})[1]"
    if all_native(kinds):
        return Operand(native, kinds)
    ill_typed = f"some {item} in {values} satisfies {item} instance of xs:untypedAtomic"
    return Operand(xq.conditional(ill_typed, first, native), kinds)


def _end(call: Invocation, values: str, kinds: Kinds) -> Operand:
    order, is_first = replace(call, name="sx:order"), call.name == "FIRST"
    if is_in_the_tree(kinds):
        nodes = f"({values}/.)" if call.context.has_one_document() else xq.call("local:in-order", values)
        end = f"{nodes}[{'1' if is_first else 'last()'}]"
        return xml_functions.read(order, Operand(end, kinds))
    item, keys = call.context.fresh("item"), call.context.fresh("keys")
    key = xml_functions.read(order, Operand(item, kinds, True))
    each = xq.let_clause(keys, xq.flwor([xq.for_clause(item, values)], key.code))
    extreme = xq.conditional(f"count({keys}) eq count({values})", xq.call("min" if is_first else "max", keys))
    return Operand(xq.flwor([each], extreme), key.kinds)


def _joined(call: Invocation, values: str, kinds: Kinds, separator: str) -> Operand:
    if kinds.only_nodes:
        call.warn(f"GROUP_CONCAT joins the IRIs of nodes. {NODE_ADVICE}")
    mark = xq.string(separator)
    if not kinds.blank:
        text = accessors.lexical_form(call, Operand(".", kinds, True)).code
        texts = values if text == "." else f"{xq.operand(values)} ! {text}"
        return Operand(xq.call("string-join", texts, mark), STRINGS, True)
    atoms = f"{xq.operand(values)} ! local:atom(.)" if kinds.places else values
    return Operand(xq.call("local:join-terms", atoms, mark), STRINGS)
