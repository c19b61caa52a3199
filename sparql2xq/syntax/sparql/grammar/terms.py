"""Parsing variables, IRIs and literals, and the prologue that gives IRIs their meaning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

from sparql2xq.base.iris import resolve
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import (
    BOOLEAN,
    DECIMAL,
    DIMENSION,
    DOUBLE,
    INTEGER,
    LANG_STRING,
    OWL_TIME,
    RDF_TYPE,
    Iri,
    Literal,
)
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.grammar.lexer import Tokens, clipped
from sparql2xq.syntax.sparql.grammar.text import CODEPOINT_ESCAPE

IRI_TOKENS = frozenset({"iri", "name"})
NUMBER_TYPES = {"integer": INTEGER, "decimal": DECIMAL, "double": DOUBLE}

_QUOTE_LENGTHS = {"string": 1, "long_string": 3}
_STRING_ESCAPE = lazy_regex(CODEPOINT_ESCAPE + r"|\\.", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}

# A mapping may have these for itself, so they count only where nothing else declares them.
_SPARE_PREFIXES = {"dim": DIMENSION, "time": OWL_TIME}


class TermParser:
    def __init__(self, tokens: Tokens, prefixes: Mapping[str, str], base: str | None) -> None:
        self.tokens = tokens
        self.prefixes = dict(prefixes)
        self.base = base
        self.iri_positions: dict[str, Position] = {}
        self._iris: dict[str, Iri] = {}
        self._hidden_counts: Counter[str] = Counter()

    def prologue(self) -> None:
        tokens = self.tokens
        while True:
            if tokens.accept("BASE"):
                self.base = self._declared_iri()
            elif tokens.accept("PREFIX"):
                prefix, _, local = tokens.text.partition(":")
                if tokens.kind != "name" or local:
                    raise tokens.unexpected("a prefix that ends with a colon")
                tokens.advance()
                self.prefixes[prefix] = self._declared_iri()
            elif tokens.accept("VERSION"):
                tokens.expect("string", 'a version, such as "1.2"')
            else:
                return

    def variable(self) -> Variable:
        return Variable(self.tokens.expect("variable", "a variable")[1:])

    def hidden_variable(self, purpose: str) -> Variable:
        self._hidden_counts[purpose] += 1
        return Variable(f".{purpose}{self._hidden_counts[purpose]}")

    def variable_or_iri(self) -> Variable | Iri:
        return self.variable() if self.tokens.kind == "variable" else self.iri("a variable or an IRI")

    def iri(self, description: str = "an IRI") -> Iri:
        if self.tokens.kind not in IRI_TOKENS:
            raise self.tokens.unexpected(description)
        return self._take_iri()

    def predicate(self) -> Iri:
        return self._take_iri() if self.tokens.kind == "a" else self.iri("a predicate")

    def constant(self, description: str) -> Iri | Literal:
        tokens = self.tokens
        kind = tokens.kind
        if kind in IRI_TOKENS:
            return self._take_iri()
        if kind in NUMBER_TYPES:
            return Literal(tokens.advance(), NUMBER_TYPES[kind])
        if kind in ("TRUE", "FALSE"):
            return Literal(tokens.advance().lower(), BOOLEAN)
        lexical = self.string(description)
        if tokens.kind == "language":
            return Literal(lexical, LANG_STRING, tokens.advance()[1:].lower())
        if tokens.accept("^^"):
            return Literal(lexical, self.iri("the IRI of a datatype").value)
        return Literal(lexical)

    def string(self, description: str = "a string") -> str:
        quotes = _QUOTE_LENGTHS.get(self.tokens.kind)
        if quotes is None:
            raise self.tokens.unexpected(description)
        text = self.tokens.text
        if "\\" in text:
            text = _STRING_ESCAPE.sub(self._unescape, text)
        self.tokens.advance()
        return text[quotes:-quotes]

    def _unescape(self, escape: re.Match[str]) -> str:
        code = escape[0][1:]
        if len(code) > 1:
            return chr(int(code[1:], 16))
        if code not in _ESCAPED:
            cause = f"\\{clipped(code)} is not an escape. Write a backslash as \\\\, in a regular expression too."
            raise self.tokens.error(cause, self.tokens.offset + escape.start())
        return _ESCAPED[code]

    def _declared_iri(self) -> str:
        return resolve(self.tokens.expect("iri", "an IRI in angle brackets")[1:-1], self.base)

    def _take_iri(self) -> Iri:
        written = self.tokens.text
        iri = self._iris.get(written)
        if iri is None:
            iri = self._iris[written] = Iri(self._expand(written))
            self.iri_positions.setdefault(iri.value, self.tokens.position())
        self.tokens.advance()
        return iri

    def _expand(self, written: str) -> str:
        if written == "a":
            return RDF_TYPE
        if written.startswith("<"):
            return resolve(written[1:-1], self.base)
        prefix, _, local = written.partition(":")
        if prefix in _SPARE_PREFIXES:
            self.prefixes.setdefault(prefix, _SPARE_PREFIXES[prefix])
        if prefix not in self.prefixes:
            raise self.tokens.error(self._undeclared(prefix, local))
        return self.prefixes[prefix] + local.replace("\\", "")

    def _undeclared(self, prefix: str, local: str) -> str:
        from difflib import get_close_matches

        cause = f"the prefix '{prefix}:' is not declared."
        if not local and self.tokens.query.decoded.startswith("://", self.tokens.offset + len(prefix)):
            return f"{cause} Write a full IRI in angle brackets: <{prefix}://...>."
        by_lower_case = {known.lower(): known for known in self.prefixes}
        near = [f"'{by_lower_case[known]}:'" for known in get_close_matches(prefix.lower(), by_lower_case)]
        if near:
            return f"{cause} Did you mean {' or '.join(near)}? If not, add PREFIX {prefix}: <...> at the top."
        return f"{cause} Add PREFIX {prefix}: <...> at the top."
