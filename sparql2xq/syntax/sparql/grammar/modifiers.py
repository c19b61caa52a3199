"""Grouping, aggregates and solution modifiers, as algebra (sections 18.2.4 and 18.2.5 of the Recommendation)."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.grammar.expressions import Aggregates, connective
from sparql2xq.syntax.sparql.grammar.joins import join
from sparql2xq.syntax.sparql.grammar.lexer import Tokens, clipped
from sparql2xq.syntax.sparql.grammar.terms import TermParser
from sparql2xq.syntax.sparql.limits import TOO_DEEP, is_too_deep
from sparql2xq.syntax.sparql.scope import in_scope


@dataclass(frozen=True, slots=True)
class SelectItem:
    """An item of SELECT or GROUP BY: a variable, and the expression that defines it, if any."""

    offset: int
    variable: a.Variable
    expression: a.Expression | None = None


@dataclass(slots=True)
class Clauses:
    """The clauses of one query or subquery, filled in as they are parsed. With no columns, all is projected."""

    columns: list[SelectItem] = field(default_factory=list)
    star_offset: int | None = None
    distinct: bool = False
    reduced: bool = False
    aggregates: Aggregates = field(default_factory=list)
    keys: list[SelectItem] = field(default_factory=list)
    having: list[a.Expression] = field(default_factory=list)
    order: list[a.OrderKey] = field(default_factory=list)
    offset: int = 0
    limit: int | None = None
    values: a.Values | None = None


def to_select(pattern: a.Pattern, clauses: Clauses, terms: TermParser) -> a.Select:
    if clauses.keys or clauses.aggregates:
        _check_grouped_columns(clauses, terms.tokens)
        pattern = _extend(pattern, clauses.keys, terms.tokens)
        clauses = _with_samples(clauses, pattern, terms)
        pattern = a.Group(pattern, _distinct_variables(clauses.keys), tuple(clauses.aggregates))
    if clauses.having:
        pattern = a.Filter(pattern, connective("&&", clauses.having))
    if clauses.values:
        pattern = join((pattern, clauses.values))
    pattern = _extend(pattern, clauses.columns, terms.tokens)
    variables = _distinct_variables(clauses.columns) or tuple(v for v in in_scope(pattern) if not v.hidden)
    order = tuple(clauses.order)
    return a.Select(pattern, variables, order, clauses.distinct, clauses.reduced, clauses.offset, clauses.limit)


def _distinct_variables(columns: list[SelectItem]) -> tuple[a.Variable, ...]:
    return tuple(dict.fromkeys(column.variable for column in columns))


def _extend(pattern: a.Pattern, columns: list[SelectItem], tokens: Tokens) -> a.Pattern:
    if all(column.expression is None for column in columns):
        return pattern
    taken = set(in_scope(pattern))
    for column in columns:
        if column.expression is not None:
            if column.variable in taken:
                cause = f"?{clipped(column.variable.name)} is already in scope. AS needs a new variable."
                raise tokens.error(cause, column.offset)
            pattern = a.Extend(pattern, column.variable, column.expression)
        taken.add(column.variable)
    return pattern


def _check_grouped_columns(clauses: Clauses, tokens: Tokens) -> None:
    if clauses.star_offset is not None:
        raise tokens.error(
            "SELECT * cannot be used with GROUP BY or aggregates. List the columns.", clauses.star_offset
        )
    available = _bound_after_grouping(clauses)
    for column in clauses.columns:
        for variable in _variables(column.expression or column.variable):
            if not variable.hidden and variable not in available:
                name = "?" + clipped(variable.name)
                cause = f"{name} is not grouped. Add it to GROUP BY, or use an aggregate such as SAMPLE({name})."
                raise tokens.error(cause, column.offset)
        available.add(column.variable)


def _bound_after_grouping(clauses: Clauses) -> set[a.Variable]:
    return {*(key.variable for key in clauses.keys), *(clauses.values.variables if clauses.values else ())}


def _variables(expression: a.Expression) -> Iterator[a.Variable]:
    """Those inside EXISTS aside, which may be its own."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, a.Variable):
            yield node
        elif isinstance(node, a.Call):
            pending += reversed(node.arguments)


def _with_samples(clauses: Clauses, pattern: a.Pattern, terms: TermParser) -> Clauses:
    """In HAVING and ORDER BY, a variable of the pattern that grouping would hide stands for a SAMPLE of it."""
    if not clauses.having and not clauses.order:
        return clauses
    if any(map(is_too_deep, (*clauses.having, *(key.expression for key in clauses.order)))):
        raise terms.tokens.refusal(TOO_DEEP)
    samples: dict[a.Variable, a.Variable] = {}

    def sampled(expression: a.Expression, ungrouped: set[a.Variable]) -> a.Expression:
        if isinstance(expression, a.Call):
            return replace(expression, arguments=tuple(sampled(part, ungrouped) for part in expression.arguments))
        if isinstance(expression, a.Variable) and expression in ungrouped:
            if expression not in samples:
                samples[expression] = terms.hidden_variable("aggregate")
            return samples[expression]
        return expression

    in_having = set(in_scope(pattern)) - {key.variable for key in clauses.keys}
    in_order = in_having - _bound_after_grouping(clauses) - {column.variable for column in clauses.columns}
    having = [sampled(condition, in_having) for condition in clauses.having]
    order = [replace(key, expression=sampled(key.expression, in_order)) for key in clauses.order]
    added = [(sample, a.Aggregate("SAMPLE", variable)) for variable, sample in samples.items()]
    return replace(clauses, having=having, order=order, aggregates=clauses.aggregates + added)
