"""What people see of a translation."""

import re

import pytest

import sparql2xq
from sparql2xq.syntax.xquery.text import comment
from tests.support.environment import EXAMPLES
from tests.support.standalone import run_standalone

PERSONS = EXAMPLES / "persons" / "persons.xml"
HOSTILE = [":)", "(:", "(:)", ":):)(:(:", "(::)", "\" ' ( {", "\x00\x1b\x85\u2028\ud800\uffff", "é😀&amp;&#0;", "("]


@pytest.fixture(scope="module")
def xquery():
    mapping = sparql2xq.Mapping.from_schema(PERSONS.with_suffix(".xsd"))
    return lambda query: sparql2xq.translate(query, mapping).xquery


def test_a_small_query_is_short_and_comes_first(xquery):
    lines = xquery('SELECT ?n { ?p :LastName ?n FILTER(?n != "x") }').splitlines()
    assert all(name in " ".join(lines[:30]) for name in ("Persons/(Person | Employee)", "LastName"))
    assert len(lines) <= 130
    assert max(map(len, lines)) <= 130


@pytest.mark.parametrize(
    "query",
    [
        "SELECT (AVG(?a) AS ?mean) { ?p :Age ?a }",
        'SELECT ?n { ?p :LastName ?n FILTER(REGEX(STR(?n), "^A") && ?n NOT IN ("x", "y")) } ORDER BY ?n',
        "ASK { ?p :Age ?a FILTER(?a != 3) }",
        "CONSTRUCT { :all :age ?a } { ?p :Age ?a }",
    ],
)
def test_helpers_for_other_types_are_left_out(query, xquery):
    assert not re.search(r"local:(iri|convert|instant)\(", xquery(query))


@pytest.mark.parametrize("text", HOSTILE, ids=ascii)
def test_a_comment_stays_one(text, xquery):
    assert run_standalone(comment(text) + xquery("ASK { ?p :Age 51 }"), [PERSONS]).askAnswer


def test_it_opens_with_the_sparql(xquery):
    text = xquery('ASK { ?p (:Age|:id) ":)" } # (: \x01\r\n')
    assert text.startswith('(:\n  ASK { ?p ( :Age|:id) ": )" } # ( : \\u0001\n:)\nxquery version')
    assert not run_standalone(text, [PERSONS]).askAnswer
