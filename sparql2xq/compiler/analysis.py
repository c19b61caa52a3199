"""What a pattern does with variables, and one way to walk and rebuild patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from sparql2xq.sparql.algebra import (
    Bgp,
    Call,
    Closure,
    Distinct,
    Exists,
    Expression,
    Extend,
    Filter,
    Fixpoint,
    Graph,
    Group,
    Join,
    LeftJoin,
    Minus,
    OrderKey,
    Pattern,
    Select,
    Service,
    TriplePattern,
    Union,
    Values,
    Variable,
)

Variables = frozenset[Variable]
NONE: Variables = frozenset()

VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})


def variables_among(slots: Iterable[object]) -> Variables:
    return frozenset(slot for slot in slots if isinstance(slot, Variable))


def triple_variables(triples: Iterable[TriplePattern]) -> Variables:
    return variables_among(slot for triple in triples for slot in (triple.subject, triple.predicate, triple.object))


def certain(pattern: Pattern) -> Variables:
    """The variables that every solution binds."""
    match pattern:
        case Bgp() | Closure() | Distinct() | Fixpoint():
            return possible(pattern)
        case Join(patterns):
            return NONE.union(*map(certain, patterns))
        case Union(patterns):
            return frozenset.intersection(*map(certain, patterns)) if patterns else NONE
        case LeftJoin(inner) | Minus(inner) | Filter(inner) | Extend(inner):
            return certain(inner)
        case Graph(name, inner):
            return certain(inner) | variables_among([name])
        case Values(variables, rows):
            return frozenset(
                each for index, each in enumerate(variables) if all(row[index] is not None for row in rows)
            )
        case Group(inner, variables) | Select(inner, variables):
            return certain(inner).intersection(variables)
        case Service():
            return NONE


def possible(pattern: Pattern) -> Variables:
    """The variables that a solution may bind."""
    match pattern:
        case Bgp(triples):
            return triple_variables(triples)
        case Closure(subject, object_):
            return variables_among([subject, object_])
        case Join(patterns) | Union(patterns):
            return NONE.union(*map(possible, patterns))
        case LeftJoin(left, right):
            return possible(left) | possible(right)
        case Minus(inner) | Filter(inner) | Service(_, inner):
            return possible(inner)
        case Extend(inner, variable) | Graph(variable, inner):
            return possible(inner) | variables_among([variable])
        case Fixpoint(goal):
            return variables_among(goal.slots)
        case Values(variables) | Select(_, variables) | Distinct(_, variables):
            return frozenset(variables)
        case Group(_, keys, aggregates):
            return frozenset(keys).union(variable for variable, _ in aggregates)


def mentioned(pattern: Pattern) -> Variables:
    """The variables that the pattern binds or reads, apart from those that a subquery keeps to itself."""
    match pattern:
        case Bgp() | Closure() | Values() | Select() | Distinct() | Fixpoint():
            return possible(pattern)
        case Extend(_, own) | Graph(own):
            found = variables_among([own])
        case Group():
            found = possible(pattern)
        case _:
            found = NONE
    return found.union(*map(mentioned, children(pattern)), *map(read_by, expressions(pattern)))


def read_by(expression: Expression | None) -> Variables:
    match expression:
        case Variable():
            return frozenset({expression})
        case Call(_, arguments):
            return NONE.union(*map(read_by, arguments))
        case Exists(pattern):
            return mentioned(pattern)
    return NONE


def is_volatile(expression: Expression) -> bool:
    """Whether two evaluations may differ, so that it must stay where it is."""
    tested = (part for pattern in tested_by(expression) for part in descendants(pattern))
    nested = [expression, *(each for part in tested for each in expressions(part))]
    return any(call.name in VOLATILE for each in nested for call in calls_in(each))


def calls_in(expression: Expression) -> Iterator[Call]:
    """The expression's operators and functions, apart from those inside EXISTS."""
    if isinstance(expression, Call):
        yield expression
        for argument in expression.arguments:
            yield from calls_in(argument)


def conjuncts(condition: Expression) -> list[Expression]:
    if isinstance(condition, Call) and condition.name == "&&":
        return [part for argument in condition.arguments for part in conjuncts(argument)]
    return [condition]


def children(pattern: Pattern) -> tuple[Pattern, ...]:
    match pattern:
        case Bgp() | Values() | Fixpoint():
            return ()
        case Closure():
            return pattern.step, pattern.terms
        case Join(patterns) | Union(patterns):
            return patterns
        case LeftJoin(left, right) | Minus(left, right):
            return left, right
    return (pattern.pattern,)


def expressions(pattern: Pattern) -> tuple[Expression, ...]:
    match pattern:
        case LeftJoin(_, _, condition) | Filter(_, condition) | Extend(_, _, condition) if condition is not None:
            return (condition,)
        case Group(_, _, aggregates):
            return tuple(aggregate.argument for _, aggregate in aggregates if aggregate.argument is not None)
        case Select(order=order):
            return tuple(key.expression for key in order)
    return ()


def tested_by(expression: Expression) -> Iterator[Pattern]:
    """The patterns of the expression's EXISTS tests."""
    if isinstance(expression, Exists):
        yield expression.pattern
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from tested_by(argument)


def descendants(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all patterns in it, those of EXISTS too."""
    pending = [pattern]
    while pending:
        yield (part := pending.pop())
        pending.extend(tested for expression in expressions(part) for tested in tested_by(expression))
        pending.extend(reversed(children(part)))


def with_children(pattern: Pattern, change: Callable[[Pattern], Pattern]) -> Pattern:
    """The pattern with each pattern directly in it changed, those of EXISTS too."""

    def within(expression: Expression) -> Expression:
        if isinstance(expression, Call):
            return Call(expression.name, tuple(map(within, expression.arguments)), expression.at)
        return Exists(change(expression.pattern)) if isinstance(expression, Exists) else expression

    match pattern:
        case Bgp() | Values() | Fixpoint():
            return pattern
        case Closure():
            return replace(pattern, step=change(pattern.step), terms=change(pattern.terms))
        case Join(patterns) | Union(patterns):
            return type(pattern)(tuple(map(change, patterns)))
        case LeftJoin(left, right, condition):
            return LeftJoin(change(left), change(right), None if condition is None else within(condition))
        case Minus(left, right):
            return Minus(change(left), change(right))
        case Filter(inner, condition):
            return Filter(change(inner), within(condition))
        case Extend(inner, variable, expression):
            return Extend(change(inner), variable, within(expression))
        case Graph() | Service() | Distinct():
            return replace(pattern, pattern=change(pattern.pattern))
        case Group(inner, keys, aggregates):
            changed = tuple(
                (variable, each if each.argument is None else replace(each, argument=within(each.argument)))
                for variable, each in aggregates
            )
            return Group(change(inner), keys, changed)
        case Select():
            order = tuple(OrderKey(within(key.expression), key.descending) for key in pattern.order)
            return replace(pattern, pattern=change(pattern.pattern), order=order)


def join_parts(pattern: Pattern) -> tuple[Pattern, ...]:
    return pattern.patterns if isinstance(pattern, Join) else (pattern,)


def joined(patterns: Iterable[Pattern]) -> Pattern:
    """A join with no join directly in it, and with all its triple patterns in one BGP."""
    triples: list[TriplePattern] = []
    others: list[Pattern] = []
    for pattern in patterns:
        for part in join_parts(pattern):
            if isinstance(part, Bgp):
                triples.extend(part.triples)
            else:
                others.append(part)
    parts = [Bgp(tuple(triples)), *others] if triples or not others else others
    return parts[0] if len(parts) == 1 else Join(tuple(parts))
