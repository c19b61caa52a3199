"""A query that comes again with other strings is answered without parsing, and just as if it were new."""

import warnings

import pytest

import sparql2xq
from sparql2xq.api import session
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons" / "persons.xml"
STRINGS = ["Birch", "Alder", "John", "George", "Birch", "nobody", "a' or '1", "&amp; {x}", "Alder"]


@pytest.fixture(scope="module")
def mapping():
    return sparql2xq.Mapping.from_schema(PERSONS.with_suffix(".xsd"))


def outcome(db, text):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = db.query(text)
        except sparql2xq.QueryError as error:
            return str(error)
    return sorted(result.serialize().splitlines()), result.warnings


@pytest.mark.parametrize(
    "text",
    [
        'SELECT ?age { ?p :LastName "%" ; :Age ?age }',
        'SELECT ?age { ?p :FirstName "John" ; :LastName "%" ; :Age ?age }',
        'SELECT ?age { ?p :LastName|:FirstName "%" ; :Age ?age }',
        "SELECT ?age { ?p :LastName \"%\" ; :Age ?age ; :FirstName 'John' }",
        'SELECT ?age { ?p :LastName "Birch" ; :Age ?age } # "%"',
        'SELECT ?age { ?p :LastName """%""" ; :Age ?age }',
        "SELECT ?age { ?p :LastName '\"%\"' ; :Age ?age }",
        'SELECT ?age { ?p :LastName ?name ; :Age ?age FILTER(?name = "%") }',
        'SELECT ("%" AS ?asked) ?age { ?p :LastName "%" ; :Age ?age }',
        'ASK { ?p :LastName "%" }',
        'CONSTRUCT WHERE { ?p :LastName "%" }',
    ],
)
def test_the_answers_are_those_of_a_new_connection(text, mapping):
    with sparql2xq.connect(PERSONS, mapping) as db:
        for string in [*STRINGS, "", "\\u0041lder", "\x01", "\uffff", 'Alder" . ?p :FirstName "John']:
            with sparql2xq.connect(PERSONS, mapping) as new:
                assert outcome(db, text.replace("%", string)) == outcome(new, text.replace("%", string))


def test_it_is_not_parsed_again_and_follows_the_files(mapping, tmp_path, monkeypatch):
    def ages(name):
        return [int(row.age) for row in db.query(f'SELECT ?age {{ ?p :LastName "{name}" ; :Age ?age }}')]

    file = tmp_path / "persons.xml"
    file.write_bytes(PERSONS.read_bytes())
    with sparql2xq.connect(file, mapping) as db:
        assert [ages(name) for name in ("Birch", "Birch", "George")] == [[28], [28], [51]]
        with monkeypatch.context() as patch:
            patch.delattr(session, "read_query")
            assert ages("Alder") == [34]
        file.write_text("<Persons><Person><LastName>Alder</LastName><Age>3</Age></Person></Persons>")
        db.refresh()
        assert ages("Alder") == [3]
