"""Parsing property paths."""

from __future__ import annotations

from typing import Literal as OneOf

from sparql2xq.base.terms import Iri
from sparql2xq.syntax.sparql.algebra import AlternativePath, InversePath, NegatedPath, Path, RepeatedPath, SequencePath
from sparql2xq.syntax.sparql.grammar.terms import TermParser

_MODIFIERS: dict[str, OneOf["?", "*", "+"]] = {"?": "?", "*": "*", "+": "+"}


def parse_path(terms: TermParser) -> Path:
    options = [_sequence(terms)]
    while terms.tokens.accept("|"):
        options.append(_sequence(terms))
    return options[0] if len(options) == 1 else AlternativePath(tuple(options))


def _sequence(terms: TermParser) -> Path:
    steps = [_step(terms)]
    while terms.tokens.accept("/"):
        steps.append(_step(terms))
    return steps[0] if len(steps) == 1 else SequencePath(tuple(steps))


def _step(terms: TermParser) -> Path:
    tokens = terms.tokens
    inverse = tokens.accept("^")
    if tokens.accept("("):
        path = parse_path(terms)
        tokens.expect(")")
    elif tokens.accept("!"):
        path = _negated_set(terms)
    else:
        path = terms.predicate()
    if tokens.kind in _MODIFIERS:
        path = RepeatedPath(path, _MODIFIERS[tokens.advance()])
    return InversePath(path) if inverse else path


def _negated_set(terms: TermParser) -> Path:
    tokens = terms.tokens
    forward: list[Iri] = []
    backward: list[Iri] = []

    def member() -> None:
        (backward if tokens.accept("^") else forward).append(terms.predicate())

    if not tokens.accept("("):
        member()
    elif not tokens.accept(")"):
        member()
        while tokens.accept("|"):
            member()
        tokens.expect(")", "'|' or ')'")
    if not backward:
        return NegatedPath(tuple(forward))
    inverse = InversePath(NegatedPath(tuple(backward)))
    return AlternativePath((NegatedPath(tuple(forward)), inverse)) if forward else inverse
