"""Values in the data that a query takes for dates, and that cannot be read as such."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.terms import SX, XSD, Iri, Literal
from sparql2xq.compiler import DATE_FORMS
from sparql2xq.compiler.plan import Filter, Node, Plan, descendants
from sparql2xq.execution.advice.probing import OBJECT, Prober, name_of, values_for
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable
from sparql2xq.syntax.sparql.printer import format_term

_NAMES = ("dateTime", "dateTimeStamp", "date", "time", "duration", "dayTimeDuration", "yearMonthDuration")
TIME_TYPES = tuple(XSD + name for name in _NAMES)
_BOUNDS = {Iri(SX + "start"): "sx:start", Iri(SX + "end"): "sx:end"}
_OPERATORS = frozenset({"+", "-", "*", "/", "ADJUST"})


def _fails(expression: Expression) -> Call:
    return Call("ISNUMERIC", (Call("COALESCE", (expression, Literal("0", XSD + "integer"))),))


_UNREADABLE = Call("&&", (Call("ISLITERAL", (OBJECT,)), _fails(Call(Iri(SX + "start"), (OBJECT,)))))
_IS_TIME = Call("IN", (Call("DATATYPE", (OBJECT,)), *map(Iri, TIME_TYPES)))
_ILL_TYPED = Call("&&", (_IS_TIME, _fails(Call("-", (OBJECT, OBJECT)))))


def dated_variables(pattern: Node) -> Iterator[tuple[str, Variable, Node]]:
    """Each function that computes with a variable's dates, the variable, and the pattern that binds it."""
    for part in descendants(pattern):
        for expression in part.expressions:
            for name, variable in _uses(expression):
                kinds = part.seen.kinds.get(variable)
                if kinds and (name not in _OPERATORS or not kinds.datatypes.isdisjoint(TIME_TYPES)):
                    yield name, variable, part.seen


def _uses(expression: Expression) -> Iterator[tuple[str, Variable]]:
    # Who writes COALESCE has thought of failure.
    if isinstance(expression, Call) and expression.name != "COALESCE":
        name = _BOUNDS.get(expression.name) if isinstance(expression.name, Iri) else expression.name
        for argument in expression.arguments:
            if isinstance(argument, Variable) and name and (name in _OPERATORS or name in _BOUNDS.values()):
                yield name, argument
            yield from _uses(argument)


def date_warnings(prober: Prober, query: Plan) -> Iterator[str]:
    """A FILTER drops the row of such a value without a trace, so the answer cannot tell whether to look."""
    warned = set()
    for name, variable, pattern in dated_variables(query.select):
        for values in values_for(prober, variable, list(descendants(pattern))):
            faulty = Filter(values, _ILL_TYPED if name in _OPERATORS else _UNREADABLE)
            if faulty not in warned and (example := prober.example(faulty)):
                warned.add(faulty)
                advice = "`sparql2xq validate` finds those that break the schema." if name in _OPERATORS else DATE_FORMS
                yield (
                    f"{name_of(values, query)} has values for which {name} gives no result, such as "
                    f"{format_term(example, query.prefixes)}. {advice}"
                )
