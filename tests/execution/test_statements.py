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


def test_other_names_and_layout_are_not_even_parsed(db, runs, monkeypatch):
    db.query("ASK {}")
    for name in ("John", "Maria"):
        db.query(f'SELECT ?a ?b {{ ?p :FirstName "{name}" ; :Age ?a ; :id ?b }}')
        db.query(f"SELECT * {{ <{BASE}persons.xml#element(/1/{len(name) - 3})> :id ?x }}")
    runs.clear()
    monkeypatch.setattr("sparql2xq.api.session.read_query", None)
    swapped = db.query('SELECT ?b $a # ?c "x"\n{?q :FirstName "Alice";:Age $b;:id ?a}')
    assert swapped.serialize("csv").decode().split() == ["b,a", "9,p2"]
    assert db.query(f"SELECT * {{ <{BASE}persons.xml#element(/1/1)> :id ?y }}").serialize("csv") == b"y\r\np1\r\n"
    assert not runs


@pytest.mark.parametrize(
    "texts",
    [
        ["SELECT ?a { ?p :FirstName ?a . ?q :LastName ?b }", "SELECT ?a { ?p :FirstName ?a . ?p :LastName ?b }"],
        [
            f'SELECT ?n {{ ?p :FirstName "{first}" ; :FirstName ?n FILTER(?n != "{other}") }}'
            for first, other in (("Alice", "Alice"), ("Alice", "John"), ("Maria", "John"), ("Maria", "Alice"))
        ],
        ["SELECT ?n { ?p :id ?i BIND('?i' AS ?n) }", "SELECT ?n { ?p :id ?j BIND('?j' AS ?n) }"],
        ['SELECT ?n { BIND("""a "b" c""" AS ?n) }', 'SELECT ?n { BIND("""a "d" c""" AS ?n) }'],
        ["SELECT ?a { ?p :id ?a ; :Age ?b }", "SELECT ?\\u0062 { ?p :id ?a ; :Age ?b }"],
        ["CONSTRUCT { ?object :n ?b } { ?object :id ?b }", "CONSTRUCT { ?x :n ?object } { ?x :id ?object }"],
    ],
)
def test_texts_that_look_alike_keep_their_own_answers(db, texts):
    expected = [rows(db._query(text, optimise=False)) for text in texts]
    assert [rows(db._query(text)) for text in texts * 3] == expected * 3


@pytest.mark.parametrize("ending", [" $ x", ' "', " .", " &"])
def test_a_known_text_with_a_bad_ending_is_refused(db, ending):
    for _ in range(3):
        db.query("ASK { ?p :id ?a }")
    with pytest.raises(sparql2xq.QuerySyntaxError):
        db.query("ASK { ?p :id ?a }" + ending)


def test_a_large_answer_is_found_again_without_translating(tmp_path, mapping, monkeypatch):
    (tmp_path / "many.xml").write_text(f"<Persons>{'<Person><Age>1</Age></Person>' * 6000}</Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        for _ in range(3):
            db.query("SELECT ?a { ?p :Age ?a }")
        monkeypatch.setattr("sparql2xq.execution.direct.emit", None)
        assert db.query("SELECT ?age { ?p :Age ?age }").serialize("csv") == b"age\r\n" + b"1\r\n" * 6000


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


def test_data_that_a_simple_schema_covers_is_not_outlined(db):
    db.query("SELECT ?a { ?p :Age ?a }")
    assert not db._dispatcher._session.executor.profile.outline.knows_children


def test_a_lookup_is_translated_only_once(db, monkeypatch):
    db.query("ASK {}")
    template = 'SELECT ?id { ?p :FirstName "%" ; :id ?id }'
    assert db.query(template.replace("%", "Alice")).serialize("csv") == b"id\r\np2\r\n"
    monkeypatch.setattr("sparql2xq.execution.direct.emit", None)
    assert db.query(template.replace("%", "John")).serialize("csv").split() == [b"id", b"p1", b"e2"]


def test_a_first_lookup_with_a_large_answer_is_whole(tmp_path, mapping):
    (tmp_path / "many.xml").write_text(f"<Persons>{'<Person><Age>1</Age></Person>' * 6000}<Person/></Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        db.query("ASK {}")
        assert [len(db.query("SELECT ?p { ?p :Age 1 }")) for _ in range(2)] == [6000] * 2


def test_elements_are_found_among_many_siblings_at_any_depth(tmp_path):
    rows = ("".join(f"<c v='x{row}-{cell}'/>" for cell in range(1, 41 if row % 2 else 3)) for row in range(1, 41))
    (tmp_path / "t.xml").write_text("<t v='x'>" + "".join(f"<r v='row'>{row}</r>" for row in rows) + "</t>")
    found = {"": "x", "/40": "row", "/41": "", "/39/40": "x39-40", "/39/41": "", "/40/2": "x40-2", "/40/40": ""}
    found |= {"/1/33": "x1-33", "/41/1": "", "/1/1/1": "", "/1" * 12: ""}
    with sparql2xq.connect(tmp_path, base=BASE) as db:
        for steps, value in [*found.items()] * 2:
            result = db._query(f"SELECT ?v {{ <{BASE}t.xml#element(/1{steps})> :v ?v }}")
            assert "".join(row.v for row in result) == value


def test_two_elements_may_be_the_same_one_at_first(db):
    template = "SELECT ?a ?b {{ <{0}persons.xml#element(/1/{1})> :id ?a . <{0}persons.xml#element(/1/{2})> :id ?b }}"
    for first, second in [(1, 1), (1, 1), (2, 2), (1, 2), (2, 1), (1, 1)]:
        [row] = db.query(template.format(BASE, first, second))
        assert list(map(str, row)) == [("p1", "e1")[first - 1], ("p1", "e1")[second - 1]]


@pytest.mark.parametrize(
    "written",
    [
        {"1.5": "1.5", "20": "20"},
        {"1.5": "1.5", "1.50": "1.5", "3.0": "3", "0": "0", "-0.0": "0", " +010": "10"},
        {"1.50": "1.5", "+1.5": "1.5", "1.50 ": "1.5", ".5": "0.5"},
        {"1.50": "1.5", "n0": "n0", "1e0": "1e0"},
    ],
)
def test_decimals_are_canonical_whatever_the_others_are_like(tmp_path, mapping, written):
    people = "".join(f"<Employee><Salary>{text}</Salary></Employee>" for text in written)
    (tmp_path / "pay.xml").write_text(f"<Persons>{people}</Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        for _ in range(3):
            lines = db._query("SELECT ?s ?p { ?p :Salary ?s }").serialize("csv").decode().split()
            assert [line.partition(",")[0] for line in lines[1:]] == list(written.values())


def test_empty_and_unbound_cells_keep_their_places(tmp_path, mapping):
    (tmp_path / "p.xml").write_text("<Persons><Person><LastName/></Person><Person><LastName/></Person></Persons>")
    with sparql2xq.connect(tmp_path, mapping) as db:
        for _ in range(3):
            result = db._query("SELECT ?a ?b { ?p :LastName ?a OPTIONAL { ?p :NickName ?b } }")
            assert [tuple(row) for row in result] == [(rdflib.Literal(""), None)] * 2
