"""Every query syntax test of the W3C suites."""

import pytest

from sparql2xq.errors import QuerySyntaxError
from sparql2xq.syntax.sparql.parser import parse_query
from tests.support.w3c import cases
from tests.syntax.sparql.printing import format_query

MANIFESTS = ("sparql10/manifest-syntax.ttl", "sparql11/manifest-sparql11-query.ttl", "sparql11/syntax-fed/manifest.ttl")
VALID, INVALID = (
    [case for manifest in MANIFESTS for case in cases(manifest, kind, kind + "11")]
    for kind in ("PositiveSyntaxTest", "NegativeSyntaxTest")
)


def test_no_test_is_lost():
    assert (len(VALID), len(INVALID)) == (215, 90)


@pytest.mark.parametrize("case", VALID, ids=lambda case: case.name)
def test_valid_query_parses_and_prints(case):
    query = parse_query(case.text)
    assert format_query(query).startswith((query.form.capitalize(), "From"))


@pytest.mark.parametrize("case", INVALID, ids=lambda case: case.name)
def test_invalid_query_is_a_syntax_error(case):
    with pytest.raises(QuerySyntaxError):
        parse_query(case.text)
