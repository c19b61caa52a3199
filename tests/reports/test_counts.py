"""Counting in one pass gives what SPARQL does."""

import pytest

import sparql2xq
from sparql2xq import api
from sparql2xq.execution import QueryRequest
from tests.support.answers import mapping_of
from tests.support.counting import by_sparql, in_one_pass, write_odd_records
from tests.support.environment import PROJECT
from tests.support.vocabularies import corpus

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

TRIPLES = 'SELECT ?s ?p (STR(?o) AS ?t) (DATATYPE(?o) AS ?d) { ?s ?p ?o FILTER(?p != rdf:type && STR(?o) != "") }'


@pytest.mark.parametrize("name", ["persons", "library", "w3c-ipo"])
def test_on_a_schema(name):
    with sparql2xq.connect((source := corpus(name)).documents, mapping_of(source)) as db:
        assert in_one_pass(db) == by_sparql(db)


@pytest.mark.parametrize("has_schema", [True, False])
def test_on_odd_records(tmp_path, has_schema):
    data, schema = write_odd_records(tmp_path)
    with sparql2xq.connect(data, schema if has_schema else None, links=True) as db:
        assert (found := in_one_pass(db)) == by_sparql(db)
    assert not has_schema or [each[2:] for each in found if each[1].endswith("#same")] == [(1, 1, True)]


@pytest.mark.parametrize("has_schema", [True, False])
def test_nodes_are_described_as_sparql_does(tmp_path, has_schema):
    data, schema = write_odd_records(tmp_path)
    with sparql2xq.connect(data, schema if has_schema else None, links=True) as db:
        rows = [(str(s), str(p), str(o), d and str(d)) for s, p, o, d in db.query(TRIPLES)]
        request = QueryRequest(" ".join(dict.fromkeys(row[0] for row in rows)))
        found = api.dispatcher_of(db).perform(api.Session.described, request)
    assert sorted(found, key=str) == sorted(rows, key=str)


def test_on_a_deep_document(tmp_path):
    (tmp_path / "deep.xml").write_text("<a>" * 300 + "<b>1</b>" + "</a>" * 300)
    with sparql2xq.connect(tmp_path / "deep.xml") as db:
        assert sorted(each[2] for each in in_one_pass(db)) == [1, 1, 299, 300]


def test_it_declines_where_it_cannot_tell(tmp_path):
    (typed := tmp_path / "typed.xml").write_text(
        '<a xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" r:type="b"/>'
    )
    persons, keyed = corpus("persons").documents, PROJECT / "tests/differential/data/keyed.xml"
    for data, mapping in (typed, None), (persons, sparql2xq.Mapping.load(keyed)):
        with sparql2xq.connect(data, mapping) as db:
            assert in_one_pass(db) is None
