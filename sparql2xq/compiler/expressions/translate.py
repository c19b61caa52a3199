"""The walk over an expression."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.terms import SX, Iri, Literal
from sparql2xq.compiler.expressions import comparison, logic, regex
from sparql2xq.compiler.expressions.context import Context
from sparql2xq.compiler.expressions.functions import Function, function_named, name_of
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.expressions.xml_functions import compare_order, ordered_node
from sparql2xq.compiler.view import representation
from sparql2xq.compiler.view.kinds import UNBOUND, Operand
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable
from sparql2xq.syntax.xquery import text as xq

# Tests that pass exactly if two terms are equal. They are cheaper, as they need not tell "unequal" from an error.
_EQUALITIES: dict[tuple[str, bool], Function] = {
    ("=", True): comparison.equal,
    ("!=", False): comparison.equal,
    ("SAMETERM", True): comparison.same_term,
    ("IN", True): comparison.one_of,
    ("NOT IN", False): comparison.one_of,
}


def term(expression: Expression, context: Context) -> Operand:
    """The expression's value. An error is the empty sequence."""
    match expression:
        case Variable():
            return context.variable(expression)
        case Exists(pattern):
            return logic.of_test(context.exists(pattern))
        case Call("<" | "<=" | ">" | ">=" as sign, (left, right), at) if (one := ordered_node(left)) and (
            other := ordered_node(right)
        ):
            return compare_order(Invocation(str(sign), context, at), term(one, context), term(other, context))
        case Call(_, arguments, at):
            name = name_of(expression, context.source)
            result = function_named(name)(Invocation(name, context, at), *_terms(name, arguments, context))
            return result if result.kinds else UNBOUND
        case _:
            return representation.constant(expression)


def _terms(name: str, arguments: Sequence[Expression], context: Context) -> list[Operand]:
    """A context that is written out is compared in its canonical spelling."""

    def is_context(each: Expression) -> bool:
        return isinstance(each, Literal) and each.datatype == SX + "context" and name in ("=", "!=", "IN", "NOT IN")

    return [term(Call(Iri(SX + "union"), (each, each)) if is_context(each) else each, context) for each in arguments]


def parts(arguments: Sequence[Expression], at: Position | None, context: Context) -> Operand:
    """The parts that `sx:split` gives. Like `sx:text`, it takes an element as well as a literal."""
    text = term(Call(Iri(SX + "text"), (arguments[0],), at), context)
    return regex.split(Invocation("sx:split", context, at), text, *(term(each, context) for each in arguments[1:]))


def condition(expression: Expression, context: Context) -> str:
    """Code whose effective boolean value is true exactly when a FILTER on the expression passes."""
    at = expression.at if isinstance(expression, Call) else None
    return _test(expression, True, Invocation("FILTER", context, at))


def _test(expression: Expression, wanted: bool, call: Invocation) -> str:
    """A test of whether the expression is true, or of whether it is false. Neither needs a third value for errors."""
    context = call.context
    match expression:
        case Call("!", (argument,), at):
            return _test(argument, not wanted, Invocation("!", context, at))
        case Call("||" | "&&" as name, arguments, at):
            tests = [_test(argument, wanted, Invocation(str(name), context, at)) for argument in arguments]
            return logic.chain(xq.any_of if (name == "||") == wanted else xq.all_of, tests)
        case Call(str(name), arguments, at) if (name, wanted) in _EQUALITIES:
            terms = _terms(name, arguments, context)
            return logic.holds(_EQUALITIES[name, wanted](Invocation(name, context, at), *terms, lenient=True), True)
        case _:
            return logic.holds(logic.as_truth(call, term(expression, context)), wanted)
