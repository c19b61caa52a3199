"""Queries that come again are prepared. Whatever their constants, they must answer as a fresh connection would."""

import pytest
import rdflib

import sparql2xq
from sparql2xq.execution.stores.saxon.store import SaxonStore
from tests.support.environment import EXAMPLES

BASE = "http://example.org/data/"
NODES = [
    f"<persons.xml#element({path})>" for path in ("/1/1", "/1/2", "/1/3", "/1/4", "/1/9", "/1/1/8", "/1/1/1", "/1")
]
NAMES = ['"Alice"', '"George"', '"John"', '"Nobody"', '"Βλάχου & \\"co\\""', '"Maria"']


@pytest.fixture(scope="module")
def mapping():
    return sparql2xq.Mapping.from_schema(EXAMPLES / "persons" / "persons.xsd")


@pytest.fixture
def db(mapping):
    with sparql2xq.connect(EXAMPLES / "persons" / "persons.xml", mapping, BASE) as connection:
        yield connection


@pytest.fixture
def runs(monkeypatch):
    """The programs that the store compiles and runs."""
    programs, run = [], SaxonStore.run
    monkeypatch.setattr(SaxonStore, "run", lambda store, program: programs.append(program) or run(store, program))
    return programs


def rows(result):
    return sorted(map(repr, result))


@pytest.mark.parametrize(
    ("template", "constants"),
    [
        ("SELECT ?p ?age { ?p :FirstName % ; :Age ?age }", NAMES),
        ("SELECT ?id { ?p :id ?id MINUS { ?p :FirstName % } }", NAMES),
        ("SELECT (COUNT(*) AS ?n) { { ?p :FirstName % } UNION { ?p :LastName % } }", NAMES),
        ("ASK { ?p :NickName % }", NAMES),
        ("SELECT ?id { ?p :Age % ; :id ?id }", ["9", "10", "34", "-1", "51", "28"]),
        ("SELECT ?name ?age { % :LastName ?name OPTIONAL { % :Age ?age } }", NODES),
        ("SELECT ?p { ?p :Address % }", NODES),
        ("SELECT ?x { % :Address* ?x }", NODES),
        ("CONSTRUCT { ?p :aged ?age } { ?p :FirstName % ; :Age ?age }", NAMES),
    ],
)
def test_new_constants_give_their_own_answers_without_compiling(db, runs, template, constants):
    queries = [template.replace("%", constant) for constant in constants]
    expected = [rows(db._query(query, optimise=False)) for query in queries]
    assert [rows(db.query(query)) for query in queries] == expected
    runs.clear()
    assert [rows(db.query(query)) for query in queries] == expected
    assert not runs


def test_bindings_are_arguments_too(db):
    query = "SELECT ?id ?name { ?p :id ?id ; :FirstName ?name FILTER(?name != 'Alice') }"
    found = [
        sorted(str(row.id) for row in db.query(query, {"name": name})) for name in ("x", "y", "John", "Alice", "Maria")
    ]
    assert found == [[], [], ["e2", "p1"], [], ["p2"]]
    assert [row.name for row in db.query(query, {"name": "Maria"})] == [rdflib.Literal("Maria")]


def test_a_subquery_is_computed_for_each_constant(db):
    template = (
        "SELECT ?id { ?p :id ?id { SELECT DISTINCT ?p { ?p :FirstName '%' } } { SELECT ?p { ?p :FirstName '%' } } }"
    )
    found = [sorted(str(row.id) for row in db.query(template.replace("%", name))) for name in ["John", "Alice"] * 3]
    assert found == [["e2", "p1"], ["p2"]] * 3


def test_an_answer_that_outgrows_a_prepared_query_is_whole(tmp_path, mapping):
    people = "".join(f"<Person><Age>{1 if number else 0}</Age></Person>" for number in range(6001))
    (tmp_path / "many.xml").write_text(f"<Persons>{people}</Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        assert [len(db.query(f"SELECT ?p {{ ?p :Age {age} }}")) for age in (0, 0, 0, 0, 1, 0)] == [1, 1, 1, 1, 6000, 1]


def test_fresh_values_and_warnings_are_not_kept(db):
    assert len({row.id for _ in range(5) for row in db.query("SELECT (STRUUID() AS ?id) (NOW() AS ?now) {}")}) == 5
    for number in range(4):
        with pytest.warns(sparql2xq.Sparql2xqWarning, match=f'"{number}" can never match'):
            db.query(f'SELECT * {{ ?p :Age "{number}" }}')


def test_a_prepared_query_sees_changed_files(tmp_path, mapping):
    file = tmp_path / "one.xml"
    file.write_text("<Persons><Person id='a'><Age>1</Age></Person></Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        assert [len(db.query("SELECT * { ?p :Age 1 }")) for _ in range(4)] == [1] * 4
        file.write_text("<Persons><Person id='a'><Age>01</Age></Person><Person id='b'><Age>1</Age></Person></Persons>")
        db.refresh()
        assert [len(db.query("SELECT * { ?p :Age 1 }")) for _ in range(4)] == [2] * 4
