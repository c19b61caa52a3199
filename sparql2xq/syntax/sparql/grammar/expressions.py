"""Parsing expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from sparql2xq.base.terms import Iri, Literal
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Exists, Expression, Pattern, Variable
from sparql2xq.syntax.sparql.grammar.functions import AGGREGATES, ARITIES, SYNONYMS, arity_fault
from sparql2xq.syntax.sparql.grammar.lexer import clipped
from sparql2xq.syntax.sparql.grammar.terms import IRI_TOKENS, NUMBER_TYPES, TermParser
from sparql2xq.syntax.sparql.limits import MAX_DEPTH, TOO_DEEP

Aggregates: TypeAlias = list[tuple[Variable, Aggregate]]

_BUILT_IN_STARTS = frozenset({"BOUND", "EXISTS", "NOT", *ARITIES, *AGGREGATES})
CONSTRAINT_STARTS = _BUILT_IN_STARTS | IRI_TOKENS | {"("}

_OR, _AND, _COMPARISON, _SUM, _PRODUCT = range(1, 6)
_PRECEDENCE = {
    "||": _OR,
    "&&": _AND,
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "IN", "NOT"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
}


def connective(operator: str, operands: Iterable[Expression], at: Position | None = None) -> Expression:
    """One `||` or `&&` of all the operands. Both are associative, errors included."""
    flat: list[Expression] = []
    for operand in operands:
        flat += operand.arguments if isinstance(operand, Call) and operand.name == operator else (operand,)
    return flat[0] if len(flat) == 1 else Call(operator, tuple(flat), at)


class ExpressionParser:
    """Each aggregate goes to `aggregates`, and leaves a hidden variable in its place. With no list it is an error."""

    def __init__(self, terms: TermParser, group: Callable[[], Pattern], aggregates: Aggregates | None = None) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._group = group
        self._aggregates = aggregates

    def constraint(self) -> Expression:
        """What may follow FILTER: an expression in brackets, or a call."""
        tokens = self._tokens
        if tokens.kind not in CONSTRAINT_STARTS:
            raise tokens.unexpected("'(' or a function call", self._unknown_function())
        if tokens.kind in IRI_TOKENS:
            at = tokens.position()
            return self._extension_call(self._terms.iri(), at)
        return self._primary()

    def bracketed(self) -> Expression:
        self._tokens.expect("(")
        expression = self.expression()
        self._tokens.expect(")", "an operator or ')'")
        return expression

    def expression(self) -> Expression:
        return self._operations(self._unary(), _OR)

    def _operations(self, left: Expression, loosest: int) -> Expression:
        """Apply to `left` the operators that follow it, as long as they bind at least as tightly as `loosest`."""
        tokens = self._tokens
        tightest, count = _PRODUCT, 0
        while loosest <= (precedence := _PRECEDENCE.get(operator := self._operator(), 0)):
            if precedence > tightest:
                raise tokens.error("comparisons cannot be chained. Join them with '&&', or add brackets.")
            if (count := count + 1) > MAX_DEPTH:
                raise tokens.refusal(TOO_DEEP)
            at = tokens.position()
            if precedence < _COMPARISON:
                operands = [left]
                while tokens.accept(operator):
                    operands.append(self._operations(self._unary(), precedence + 1))
                left = connective(operator, operands, at)
            elif operator in ("IN", "NOT"):
                left = Call(self._membership_operator(), (left, *self._arguments()), at)
            else:
                left = Call(operator, (left, self._operations(self._right_operand(), precedence + 1)), at)
            tightest = precedence if precedence > _COMPARISON else precedence - 1
        return left

    def _operator(self) -> str:
        """What may be an operator at the cursor. In `?a -1` it is the sign of the number."""
        kind = self._tokens.kind
        return self._tokens.text[0] if kind in NUMBER_TYPES else kind

    def _right_operand(self) -> Expression:
        datatype = NUMBER_TYPES.get(self._tokens.kind)
        passed = self._tokens.advance()
        return Literal(passed[1:], datatype) if datatype else self._unary()

    def _membership_operator(self) -> str:
        negated = self._tokens.accept("NOT")
        self._tokens.expect("IN")
        return "NOT IN" if negated else "IN"

    def _unary(self) -> Expression:
        tokens = self._tokens
        if tokens.kind not in ("!", "+", "-"):
            return self._primary()
        at, operator = tokens.position(), tokens.advance()
        if operator != "!":
            return Call(operator, (self._primary(),), at)
        count = 1
        while tokens.accept("!"):
            count += 1
        negation = Call("!", (self._unary(),), at)
        return negation if count % 2 else Call("!", (negation,), at)

    def _primary(self) -> Expression:
        tokens = self._tokens
        kind = tokens.kind
        if kind == "variable":
            return self._terms.variable()
        if kind == "(":
            return self.bracketed()
        if kind in IRI_TOKENS:
            at, iri = tokens.position(), self._terms.iri()
            return self._extension_call(iri, at) if tokens.kind == "(" else iri
        if kind not in _BUILT_IN_STARTS:
            if advice := self._unknown_function():
                raise tokens.unexpected("an expression", advice)
            return self._terms.constant("an expression")
        at = tokens.position()
        tokens.advance()
        if kind in ARITIES:
            return self._call(SYNONYMS.get(kind, kind), self._arguments(), at)
        if kind in AGGREGATES:
            tokens.expect("(")
            return self._aggregate(kind, at)
        return self._bound(at) if kind == "BOUND" else self._exists(kind == "NOT", at)

    def _unknown_function(self) -> str:
        """Advice for a word that stands where a function could."""
        word = self._tokens.kind
        if not (word.isupper() and word not in ("TRUE", "FALSE")):
            return ""
        from difflib import get_close_matches

        near = get_close_matches(clipped(word), sorted(_BUILT_IN_STARTS), n=1, cutoff=0.7)
        return f"Did you mean {near[0]}?" if near else "A variable starts with '?', and a string has quotes."

    def _arguments(self, opened: bool = False) -> list[Expression]:
        tokens = self._tokens
        if not opened:
            tokens.expect("(")
        if tokens.accept(")"):
            return []
        arguments = [self.expression()]
        while tokens.accept(","):
            arguments.append(self.expression())
        tokens.expect(")", "an operator, ',' or ')'")
        return arguments

    def _call(self, name: str | Iri, arguments: list[Expression], at: Position) -> Call:
        if fault := arity_fault(name, len(arguments)):
            raise self._tokens.error(fault, at)
        return Call(name, tuple(arguments), at)

    def _extension_call(self, name: Iri, at: Position) -> Expression:
        self._tokens.expect("(")
        if self._tokens.kind == "DISTINCT":
            return self._aggregate(name, at)
        return self._call(name, self._arguments(opened=True), at)

    def _bound(self, at: Position) -> Call:
        self._tokens.expect("(")
        variable = self._terms.variable()
        self._tokens.expect(")")
        return Call("BOUND", (variable,), at)

    def _exists(self, negated: bool, at: Position) -> Expression:
        if negated:
            self._tokens.expect("EXISTS")
        exists = Exists(self._group())
        return Call("!", (exists,), at) if negated else exists

    def _aggregate(self, function: str | Iri, at: Position) -> Variable:
        tokens = self._tokens
        if self._aggregates is None:
            cause = "an aggregate may stand only in SELECT, HAVING or ORDER BY, and not inside another aggregate."
            raise tokens.error(cause, at)
        distinct = tokens.accept("DISTINCT")
        counts_rows = function == "COUNT" and tokens.accept("*")
        argument = None if counts_rows else ExpressionParser(self._terms, self._group).expression()
        separator = " "
        if function == "GROUP_CONCAT" and tokens.accept(";"):
            tokens.expect("SEPARATOR")
            tokens.expect("=")
            separator = self._terms.string()
        if isinstance(function, Iri) and tokens.kind == ",":
            raise tokens.refusal("custom aggregates are not supported.")
        tokens.expect(")", "'; SEPARATOR=' or ')'" if function == "GROUP_CONCAT" else None)
        variable = self._terms.hidden_variable("aggregate")
        self._aggregates.append((variable, Aggregate(function, argument, distinct, separator, at)))
        return variable
