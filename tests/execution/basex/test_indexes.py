"""Lookups use the database's indexes, as its query plans show, and only where the answer stays the same."""

import re

import pytest

import sparql2xq
from sparql2xq.execution.stores.basex import BasexStore
from sparql2xq.syntax.xquery.text import string
from tests.execution.basex.helpers import BASE, PERSONS, lines, persons_mapping

LONG = "é" * 90


@pytest.fixture
def sent(monkeypatch):
    """The XQuery that has gone to the server."""
    queries, send = [], BasexStore._answer
    monkeypatch.setattr(BasexStore, "_answer", lambda store, xquery: queries.append(xquery) or send(store, xquery))
    return queries


@pytest.fixture
def answer_and_indexes(server, sent):
    def ask(address, query, mapping=None):
        with sparql2xq.connect(address, mapping or persons_mapping(), base=BASE) as db:
            # The third time the query is prepared, and the fourth time it is not even parsed.
            first, *others = (asked(db, query) for _ in range(4))
        assert others == [first] * 3
        return first

    def asked(db, query):
        sent.clear()
        answer = lines(db, query)
        # Facts are measured before the query, and the checks for warnings come after it.
        plan = "".join(
            server.execute(f"XQUERY xquery:parse({string(each)}, map {{ 'compile': true() }})") for each in sent
        )
        return answer, sorted(set(re.findall(r"<Db(Text|Attribute) ", plan)))

    return ask


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("query", "answer", "indexes"),
    [
        ('SELECT ?age { ?p :LastName "Birch" ; :Age ?age }', ["28"], ["Text"]),
        ('SELECT ?age { ?p :id "e1" ; :Age ?age }', ["51"], ["Attribute"]),
        ('SELECT ?age { ?p :FirstName "John" ; :Age ?age }', ["28", "34"], ["Text"]),
        ("SELECT ?name { ?p :Address/:Number 120 ; :LastName ?name }", ["George"], ["Text"]),
        ('SELECT ?p { ?p :LastName "Birch" }', [f"{BASE}persons.xml#element(/1/4)"], ["Text"]),
        ('SELECT ?age { ?p :LastName ?n ; :Age ?age FILTER(?n = "Birch") }', ["28"], ["Text"]),
        ('SELECT ?age { VALUES ?n { "Birch" "Alder" } ?p :LastName ?n ; :Age ?age }', ["28", "34"], ["Text"]),
        ('SELECT ?age { ?p :id "e1" ; :LastName ?n . ?q :LastName ?n ; :Age ?age }', ["51"], ["Attribute", "Text"]),
    ],
)
def test_a_lookup_uses_an_index(query, answer, indexes, answer_and_indexes, server, database, write):
    persons = "<Persons><Person id='e1'><Age>28</Age></Person></Persons>"
    other = write("other.xml", f"<x:transform xmlns:x='http://www.w3.org/1999/XSL/Transform'>{persons}</x:transform>")
    assert answer_and_indexes(server.load([PERSONS, other], database), query) == (answer, indexes)


def test_a_lookup_of_an_elements_own_text_and_of_a_language(answer_and_indexes, server, database, write):
    titles = "<title n='1' xml:lang='fr'>Nana</title><title n='2'>Nana</title><note n='3'>Nana</note>"
    file = write("books.xml", f"<books>{titles}</books>")
    address, mapping = server.load([file], database), sparql2xq.Mapping.infer(file)
    query = "SELECT ?n {{ ?b :title ?t . ?t rdf:value {} ; :n ?n }}".format
    assert answer_and_indexes(address, query('"Nana"@fr'), mapping) == (["1"], ["Text"])
    assert answer_and_indexes(address, query('"Nana"'), mapping) == (["2"], ["Text"])


@pytest.mark.parametrize(
    "form", ["?p {0} {1}", 'VALUES ?v {{ {1} "none" }} ?p {0} ?v', "VALUES ?v {{ {1} }} ?p {0} ?v"]
)
@pytest.mark.parametrize(
    ("person", "predicate", "term"),
    [
        ('<Person id=" x "><Age>1</Age></Person>', ":id", '"x"'),
        ("<Person><LastName>a<!-- -->b</LastName><Age>1</Age></Person>", ":LastName", '"ab"'),
        ("<Person><LastName/><Age>1</Age></Person>", ":LastName", '""'),
        ("<Person><LastName> </LastName><Age>1</Age></Person>", ":LastName", '" "'),
        (f"<Person><LastName>{LONG}</LastName><Age>1</Age></Person>", ":LastName", f'"{LONG}"'),
        (f"<Person id='{LONG}'><Age>1</Age></Person>", ":id", f'"{LONG}"'),
        ("<Person><Age>+01</Age></Person>", ":Age", "1"),
    ],
    ids=["collapsed", "split by a comment", "empty", "blank", "too long", "too long an attribute", "respelled"],
)
def test_what_an_index_lacks_is_still_found(form, person, predicate, term, answer_and_indexes, server, database, write):
    address = server.load([PERSONS, write("more.xml", f"<Persons>{person}</Persons>")], database)
    assert answer_and_indexes(address, f"SELECT ?age {{ {form.format(predicate, term)} ; :Age ?age }}")[0] == ["1"]


@pytest.mark.parametrize(
    "commands",
    [
        ["XQUERY insert node <Person><Age>2</Age></Person> into /Persons"],
        ["DROP INDEX TEXT"],
        ["SET TEXTINCLUDE FirstName", "CREATE INDEX TEXT"],
    ],
    ids=["out of date", "dropped", "of other names"],
)
def test_an_index_that_is_not_whole_is_not_used(commands, server, database, sent):
    query = 'SELECT ?age { ?p :LastName "Birch" ; :Age ?age }'
    with sparql2xq.connect(server.load([PERSONS], database), persons_mapping()) as db:
        assert [lines(db, query) for _ in range(4)] == [["28"]] * 4
        assert "db:text" in sent[-1]
        server.execute(f"OPEN {database}", *commands, "CLOSE")
        assert lines(db, query) == ["28"]
        assert "db:text" not in sent[-1]


def test_a_later_connection_measures_nothing_again_until_the_database_changes(server, database, sent, write):
    def answer_and_requests():
        sent.clear()
        with sparql2xq.connect(address, persons_mapping()) as db:
            return lines(db, 'SELECT ?age { ?p :id "e1" ; :Age ?age }'), len(sent)

    address = server.load([PERSONS], database)
    assert answer_and_requests()[1] > 1
    assert answer_and_requests() == (["51"], 1)
    server.load([write("more.xml", "<Persons><Person id=' e1'><Age>7</Age><Age>8</Age></Person></Persons>")], database)
    assert answer_and_requests()[0] == ["51", "7", "8"]


def test_what_was_measured_with_another_base_is_not_used(server, database, sent):
    """A mapping can choose documents by their IRIs."""
    address = server.load([PERSONS], database)
    for base in (None, BASE):
        sent.clear()
        with sparql2xq.connect(address, persons_mapping(), base) as db:
            assert lines(db, 'SELECT ?age { ?p :id "e1" ; :Age ?age }') == ["51"]
        assert len(sent) > 1
