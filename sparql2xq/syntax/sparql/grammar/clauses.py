"""Parsing the clauses around a WHERE: the projection before it and the solution modifiers after it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.grammar.expressions import CONSTRAINT_STARTS, ExpressionParser
from sparql2xq.syntax.sparql.grammar.modifiers import Clauses, SelectItem, to_select
from sparql2xq.syntax.sparql.grammar.terms import TermParser
from sparql2xq.syntax.sparql.grammar.values import parse_values
from sparql2xq.syntax.sparql.limits import MAX_ROW_COUNT

Item = TypeVar("Item")

_KEY_STARTS = CONSTRAINT_STARTS | {"variable"}
_ORDER_STARTS = _KEY_STARTS | {"ASC", "DESC"}
_CLAUSE_ORDER = "The order is GROUP BY, HAVING, ORDER BY, LIMIT and OFFSET, VALUES, each at most once."
_MISPLACED = {
    **dict.fromkeys(("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"), _CLAUSE_ORDER),
    **dict.fromkeys(("FILTER", "OPTIONAL", "MINUS", "BIND", "UNION"), "This goes inside the braces of WHERE."),
    ",": "Only spaces stand between keys.",
}


class ClauseParser:
    """For one query or subquery."""

    def __init__(self, terms: TermParser, group: Callable[[], a.Pattern]) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._group = group
        self._clauses = Clauses()
        self._aggregating = ExpressionParser(terms, group, self._clauses.aggregates)

    def projection(self) -> None:
        tokens, clauses = self._tokens, self._clauses
        tokens.expect("SELECT")
        clauses.distinct = tokens.accept("DISTINCT")
        clauses.reduced = not clauses.distinct and tokens.accept("REDUCED")
        if tokens.kind == "*":
            clauses.star_offset = tokens.offset
            tokens.advance()
            return
        while tokens.kind in ("variable", "("):
            clauses.columns.append(self._column())
        if tokens.kind in CONSTRAINT_STARTS:
            raise tokens.unexpected("a variable or '('", "Write a computed column as (expression AS ?name).")
        if tokens.kind == ",":
            raise tokens.unexpected("a variable, '(' or WHERE", "Only spaces stand between columns.")
        if not clauses.columns:
            raise tokens.unexpected("a variable, '(' or '*'")

    def where(self) -> a.Pattern:
        if not self._tokens.accept("WHERE") and self._tokens.kind != "{":
            raise self._tokens.unexpected("WHERE or '{'")
        return self._group()

    def modifiers(self, pattern: a.Pattern, closing: str = "end") -> a.Select:
        """Parse all that may follow the pattern, up to the `closing` token, and apply it."""
        tokens, clauses = self._tokens, self._clauses
        if tokens.accept("GROUP"):
            tokens.expect("BY")
            clauses.keys = self._one_or_more(self._group_key, _KEY_STARTS)
        if tokens.accept("HAVING"):
            clauses.having = self._one_or_more(self._aggregating.constraint, CONSTRAINT_STARTS)
        if tokens.accept("ORDER"):
            tokens.expect("BY")
            clauses.order = self._one_or_more(self._order_key, _ORDER_STARTS)
        clauses.limit = self._row_count("LIMIT")
        clauses.offset = self._row_count("OFFSET") or 0
        if clauses.limit is None:
            clauses.limit = self._row_count("LIMIT")
        if tokens.accept("VALUES"):
            clauses.values = parse_values(self._terms)
        # Tested first, or a misplaced GROUP BY would be reported as ungrouped columns.
        if tokens.kind != closing:
            expected = "the end of the query" if closing == "end" else f"'{closing}'"
            raise tokens.unexpected(expected, _MISPLACED.get(tokens.kind, ""))
        return to_select(pattern, clauses, self._terms)

    def _one_or_more(self, item: Callable[[], Item], starts: frozenset[str]) -> list[Item]:
        if self._tokens.kind not in starts:
            raise self._tokens.unexpected(f"{'a variable, ' if 'variable' in starts else ''}'(' or a function call")
        items = []
        while self._tokens.kind in starts:
            items.append(item())
        return items

    def _column(self) -> SelectItem:
        tokens = self._tokens
        if not tokens.accept("("):
            return SelectItem(tokens.offset, self._terms.variable())
        expression = self._aggregating.expression()
        tokens.expect("AS", "an operator or AS")
        return self._named(expression)

    def _named(self, expression: a.Expression) -> SelectItem:
        column = SelectItem(self._tokens.offset, self._terms.variable(), expression)
        self._tokens.expect(")")
        return column

    def _group_key(self) -> SelectItem:
        tokens = self._tokens
        offset = tokens.offset
        plain = ExpressionParser(self._terms, self._group)
        if tokens.accept("("):
            key = plain.expression()
            if tokens.accept("AS"):
                column = self._named(key)
                return SelectItem(offset, column.variable) if column.variable == key else column
            tokens.expect(")", "an operator, AS or ')'")
        else:
            key = self._terms.variable() if tokens.kind == "variable" else plain.constraint()
        if isinstance(key, a.Variable):
            return SelectItem(offset, key)
        return SelectItem(offset, self._terms.hidden_variable("key"), key)

    def _order_key(self) -> a.OrderKey:
        kind, at = self._tokens.kind, self._tokens.position()
        if kind in ("ASC", "DESC"):
            self._tokens.advance()
            return a.OrderKey(self._aggregating.bracketed(), kind == "DESC", at)
        return a.OrderKey(self._terms.variable() if kind == "variable" else self._aggregating.constraint(), at=at)

    def _row_count(self, keyword: str) -> int | None:
        tokens = self._tokens
        if not tokens.accept(keyword):
            return None
        if tokens.kind != "integer" or not tokens.text.isdigit():
            raise tokens.unexpected("a whole number with no sign")
        # Python refuses to convert thousands of digits; one more than the maximum has is enough to exceed it.
        digits = tokens.advance().lstrip("0")[: len(str(MAX_ROW_COUNT)) + 1]
        return min(int(digits or "0"), MAX_ROW_COUNT)
