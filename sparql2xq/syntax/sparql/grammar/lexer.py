"""Splitting a query into tokens, one at a time."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from sparql2xq.base.names import WIDE_LETTERS, WIDE_MARKS
from sparql2xq.errors import Position, QueryError, UnsupportedQueryError
from sparql2xq.syntax.sparql.grammar.text import QueryText, printable
from sparql2xq.syntax.sparql.limits import MAX_DEPTH, TOO_DEEP

# Web pages and word processors put no-break spaces into a query that is copied from them.
_SPACES = r"[ \t\r\n\u00A0\u2007\u202F]*+"
# Every keyword is first tried as the start of a prefix; with no bound, `true.5true.5...` would take quadratic time.
_LONGEST_PREFIX = 256
_LONGEST_QUOTATION = 40

_OPENING = frozenset({*"([{", "<<", "<<(", "{|"})
_CLOSING = frozenset({*")]}", ">>", ")>>", "|}"})
_IRI_TEXT = r"""[^<>"{}|^`\\\x00-\x20]*+"""
TRIPLE_TERM = "a triple term is not supported as a value."
TRIPLE_TERM_HINT = "It can follow rdf:reifies in a pattern. For the XML that a triple is from, write ?s ?p ?o ~ ?e."
_LACKING = {
    **dict.fromkeys(
        ("TRIPLE", "SUBJECT", "PREDICATE", "OBJECT", "ISTRIPLE"),
        "No value is a triple term. For the XML that a triple is from, write ?s ?p ?o ~ ?e.",
    ),
    **dict.fromkeys(("LANGDIR", "HASLANGDIR", "STRLANGDIR"), "No literal has a base direction."),
    "HASLANG": 'Write isLiteral(?x) && LANG(?x) != "".',
}


@cache
def _token_pattern(ascii_only: bool, with_kinds: bool = True) -> re.Pattern[str]:
    """The full character classes are slow to compile, and most queries have no need of them."""
    letter = "A-Za-z" if ascii_only else "A-Za-z" + WIDE_LETTERS
    first = letter + "_0-9"
    later = first if ascii_only else first + WIDE_MARKS
    escape = r"%[0-9A-Fa-f]{2}|\\[_~.\-!$&'()*+,;=/?#@%]"
    prefix = rf"[{letter}][{later}.-]{{0,{_LONGEST_PREFIX}}}+(?<!\.)"
    local = rf"(?:[{first}:]|{escape})(?:\.*+(?:[{later}:-]++|{escape}))*"
    long_strings = [rf"{q * 3}[^{q}\\]*+(?:(?:\\.|{q}(?!{q}{q}))[^{q}\\]*+)*{q * 3}" for q in "\"'"]
    strings = [rf"{q}(?!{q}{q})[^{q}\\\n\r]*+(?:\\.[^{q}\\\n\r]*+)*{q}" for q in "\"'"]
    kinds = {
        "variable": rf"[?$][{first}][{later}]*",
        "name": rf"(?:{prefix})?:(?:{local})?",
        "iri": f"<{_IRI_TEXT}>",
        "double": r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)[eE][+-]?[0-9]+",
        "decimal": r"[+-]?[0-9]*+\.[0-9]+",
        "integer": r"[+-]?[0-9]+",
        # In ?a<<urn:b>, the first sign compares with an IRI.
        "symbol": rf"<<(?!{_IRI_TEXT}>(?!>))\(?|\)?>>|\{{\||\|[|}}]|&&|\^\^|[!<>]=|[{{}}()\[\].,;*/+\-!=<>|^?~]",
        "word": rf"[{letter}][{first}]*",
        "string": "|".join(strings),
        "long_string": "|".join(long_strings),
        "language": r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*",
        "blank": rf"_:[{first}](?:[{later}.-]*(?<!\.))?",
        "end": r"\Z",
        "invalid": ".",
    }
    tokens = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    tokens = tokens if with_kinds else f"({'|'.join(list(kinds.values())[:-1])})|.+"
    return re.compile(rf"{_SPACES}(?:#[^\r\n]*+{_SPACES})*(?:{tokens})", re.DOTALL)


def token_texts(text: str) -> list[str]:
    """Quickly, for a text with no codepoint escapes. The last token is a full stop, or empty if one is invalid."""
    return _token_pattern(text.isascii(), False).findall(text + "\n.")[:-1]


class Tokens:
    """A cursor on the current token.

    Its `kind` is the token itself for a symbol and for `a`, the word in upper case for a keyword, and else a name
    from `_token_pattern`.
    """

    def __init__(self, query: QueryText) -> None:
        self.query = query
        self.kind = self.text = ""
        self.offset = 0
        self._matches = _token_pattern(query.decoded.isascii()).finditer(query.decoded)
        self._open_brackets: list[int] = []
        self.advance()

    def advance(self) -> str:
        """Move to the next token, and return the text of the one passed."""
        passed = self.text
        found = next(self._matches)
        kind = found.lastgroup or ""
        self.text = text = found[kind]
        self.offset = found.start(kind)
        if kind == "symbol":
            kind = text
            if text in _OPENING:
                self._open_bracket()
            elif text in _CLOSING:
                del self._open_brackets[-1:]
        elif kind == "word":
            kind = text.upper() if text != "a" and text.isascii() else text
        elif kind == "end":
            self.offset = found.start()
        elif kind == "invalid":
            raise self.error(_why_invalid(text))
        self.kind = kind
        return passed

    def accept(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self.advance()
        return True

    def expect(self, kind: str, description: str | None = None) -> str:
        if self.kind != kind:
            raise self.unexpected(description or (kind if kind.isalpha() else f"'{kind}'"))
        return self.advance()

    def position(self) -> Position:
        return self.query.position(self.offset)

    def error(self, cause: str, where: int | Position | None = None) -> QueryError:
        return self.query.error(cause, self.offset if where is None else where)

    def refusal(self, cause: str) -> QueryError:
        return self.query.error(cause, self.offset, UnsupportedQueryError)

    def unexpected(self, expected: str, advice: str = "") -> QueryError:
        if lacking := self._lacking():
            return self.refusal(lacking)
        found = "the end of the query" if self.kind == "end" else f"'{clipped(self.text)}'"
        return self.error(f"expected {expected}, but found {found}. {advice or self._advice()}".rstrip())

    def _lacking(self) -> str:
        """Why the token is refused, if it is SPARQL 1.2."""
        text = self.query.decoded
        if self.kind == "<<(":
            return f"{TRIPLE_TERM} {TRIPLE_TERM_HINT}"
        if self.kind in _LACKING and text[self.offset + len(self.text) :].lstrip().startswith("("):
            return f"{self.text} of SPARQL 1.2 is not supported. {_LACKING[self.kind]}"
        if re.search("--(ltr|rtl)", text[max(self.offset - 2, 0) : self.offset + 5]):
            return "a base direction, as in @ar--rtl, is not supported. Write the language alone."
        return ""

    def _open_bracket(self) -> None:
        # Every recursion of the parser passes a bracket, so this one test covers all kinds of nesting.
        self._open_brackets.append(self.offset)
        if len(self._open_brackets) > MAX_DEPTH:
            raise self.refusal(TOO_DEEP)

    def _advice(self) -> str:
        if self.kind == "end" and self._open_brackets:
            offset = self._open_brackets[-1]
            line, column = self.query.position(offset)
            bracket = max((each for each in _OPENING if self.query.decoded.startswith(each, offset)), key=len)
            return f"The '{bracket}' at line {line}, column {column} is not closed."
        if self.kind == "<":
            return "An IRI ends with '>' and has no spaces, quotes or any of {}|^`\\ in it."
        if self.kind == "iri" and ("&&" in self.text or self.text.startswith(("<?", "<$", "<="))):
            return "This reads as an IRI: put a space after the comparison."
        return {"=": "Equality is a single '='.", "?": "A variable's name follows '?' with no space."}.get(
            self.kind, ""
        )


def clipped(text: str) -> str:
    """A piece of the query that is fit to quote in a message."""
    return printable(text[:_LONGEST_QUOTATION]) + ("..." if len(text) > _LONGEST_QUOTATION else "")


def _why_invalid(character: str) -> str:
    if character in "\"'":
        return f"this string is not closed. End it with {character}, or use {character * 3} around several lines."
    if character.isascii() and character.isprintable():
        return f"unexpected character '{character}'." + (" 'And' is written '&&'." if character == "&" else "")
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()
    category = unicodedata.category(character)
    if "QUOTATION MARK" in name:
        return f"unexpected character {name}. Use straight quotes: \" or '."
    if category.startswith("Z"):
        return f"unexpected character {name}. Replace it with an ordinary space."
    if category in ("Cc", "Cf"):
        return f"unexpected invisible character {name}. Delete it."
    return f"unexpected character {name}."
