"""Lookups use the database's indexes, as its query plans show, and only where the answer stays the same."""

import re

import pytest

import sparql2xq
from sparql2xq.stores.basex import BasexStore
from sparql2xq.xquery.syntax import string
from tests.basex.helpers import PERSONS, lines, persons_mapping


@pytest.fixture
def answer_and_indexes(server, monkeypatch):
    sent, send = [], BasexStore._answer
    monkeypatch.setattr(BasexStore, "_answer", lambda store, xquery: sent.append(xquery) or send(store, xquery))

    def ask(address, query):
        with sparql2xq.connect(address, persons_mapping()) as db:
            # The third time, the query is prepared.
            first, _, third = (asked(db, query) for _ in range(3))
        assert first == third
        return first

    def asked(db, query):
        answer = lines(db, query)
        plan = server.execute(f"XQUERY xquery:parse({string(sent[-1])}, map {{ 'compile': true() }})")
        return answer, re.findall(r'<ValueAccess index="(\w+)"', plan)

    return ask


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("query", "answer", "index"),
    [
        ('SELECT ?age { ?p :LastName "Birch" ; :Age ?age }', ["28"], "text"),
        ('SELECT ?age { ?p :id "e1" ; :Age ?age }', ["51"], "attribute"),
        ('SELECT ?age { ?p :FirstName "John" ; :Age ?age }', ["28", "34"], "text"),
    ],
)
def test_a_lookup_uses_an_index(query, answer, index, answer_and_indexes, server, database, write):
    address = server.load([PERSONS, write("other.xml", "<other xmlns:n='urn:n'/>")], database)
    assert answer_and_indexes(address, query) == (answer, [index])


@pytest.mark.parametrize(
    ("person", "pattern"),
    [
        ('<Person id=" x "><Age>1</Age></Person>', ':id "x"'),
        ("<Person><LastName>a<!-- -->b</LastName><Age>1</Age></Person>", ':LastName "ab"'),
        ("<Person><LastName/><Age>1</Age></Person>", ':LastName ""'),
        ("<Person><LastName> </LastName><Age>1</Age></Person>", ':LastName " "'),
        (f"<Person><LastName>{'é' * 90}</LastName><Age>1</Age></Person>", f':LastName "{"é" * 90}"'),
    ],
    ids=["collapsed", "split by a comment", "empty", "blank", "too long for the index"],
)
def test_what_an_index_lacks_is_still_found(person, pattern, answer_and_indexes, server, database, write):
    address = server.load([PERSONS, write("more.xml", f"<Persons>{person}</Persons>")], database)
    assert answer_and_indexes(address, f"SELECT ?age {{ ?p {pattern} ; :Age ?age }}")[0] == ["1"]
