"""Parsing group graph patterns into the algebra (section 18.2.2 of the Recommendation)."""

from __future__ import annotations

from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.grammar.clauses import ClauseParser
from sparql2xq.syntax.sparql.grammar.expressions import ExpressionParser, connective
from sparql2xq.syntax.sparql.grammar.joins import join, union
from sparql2xq.syntax.sparql.grammar.lexer import clipped
from sparql2xq.syntax.sparql.grammar.terms import TermParser
from sparql2xq.syntax.sparql.grammar.triples import TRIPLE_STARTS, BgpParser
from sparql2xq.syntax.sparql.grammar.values import parse_values
from sparql2xq.syntax.sparql.limits import MAX_CHAIN, TOO_DEEP
from sparql2xq.syntax.sparql.scope import in_scope

_WRAPPERS = frozenset({"OPTIONAL", "MINUS", "BIND"})
_AFTER_THE_GROUP = "This goes after the closing '}'."
_MISPLACED = {
    "SELECT": "A subquery needs braces of its own: { SELECT ... }.",
    "UNION": "UNION stands between groups: { ... } UNION { ... }.",
    "NOT": "Write FILTER NOT EXISTS { ... }.",
    "EXISTS": "Write FILTER EXISTS { ... }.",
    **dict.fromkeys(("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET"), _AFTER_THE_GROUP),
}


class PatternParser:
    def __init__(self, terms: TermParser) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._expressions = ExpressionParser(terms, self.group)
        self._used_labels: set[str] = set()
        self._group_end = 0

    def group(self) -> a.Pattern:
        pattern, condition = self._group_and_condition()
        return pattern if condition is None else a.Filter(pattern, condition)

    def _group_and_condition(self) -> tuple[a.Pattern, a.Expression | None]:
        """The group's own filters are kept apart, as OPTIONAL lifts them, but not those of a group inside."""
        tokens = self._tokens
        tokens.expect("{")
        filters: list[a.Expression] = []
        pattern = self._subquery() if tokens.kind == "SELECT" else self._elements(filters)
        self._group_end = tokens.offset + 1
        tokens.expect("}")
        return pattern, connective("&&", filters) if filters else None

    def _subquery(self) -> a.Select:
        clauses = ClauseParser(self._terms, self.group)
        clauses.projection()
        return clauses.modifiers(clauses.where(), closing="}")

    def _elements(self, filters: list[a.Expression]) -> a.Pattern:
        tokens = self._tokens
        joined: list[a.Pattern] = [self._bgp(filters)]
        chain_length = 0
        while tokens.kind != "}":
            if tokens.kind in _WRAPPERS:
                if (chain_length := chain_length + 1) > MAX_CHAIN:
                    raise tokens.refusal(TOO_DEEP)
                joined = [self._wrap(join(joined))]
            else:
                joined.append(self._joined_element())
            tokens.accept(".")
            joined.append(self._bgp(filters))
        return join(joined)

    def _bgp(self, filters: list[a.Expression]) -> a.Bgp:
        """Triples, and the filters among them, which do not end a basic graph pattern."""
        tokens = self._tokens
        parser = BgpParser(self._terms, self._used_labels)
        while tokens.kind in TRIPLE_STARTS or tokens.kind == "FILTER":
            if tokens.accept("FILTER"):
                filters.append(self._expressions.constraint())
                tokens.accept(".")
            else:
                parser.block()
        return a.Bgp(tuple(parser.triples))

    def _wrap(self, preceding: a.Pattern) -> a.Pattern:
        if self._tokens.accept("OPTIONAL"):
            return a.LeftJoin(preceding, *self._group_and_condition())
        if self._tokens.accept("MINUS"):
            return a.Minus(preceding, self.group())
        return self._bind(preceding)

    def _bind(self, preceding: a.Pattern) -> a.Extend:
        tokens = self._tokens
        tokens.advance()
        tokens.expect("(")
        expression = self._expressions.expression()
        tokens.expect("AS", "an operator or AS")
        offset, variable = tokens.offset, self._terms.variable()
        if variable in in_scope(preceding):
            raise tokens.error(f"?{clipped(variable.name)} is already in scope. BIND needs a new variable.", offset)
        tokens.expect(")")
        return a.Extend(preceding, variable, expression)

    def _joined_element(self) -> a.Pattern:
        tokens = self._tokens
        if tokens.kind == "{":
            branches = [self.group()]
            while tokens.accept("UNION"):
                branches.append(self.group())
            return union(branches)
        if tokens.accept("GRAPH"):
            return a.Graph(self._terms.variable_or_iri(), self.group())
        if tokens.accept("VALUES"):
            return parse_values(self._terms)
        at = tokens.position()
        if tokens.accept("SERVICE"):
            silent = tokens.accept("SILENT")
            address, start = self._terms.variable_or_iri(), tokens.offset
            return a.Service(address, self.group(), silent, at, tokens.query.decoded[start : self._group_end])
        expected = "a triple, a group, FILTER, OPTIONAL, MINUS, BIND, VALUES, GRAPH or '}'"
        raise tokens.unexpected(expected, _MISPLACED.get(tokens.kind, ""))
