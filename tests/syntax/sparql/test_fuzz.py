"""Any text gives a parse or a QueryError, and nothing else."""

import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.errors import QueryError, QuerySyntaxError
from sparql2xq.syntax.sparql.parser import parse_query
from tests.support.sections import sections
from tests.syntax.sparql.printing import format_query

FIXTURES = sections(Path(__file__).with_name("algebra.txt").read_text(encoding="utf-8"), "==")
QUERIES = [re.findall(r"[?$:]?\w+|\s+|.", body.partition("\n--\n")[0]) for body in FIXTURES.values()]
ANY_TEXT = st.text(st.characters(exclude_categories=()), max_size=30)
TOKENS = st.sampled_from(sorted({token for query in QUERIES for token in query} | {"\n", "\r", '"""', "\\u", "#"}))
OPENINGS = st.sampled_from(["", "SELECT ", "ASK { ", "ASK { ?s ", "ASK { ?s ?p '", "ASK { FILTER(", "ASK {} ORDER BY "])


@st.composite
def mutated_queries(draw):
    tokens = list(draw(st.sampled_from(QUERIES)))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(tokens)))
        tokens[start : start + draw(st.integers(0, 3))] = draw(st.lists(TOKENS, max_size=2))
    return "".join(tokens)


def assert_parses_or_explains(text):
    try:
        query = parse_query(text, {**STANDARD_PREFIXES, "": "http://example.org/"}, base="app://host/")
    except QueryError as error:
        assert str(error).encode().startswith(b"query:")
        if isinstance(error, QuerySyntaxError):
            assert error.line >= 1 and error.column >= 1 and error.hint.endswith("^")
    else:
        assert "Select" in format_query(query)


@settings(max_examples=300)
@given(OPENINGS, ANY_TEXT)
def test_random_text(opening, text):
    assert_parses_or_explains(opening + text)


@settings(max_examples=300)
@given(OPENINGS, st.lists(TOKENS, max_size=20), st.sampled_from(["", " "]))
def test_token_soup(opening, tokens, separator):
    assert_parses_or_explains(opening + separator.join(tokens))


@settings(max_examples=600)
@given(mutated_queries())
def test_mutated_query(text):
    assert_parses_or_explains(text)
