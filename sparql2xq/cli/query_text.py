"""The arguments that give a query."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import RDF
from sparql2xq.cli import values
from sparql2xq.cli.command import UsageError
from sparql2xq.errors import QueryError
from sparql2xq.syntax.sparql.grammar.lexer import Tokens
from sparql2xq.syntax.sparql.grammar.text import QueryText
from sparql2xq.syntax.sparql.limits import MAX_QUERY_LENGTH
from sparql2xq.syntax.sparql.parser import parse_query
from sparql2xq.syntax.sparql.source import decode_query, read_query_file

QUERY_USAGE = "(-q TEXT | -f FILE)"


class GivenQuery(NamedTuple):
    text: str
    source: str
    """What messages call it."""
    form: str


def add_query_arguments(parser: ArgumentParser, language: str = "SPARQL") -> None:
    group = parser.add_argument_group("query").add_mutually_exclusive_group()
    group.add_argument("-q", "--query", type=values.text, metavar="TEXT", help=f"the {language} query")
    group.add_argument("-f", "--file", metavar="FILE", help="a file that holds the query; - is standard input")


def read_query(options: Namespace) -> GivenQuery:
    """The query, checked as far as is possible before the mapping, which may take long to get, is known."""
    text, source = _read(options)
    if getattr(options, "mql", False):
        from sparql2xq.syntax.mql.parser import parse_mql

        parse_mql(text, source)
        return GivenQuery(text, source, "MQL")
    # Only rdf:reifies has a syntax of its own, and any prefix may turn out to name it.
    assumed = dict.fromkeys(_prefixes_in(text[:MAX_QUERY_LENGTH]), RDF)
    return GivenQuery(text, source, parse_query(text, assumed, source=source).form)


def _prefixes_in(text: str) -> set[str]:
    prefixes = set()
    # The parser reports such an error itself, unless it finds an earlier one.
    with suppress(QueryError):
        tokens = Tokens(QueryText(text.removeprefix("\ufeff"), "query"))
        while tokens.kind != "end":
            if tokens.kind == "name":
                prefixes.add(tokens.text.partition(":")[0])
            tokens.advance()
    return prefixes


def _read(options: Namespace) -> tuple[str, str]:
    if options.query is not None:
        if "{" not in options.query and os.path.isfile(options.query):
            raise UsageError(f"-q takes the text of a query. For a file, write -f {options.query}")
        return options.query, "query"
    if options.file is None:
        raise UsageError("give a query, with -q TEXT or -f FILE")
    if options.file != "-":
        return read_query_file(options.file), options.file
    if "-" in options.data:
        raise UsageError("standard input cannot hold both the query and the data")
    if sys.stdin is None:
        raise UsageError("standard input is closed")
    return decode_query(sys.stdin.buffer.read(), "<stdin>"), "<stdin>"
