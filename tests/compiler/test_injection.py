"""No text in a query or in its bindings can leave its place in the XQuery: it comes back as the same text."""

import re

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import sparql2xq
from tests.support.environment import EXAMPLES
from tests.support.standalone import run_standalone

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

PIECES = [
    *"\"'&<>{}()[]$\\,;:#@^|*+?. \t\n\r\x85\u2028é😀",
    *("(:", ":)", "``[", "]``", "]]>", "<!--", "&amp;", "&#10;", "{0}", "%s", '", error(), "', "') or error() or ('"),
    *("$separator", "$documents", "local:iri(", "doc(", "where ", "for $x in ", "return ", " ! ", "ns1:", "true()"),
]
texts = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
iris = texts.map(lambda text: "urn:x:" + re.sub(r'[\x00-\x20<>"{}|\\^`]', "", text))
names = st.one_of(
    st.text("aZ_9é·😀", min_size=1, max_size=4).filter(lambda name: name[0] != "·"),
    st.sampled_from(["documents", "separator", "collection", "base", "term", "node", "row", "key", "pair", "entry"]),
)
quick = settings(max_examples=40)


def quoted(text):
    return '"' + "".join(f"\\{ {10: 'n', 13: 'r'}.get(ord(c), c) }" if c in '"\\\n\r' else c for c in text) + '"'


def answers(example, name, query, bindings=None):
    """The rows from the connection, which the standalone XQuery must give too."""
    db = example(name)
    rows = [tuple(row) for row in db.query(query, bindings)]
    xquery = sparql2xq.translate(query, db.mapping, bindings=bindings).xquery
    assert [tuple(row) for row in run_standalone(xquery, [EXAMPLES / name / f"{name}.xml"])] == rows
    return rows


@quick
@given(texts, iris)
def test_strings_and_iris_in_a_query(example, text, iri):
    query = f"""SELECT ?text ?typed ?iri ?joined {{
        ?p :id "p1" OPTIONAL {{ ?p :LastName {quoted(text)} }} OPTIONAL {{ ?p <{iri}> ?o }} OPTIONAL {{ <{iri}> ?q ?p }}
        OPTIONAL {{ GRAPH <{iri}> {{ ?p ?r ?s }} }} VALUES (?typed ?iri) {{ ({quoted(text)}^^<{iri}> <{iri}>) }}
        BIND({quoted(text)} AS ?text)
        {{ SELECT (GROUP_CONCAT(?x; SEPARATOR={quoted(text)}) AS ?joined) {{ VALUES ?x {{ "a" "a" }} }} }}
    }}"""
    [(string, typed, named, joined)] = answers(example, "library", query.replace('"p1"', '"a"'))
    assert (str(string), str(typed), str(joined)) == (text, text, f"a{text}a")
    assert str(typed.datatype) == str(named) == iri


@quick
@given(texts, iris)
def test_bindings(example, text, iri):
    query = "SELECT ?text ?iri { ?p :id 'p1' OPTIONAL { ?p :LastName ?text } OPTIONAL { ?iri ?q ?o } }"
    [row] = answers(example, "persons", query, {"text": text, "iri": rdflib.URIRef(iri)})
    assert tuple(map(str, row)) == (text, iri)


@quick
@given(names, names)
def test_variable_names(example, one, other):
    other += "_" * (one == other)
    query = f"SELECT ?{one} ?{other} {{ ?{one}1 :id ?{one} ; :Address/:City ?{other} }} ORDER BY ?{one}"
    result = example("persons").query(query)
    assert list(map(str, result.vars)) == [one, other]
    assert [tuple(map(str, row)) for row in answers(example, "persons", query)] == [("e1", "Athens"), ("p1", "Chania")]


@quick
@given(texts, texts)
def test_regular_expressions(example, pattern, replacement):
    query = f"""SELECT ?exact ?kept {{
        BIND(REGEX({quoted(pattern)}, {quoted(pattern)}, "q") AS ?exact)
        BIND(REGEX("x", {quoted(pattern)}, {quoted(replacement)}) AS ?any)
        BIND(COALESCE(REPLACE("", {quoted(pattern)}, {quoted(replacement)}), "") AS ?kept)
    }} ORDER BY ?any"""
    assert answers(example, "persons", query) == [(rdflib.Literal(True), rdflib.Literal(""))]


@pytest.mark.parametrize("character", ["\\u0000", "\\b", "\\uFFFF"])
def test_a_character_that_xml_lacks_is_refused(example, character):
    with pytest.raises(sparql2xq.QueryError, match="U\\+"):
        example("persons").query(f'SELECT * {{ BIND("a{character}" AS ?x) }}')
