"""The sx: functions in whole queries, against lxml."""

import warnings

import pytest

from sparql2xq import connect, translate
from tests.support.mapping_files import native
from tests.support.standalone import run_standalone
from tests.support.tree_functions import BASE, cases, texts, write


@pytest.mark.parametrize("nested", [False, True])
def test_answers(tmp_path, nested):
    files = write(tmp_path, nested)
    with connect(files, base=BASE) as db:
        for query, expected in cases(files).items():
            assert texts(db.query(query)) == expected, query


def test_standalone_answers(tmp_path):
    files = write(tmp_path, True)
    with connect(files, base=BASE) as db:
        for query, expected in cases(files).items():
            assert texts(run_standalone(translate(query, db.mapping, base=BASE).xquery, files)) == expected, query


def test_document_order_takes_no_key(tmp_path):
    with connect(write(tmp_path, False)) as db:
        assert "local:order" not in str(db.explain("SELECT ?n { ?s :l ?l . ?l :n ?n } ORDER BY DESC(sx:order(?l))"))


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("SELECT ?l { ?s :l ?l } ORDER BY ?l", "sx:order(?l)"),
        ("SELECT ?l { ?l :n ?n } ORDER BY ?n ?l", None),
        ("SELECT ?g { GRAPH ?g {} } ORDER BY ?g", None),
        ("SELECT (sx:index(?by) AS ?i) { ?s :by ?by }", "~ ?e"),
        ("SELECT (sx:text(?by) AS ?i) { ?s :by ?by }", None),
        ('SELECT (sx:attribute(?s, "xlink:href") AS ?i) { ?s :by ?by }', "without a prefix"),
    ],
)
def test_warnings(tmp_path, query, advice):
    (tmp_path / "a.xml").write_text('<sp><by>x</by><l n="1"/></sp>')
    with connect(tmp_path / "a.xml") as db, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        db.query(query)
    assert [advice in str(each.message) for each in caught] == ([True] if advice else [])


def test_a_path_goes_deeper_than_a_stack(tmp_path):
    (tmp_path / "a.xml").write_text('<a top="1">' + "<a>" * 1500 + "</a>" * 1501)
    with connect(tmp_path / "a.xml") as db:
        assert texts(db.query("SELECT (COUNT(*) AS ?n) { ?s :top 1 ; :a+ ?o }")) == [("1500",)]


def test_a_computed_iri_gets_advice_that_works(tmp_path):
    (tmp_path / "a.xml").write_text('<r><sp n="7"/></r>')
    mapping = native(tmp_path / "m.xml", '<place path="/r/sp" iri="urn:sp:{@n}" class=":Speech"/>')
    with connect(tmp_path / "a.xml", mapping) as db:
        with pytest.warns(Warning, match="an IRI that the mapping computes.*a [?]class ~ [?]e"):
            db.query("SELECT (sx:name(?s) AS ?name) { ?s a ?class }")
        assert texts(db.query("SELECT (sx:name(?e) AS ?name) { ?s a ?class ~ ?e }")) == [("sp",)]
