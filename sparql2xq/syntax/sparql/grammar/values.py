"""Parsing the table that follows VALUES."""

from __future__ import annotations

from sparql2xq.base.terms import Iri, Literal
from sparql2xq.syntax.sparql.algebra import Values, Variable
from sparql2xq.syntax.sparql.grammar.lexer import clipped
from sparql2xq.syntax.sparql.grammar.terms import TermParser


def parse_values(terms: TermParser) -> Values:
    tokens = terms.tokens
    bare = tokens.kind == "variable"
    variables = (terms.variable(),) if bare else _header(terms)
    tokens.expect("{")
    rows = []
    while not tokens.accept("}"):
        rows.append((_value(terms, "an IRI, a literal, UNDEF or '}'"),) if bare else _row(terms, len(variables)))
    return Values(variables, tuple(rows))


def _header(terms: TermParser) -> tuple[Variable, ...]:
    tokens = terms.tokens
    tokens.expect("(", "a variable or '('")
    variables: dict[Variable, None] = {}
    while tokens.kind == "variable":
        offset, variable = tokens.offset, terms.variable()
        if variable in variables:
            raise tokens.error(f"?{clipped(variable.name)} is listed twice in VALUES.", offset)
        variables[variable] = None
    tokens.expect(")", "a variable or ')'")
    return tuple(variables)


def _row(terms: TermParser, width: int) -> tuple[Iri | Literal | None, ...]:
    tokens = terms.tokens
    offset = tokens.offset
    tokens.expect("(", "'(' or '}'")
    row = []
    while not tokens.accept(")"):
        row.append(_value(terms, "an IRI, a literal, UNDEF or ')'"))
    if len(row) != width:
        raise tokens.error(
            f"a row needs one value for each variable: {width}, not {len(row)}. UNDEF fills a gap.", offset
        )
    return tuple(row)


def _value(terms: TermParser, description: str) -> Iri | Literal | None:
    return None if terms.tokens.accept("UNDEF") else terms.constant(description)
