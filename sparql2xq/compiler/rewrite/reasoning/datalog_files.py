"""Plain Datalog, as query rewriters write it: `B(?x) <- A(?x), r(?x, ?y)`, or `b(X) :- a(X), r(X, Y).`"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NoReturn

from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.errors import Position, QueryError, QuerySyntaxError, UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Bgp, Query, Select, Slot, TriplePattern, Variable
from sparql2xq.syntax.sparql.grammar.lexer import clipped
from sparql2xq.syntax.sparql.grammar.text import QueryText
from sparql2xq.syntax.sparql.parser import parse_query

_IRI = r'<[^\s<>"]*>'
_NAME = r"(?:[\w-]*:(?!-))?\w(?:[\w.-]*\w)?"
_SKIPPED = r"(?:\s|[#%][^\r\n]*|//[^\r\n]*)*+"
_PREFIX = rf"(?i:@?prefix)\s+(?P<name>[\w.-]*):\s*(?P<iri>{_IRI})(?:\s*\.)?"
_STRING = r"""(?:"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*')"""
_TOKEN = re.compile(
    rf"{_SKIPPED}(?:(?P<prefix>{_PREFIX})|(?P<variable>\?\w+)|(?P<arrow>(?!{_IRI}\s*\()<-|:-|←)"
    rf"|(?P<literal>{_STRING}(?:@[\w-]+|\^\^(?:{_IRI}|{_NAME}))?|[-+]?[0-9]+(?:\.[0-9]+)?(?![\w:]))"
    rf"|(?P<term>{_IRI}|{_NAME})|(?P<symbol>\S)|(?P<end>\Z))"
)
_START = re.compile(rf"(?:{_SKIPPED}{_PREFIX})*{_SKIPPED}(?:{_IRI}|{_NAME})\s*\(")
_HINT = "A rule is written like B(?x) <- A(?x), r(?x, ?y)"
_Atom = tuple[re.Match[str], list[re.Match[str]]]


def is_datalog(text: str) -> bool:
    return _START.match(text) is not None


def datalog_queries(text: str, source: str, prefixes: Mapping[str, str]) -> Iterator[tuple[Query, int]]:
    """Each rule as a CONSTRUCT query, with its line."""
    return _Reader(text, source, prefixes).rules()


class _Reader:
    def __init__(self, text: str, source: str, prefixes: Mapping[str, str]) -> None:
        self._text, self._source, self._prefixes = QueryText(text, source), source, prefixes
        self._tokens = _TOKEN.finditer(self._text.decoded)
        self._token = next(self._tokens)
        self._terms: dict[str, Slot] = {}

    def rules(self) -> Iterator[tuple[Query, int]]:
        while self._token.lastgroup != "end":
            if declared := self._accept("prefix"):
                self._prefixes, self._terms = {**self._prefixes, declared["name"]: declared["iri"][1:-1]}, {}
                continue
            head = self._atoms()
            arrow = self._accept("arrow")
            body = self._atoms() if arrow else []
            if not self._accept(".") and not arrow and any(each["variable"] for _, terms in head for each in terms):
                self._fail("<- or :-")
            yield self._query(head, body), self._position(head[0][0]).line

    def _atoms(self) -> list[_Atom]:
        atoms: list[_Atom] = []
        while not atoms or self._accept(",", "^", "∧", "&"):
            name, terms = self._accept("term") or self._fail("a class or a property"), list[re.Match[str]]()
            if not self._accept("("):
                self._fail("'('")
            while not self._accept(")"):
                if terms and not self._accept(","):
                    self._fail("',' or ')'")
                terms.append(self._accept("variable", "term", "literal") or self._fail("a variable or a term"))
            if len(terms) not in (1, 2):
                cause = f"{clipped(name['term'])} has {len(terms)} arguments, but a class has one, and a property two."
                hint = "Ask that in SPARQL, or split it into properties."
                raise UnsupportedQueryError(cause, self._source, *self._position(name), hint)
            atoms.append((name, terms))
        return atoms

    def _query(self, head: list[_Atom], body: list[_Atom]) -> Query:
        # As in Prolog, if the rule has a body and no other kind of variable.
        by_capitals = bool(body) and not any(each["variable"] for _, terms in head + body for each in terms)

        def slot(token: re.Match[str]) -> Slot:
            if token["variable"]:
                return Variable(token["variable"][1:])
            if token["term"] == "_":
                return Variable(f"_{token.end()}")
            name = token["term"] or ":"
            is_variable = by_capitals and ":" not in name and (name[0].isupper() or name[0] == "_")
            return Variable(name) if is_variable else self._term(token)

        def triple(atom: _Atom) -> TriplePattern:
            name, slots = self._term(atom[0]), [slot(each) for each in atom[1]]
            assert isinstance(name, Iri)
            return (
                TriplePattern(slots[0], name, slots[1]) if slots[1:] else TriplePattern(slots[0], Iri(RDF_TYPE), name)
            )

        bound = dict.fromkeys(each for _, terms in body for each in map(slot, terms) if isinstance(each, Variable))
        for token in (each for _, terms in head for each in terms):
            if isinstance(variable := slot(token), Variable) and variable not in bound:
                hint = "To say that something exists, write owl:someValuesFrom in an ontology."
                cause = f"{token['variable'] or token['term']} is in the rule's head, but not in its body."
                raise UnsupportedQueryError(cause, self._source, *self._position(token), hint)
        select = Select(Bgp(tuple(map(triple, body))), tuple(bound))
        return Query("CONSTRUCT", select, tuple(map(triple, head)), prefixes=self._prefixes)

    def _term(self, token: re.Match[str]) -> Slot:
        """A bare name has the prefix `:`."""
        text = token["literal"] or token["term"]
        if text not in self._terms:
            is_bare = token["term"] and ":" not in text and not text.startswith("<")
            try:
                query = parse_query(f"CONSTRUCT {{ ?s ?p {':' * bool(is_bare)}{text} }} {{}}", self._prefixes, None, "")
            except QueryError as error:
                cause = (
                    f"{clipped(text)} needs a namespace. Declare one with PREFIX : <...>." if is_bare else error.cause
                )
                raise QuerySyntaxError(cause, self._source, *self._position(token)) from None
            self._terms[text] = query.template[0].object
        return self._terms[text]

    def _accept(self, *kinds: str) -> re.Match[str] | None:
        token = self._token
        if (token["symbol"] or token.lastgroup) not in kinds:
            return None
        self._token = next(self._tokens)
        return token

    def _position(self, token: re.Match[str]) -> Position:
        return self._text.position(token.start(token.lastgroup or 0))

    def _fail(self, expected: str) -> NoReturn:
        text = self._token[self._token.lastgroup or 0]
        cause = f"expected {expected}, but found {repr(clipped(text)) if text else 'the end of the file'}."
        raise QuerySyntaxError(cause, self._source, *self._position(self._token), _HINT)
