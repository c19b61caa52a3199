"""Sums and averages that the data makes unbound, or other than the documents suggest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import DECIMAL, DOUBLE, FLOAT, INTEGER, LANG_STRING, STRING, Iri, Literal
from sparql2xq.compiler import TripleSource, distinct_terms, filtered
from sparql2xq.compiler.plan import (
    Bgp,
    Extend,
    Filter,
    Group,
    LeftJoin,
    Node,
    Plan,
    conjuncts,
    descendants,
    matches_in,
    read_by,
)
from sparql2xq.execution.advice.dates import TIME_TYPES
from sparql2xq.execution.advice.probing import OBJECT, Prober, name_of, reading, sources_of, values_for
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable
from sparql2xq.syntax.sparql.printer import format_term

_PASSING_ON = frozenset({"+", "-", "*", "/", "ABS", "ROUND", "CEIL", "FLOOR", "COALESCE"})
_CASTS = frozenset(map(Iri, (INTEGER, DECIMAL, FLOAT, DOUBLE)))
_TRUE_ONLY_OF_NUMBERS = frozenset({"ISNUMERIC", "=", "<", "<=", ">", ">="})


@dataclass(frozen=True, slots=True)
class _Addend:
    """A property whose values go into a SUM or an AVG."""

    function: str
    values: Bgp
    number: Expression
    """`OBJECT`, or the cast of it that is added."""
    counts_twins: bool
    is_filtered: bool
    """What is no number is left out first."""
    is_tested: bool
    """An unbound total drops its row, and so leaves no trace in the answer."""


def total_warnings(prober: Prober, query: Plan, reply: Reply) -> Iterator[str]:
    for addend in dict.fromkeys(_addends(prober, list(descendants(query.select)))):
        if addend.counts_twins and _has_twins(prober, addend.values):
            yield (
                f"an element has the same {name_of(addend.values, query)} more than once. That is one triple, so "
                f"{addend.function} counts it once. To count each, name its reifier: write ?s "
                f"{format_term(addend.values.matches[-1].predicate, query.prefixes)} ?value ~ ?e."
            )
        is_suspect = not addend.is_filtered and (addend.is_tested or _has_unbound_cell(reply))
        if is_suspect and (example := _non_number(prober, addend)):
            kind = "values that are not numbers" if example.datatype in (STRING, LANG_STRING) else "ill-typed values"
            yield (
                f"{name_of(addend.values, query)} has {kind}, such as {format_term(example, query.prefixes)}, "
                f"and {addend.function} is unbound for a group with one. `sparql2xq validate` finds those that "
                "break the schema, and FILTER(isNumeric(...)) leaves them out."
            )


def _addends(prober: Prober, parts: Sequence[Node]) -> Iterator[_Addend]:
    for group in (part for part in parts if isinstance(part, Group)):
        inner = list(descendants(group.pattern))
        for total, aggregate in group.aggregates:
            if aggregate.function not in ("SUM", "AVG"):
                continue
            for variable, number in _added(aggregate.argument, inner):
                is_apart = any(each.object == variable and each.origin for each in matches_in(group.pattern))
                facts = not (aggregate.distinct or is_apart), _is_filtered(variable, inner), _is_tested(total, parts)
                for values in values_for(prober, variable, inner):
                    yield _Addend(str(aggregate.function), values, number, *facts)


def _added(expression: Expression | None, parts: Sequence[Node]) -> Iterator[tuple[Variable, Expression]]:
    """The variables whose values make up the number, each with how `OBJECT` would be read in its place."""
    match expression:
        case Variable():
            yield expression, OBJECT
            # A BIND reads only what comes after it here, so this ends.
            for index, part in enumerate(parts):
                if isinstance(part, Extend) and part.variable == expression:
                    yield from _added(part.expression, parts[index + 1 :])
        case Call(name, (Variable() as variable,)) if name in _CASTS:
            yield variable, Call(name, (OBJECT,))
        case Call(name, arguments) if name in _PASSING_ON:
            for argument in arguments:
                # COALESCE makes up for a cast that fails.
                if name != "COALESCE" or not isinstance(argument, Call):
                    yield from _added(argument, parts)


def _is_filtered(variable: Variable, parts: Sequence[Node]) -> bool:
    conditions = (each for part in parts if isinstance(part, Filter | LeftJoin) for each in part.expressions)
    tests = (test for condition in conditions for test in conjuncts(condition) if isinstance(test, Call))
    return any(test.name in _TRUE_ONLY_OF_NUMBERS and variable in read_by(test) for test in tests)


def _is_tested(total: Variable, parts: Sequence[Node]) -> bool:
    names = {total}
    for part in reversed(parts):
        if isinstance(part, Extend) and names & read_by(part.expression):
            names.add(part.variable)
    return any(isinstance(part, Filter) and names & read_by(part.condition) for part in parts)


def _has_unbound_cell(reply: Reply) -> bool:
    separator = before = reply.output.separator
    for chunk in reply.output.chunks():
        if 2 * separator in (text := before + chunk):
            return True
        before = text[-2 * len(separator) :]
    return False


def _non_number(prober: Prober, addend: _Addend) -> Literal | None:
    is_number = Call("ISNUMERIC", (Call("COALESCE", (addend.number, Literal(""))),))
    pattern = Filter(addend.values, Call("&&", (Call("ISLITERAL", (OBJECT,)), Call("!", (is_number,)))))
    found = prober.example(pattern)
    # Dates and durations give numbers too, as in (?end - ?start) / ?day.
    return found if isinstance(found, Literal) and found.datatype not in TIME_TYPES else None


def _has_twins(prober: Prober, values: Bgp) -> bool:
    profile = prober.profile
    return prober.remembered(
        ("twins", values), lambda: any(_gives_twins(each, profile) for each in sources_of(values, profile))
    )


def _gives_twins(source: TripleSource, profile: Profile) -> bool:
    module, nodes, objects = profile.settled(partial(reading, source, profile))
    if objects.single or objects.distinct or not objects.kinds.datatypes:
        return False
    has_twins = f"count({objects.code}) gt count({distinct_terms(objects.code, objects.kinds)})"
    return profile.holds(module, f"exists({filtered(nodes, has_twins)})")
