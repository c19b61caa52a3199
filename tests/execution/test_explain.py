"""`Connection.explain` on the embedded store. The other stores' tests have their own."""

import re

import pytest

import sparql2xq
from sparql2xq.execution.stores.saxon.store import SaxonStore
from tests.support.environment import EXAMPLES

QUERY = "SELECT ?name ?email { ?p :LastName ?name OPTIONAL { ?p :Email ?email } }"


@pytest.fixture
def db():
    with sparql2xq.connect(EXAMPLES / "persons" / "persons.xml") as connection:
        yield connection


def sections_of(text):
    _, *parts = re.split(r"^== (.*) ==\n", text, flags=re.MULTILINE)
    return {title: body.strip() for title, body in zip(parts[::2], parts[1::2], strict=True)}


def test_it_shows_the_facts_and_the_xquery_that_the_next_query_runs(db, monkeypatch):
    sections = sections_of(db.explain(QUERY))
    assert "# ?email is a literal of xsd:string, or unbound" in sections["Plan"]
    texts, run = [], SaxonStore.run
    monkeypatch.setattr(SaxonStore, "run", lambda store, program: texts.append(program.text) or run(store, program))
    db.query(QUERY)
    assert [text.strip() for text in texts] == [sections["XQuery"]]


def test_it_does_not_run_the_query(db, monkeypatch):
    monkeypatch.delattr(SaxonStore, "run")
    assert "LastName" in sections_of(db.explain(QUERY))["XQuery"]
