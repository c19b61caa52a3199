import datetime
import shutil
from decimal import Decimal

import pytest
import rdflib

import sparql2xq
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons"


@pytest.fixture(scope="module")
def mapping():
    return sparql2xq.Mapping.from_schema(str(PERSONS / "persons.xsd"))


@pytest.fixture
def db(mapping):
    with sparql2xq.connect(PERSONS / "persons.xml", mapping) as connection:
        yield connection


def column(result):
    return sorted(str(row[0]) for row in result)


@pytest.mark.parametrize(
    ("pattern", "bindings", "expected"),
    [
        ("?p :FirstName ?name", {"name": rdflib.Literal("John")}, ["e2", "p1"]),
        ("?p :FirstName ?name", {rdflib.Variable("name"): "Alice"}, ["p2"]),
        ("?p :Age ?age FILTER(?age > ?least)", {"?least": 30}, ["e1", "p1"]),
        ("{ ?p :Salary ?pay FILTER(?pay > ?least) }", {"least": Decimal("1000.0")}, ["e1"]),
        ("?p :Age ?age", {"age": None}, ["e1", "e2", "p1", "p2"]),
        ("FILTER(YEAR(?day) = 2020) ?p :Age 9", {"day": datetime.date(2020, 1, 2)}, ["p2"]),
        ("MINUS { ?p :Age ?age }", {"age": 9}, ["e1", "e2", "p1"]),
        ("{ SELECT ?p { ?p :Age ?age } }", {"age": 9}, ["e1", "e2", "p1", "p2"]),
        ("{ SELECT ?p ?age { ?p :Age ?age } }", {"age": 9}, ["p2"]),
    ],
)
def test_bindings(db, pattern, bindings, expected):
    assert column(db.query(f"SELECT ?id {{ ?p :id ?id . {pattern} }}", bindings)) == expected


def test_a_node_from_one_answer_can_be_bound_in_the_next(db):
    [row] = db.query("SELECT ?p { ?p :Age 9 }")
    assert [tuple(each) for each in db.query("SELECT ?p ?age { ?p :Age ?age }", {"p": row.p})] == [
        (row.p, rdflib.Literal(9))
    ]


@pytest.mark.parametrize("value", [object(), [1], rdflib.Variable("y"), rdflib.URIRef("a b")])
def test_a_binding_that_is_no_term_is_refused(db, value):
    with pytest.raises(sparql2xq.QueryError, match=r"\?x"):
        db.query("SELECT * { ?p :id ?x }", {"x": value})


def test_a_lookup_gives_the_same_rows_by_scan_and_by_index(db):
    query = "SELECT ?id { ?p :FirstName 'John' ; :id ?id }"
    assert [column(db.query(query)) for _ in range(3)] == [["e2", "p1"]] * 3


def test_refresh_forgets_what_was_measured_and_indexed(tmp_path, mapping):
    shutil.copy(PERSONS / "persons.xml", tmp_path)
    query = "SELECT ?name { ?p :Age 9 ; :LastName ?name }"
    with sparql2xq.connect(tmp_path, mapping) as db:
        assert column(db.query(query)) == column(db.query(query)) == ["Βλάχου"]
        assert not db.refresh()
        (tmp_path / "more.xml").write_text(
            "<Persons><Person><LastName xml:lang='en'>A</LastName><LastName>B</LastName><Age>9</Age></Person></Persons>"
        )
        assert db.refresh()
        assert {row.name for row in db.query(query)} == {
            rdflib.Literal("A", "en"),
            *map(rdflib.Literal, ("B", "Βλάχου")),
        }


def test_a_warning_points_at_the_callers_line(db):
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=":FirstName") as caught:
        db.query("SELECT * { ?p :firstname ?n }")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT * { SERVICE <urn:x> { ?s ?p ?o } }", "SERVICE"),
        ("INSERT DATA { <urn:a> <urn:b> <urn:c> }", "INSERT"),
        ("SELECT * { ?s ?p ?o FILTER <urn:f>(?o) }", "urn:f"),
        ("SELECT * { ?s :Age 'x' FILTER <urn:f>(?s) }", "urn:f"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(db, query, named):
    with pytest.raises(sparql2xq.UnsupportedQueryError, match=f"(?s)^q.rq:1:.*{named}"):
        db.query(query, source="q.rq")


def test_a_closed_connection_says_so(db):
    db.close()
    with pytest.raises(sparql2xq.StoreError, match="closed"):
        db.query("ASK { ?s :Age 9 }")


def test_the_ontology_is_an_rdflib_graph(mapping):
    names = rdflib.Namespace("urn:sparql2xq:vocab#")
    assert (names.Employee_Type, rdflib.RDFS.subClassOf, names.Person_Type) in mapping.ontology


def test_the_dump_of_a_dataset_has_each_triple_in_its_graph_and_in_the_default_one(db):
    triples = set(db.dump())
    graph = rdflib.URIRef((PERSONS / "persons.xml").as_uri())
    assert set(db.dump(named_graphs=True)) == {(*triple, name) for triple in triples for name in (graph, None)}


@pytest.mark.parametrize(
    ("query", "iri"),
    [
        ("SELECT ?s ?o { ?s ?x ?o }", "http://www.w3.org/2000/01/rdf-schema#subClassOf"),
        ("SELECT ?s { ?s a ?x }", "http://www.w3.org/2002/07/owl#Class"),
        ("SELECT ?s { { SELECT ?s ?x { ?s a ?x } } }", "http://www.w3.org/2002/07/owl#Class"),
        ("SELECT ?s ?p { GRAPH ?x { ?s ?p ?o } }", "urn:sparql2xq:ontology"),
    ],
)
def test_a_binding_reaches_the_ontology_as_a_constant_does(query, iri, db):
    written = sorted(db.query(query.replace("?s ?x {", "?s {").replace("?x", f"<{iri}>")))
    assert [sorted(db.query(query, {"x": rdflib.URIRef(iri)})) for _ in range(3)] == [written] * 3
    assert written


def test_a_subquerys_own_variable_does_not_reach_the_ontology(db):
    assert not db.query("ASK { { SELECT ?s { ?s a ?x } } FILTER(?s = :Person_Type) }", {"x": rdflib.OWL.Class})
