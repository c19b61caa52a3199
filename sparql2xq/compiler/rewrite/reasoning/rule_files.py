"""Reading a file of CONSTRUCT queries or of Datalog, and refusing what is not positive."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from pathlib import Path

from sparql2xq.base.records import NamedTuple
from sparql2xq.compiler.rewrite.reasoning.datalog_files import datalog_queries, is_datalog
from sparql2xq.errors import Position, QueryError, UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Query
from sparql2xq.syntax.sparql.grammar.lexer import Tokens
from sparql2xq.syntax.sparql.grammar.text import QueryText
from sparql2xq.syntax.sparql.parser import parse_query
from sparql2xq.syntax.sparql.source import read_query_file

_REFUSED = {
    **{word: word for word in ("OPTIONAL", "MINUS", "GRAPH", "SERVICE", "FROM", "HAVING", "LIMIT", "OFFSET")},
    **{word: word for word in ("SELECT", "ASK", "DESCRIBE")},
    **{word: f"{word} BY" for word in ("GROUP", "ORDER")},
    **{word: f"{word}()" for word in ("RAND", "UUID", "STRUUID", "BNODE")},
    "EXISTS": "EXISTS or NOT EXISTS",
    **dict.fromkeys(("~", "{|", "<<", "<<("), "a reifier"),
}
_HINT = "A rule is a CONSTRUCT query made of triple patterns, paths, UNION, VALUES, FILTER and BIND."


class WrittenRule(NamedTuple):
    query: Query
    source: str
    line: int
    """That of its CONSTRUCT, or of its head."""

    @property
    def origin(self) -> str:
        """The `origin` of the Datalog rules that it gives."""
        return f"{self.source}:{self.line}"


def read_rule_file(path: Path, prefixes: Mapping[str, str]) -> Iterator[WrittenRule]:
    """A PREFIX or BASE holds for the rest of the file."""
    try:
        text = read_query_file(path)
    except QueryError as error:
        cause = error.cause.replace("the query", "the rules")
        raise type(error)(cause, error.source, error.line, error.column, error.hint) from None
    source, base = str(path), None
    if is_datalog(text):
        yield from (WrittenRule(query, source, line) for query, line in datalog_queries(text, source, prefixes))
        return
    starts, constructs = _outline(text, source)
    if not constructs:
        raise QueryError("there is no rule in this file.", source, hint=_HINT)
    for piece, line in zip(_pieces(text, starts), constructs, strict=True):
        query = parse_query(piece, prefixes, base, source)
        prefixes, base = query.prefixes, query.base
        yield WrittenRule(query, source, line)


def _outline(text: str, source: str) -> tuple[list[Position], list[int]]:
    """Where each query starts, its prologue included, and the line of each CONSTRUCT."""
    tokens = Tokens(QueryText(text, source))
    starts: list[Position] = []
    constructs, prologue = [], None
    while tokens.kind != "end":
        if tokens.kind in _REFUSED:
            cause = f"a rule cannot use {_REFUSED[tokens.kind]}."
            raise UnsupportedQueryError(cause, source, *tokens.position(), _HINT)
        if tokens.kind in ("PREFIX", "BASE", "CONSTRUCT"):
            prologue = prologue or tokens.position()
        if tokens.kind == "CONSTRUCT" and prologue:
            starts.append(prologue if starts else Position(1, 1))
            constructs.append(tokens.position().line)
            prologue = None
        tokens.advance()
    return starts, constructs


def _pieces(text: str, starts: list[Position]) -> Iterator[str]:
    """The text from each start to the next, padded so that positions in it are those in the file."""
    line_offsets = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
    offsets = [line_offsets[line - 1] + column - 1 for line, column in starts]
    for (line, column), (start, end) in zip(starts, pairwise([*offsets, len(text)]), strict=True):
        yield "\n" * (line - 1) + " " * (column - 1) + text[start:end]
