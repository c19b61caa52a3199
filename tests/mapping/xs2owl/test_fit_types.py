"""`--fit-types`, and what else makes one name mean two things under inference."""

from decimal import Decimal

import pytest

from sparql2xq import Mapping, MappingError, Sparql2xqWarning, connect
from tests.support.environment import EXAMPLES
from tests.support.reading import write

DOCUMENT = """<osm version="0.6"><node version="1"><v>7</v><q u="m">2</q></node>
    <way version="x"><v>true</v><q u="m">far</q></way></osm>"""
VALUES = "SELECT ?o { ?s :version|:v|:q/rdf:value ?o }"


def values(db):
    return sorted((value.toPython() for (value,) in db.query(VALUES)), key=repr)


def test_each_parent_has_its_own_datatypes_and_the_classes_stay(tmp_path):
    path = write(tmp_path, "d.xml", DOCUMENT)
    expected = sorted([Decimal("0.6"), 1, 7, 2, "x", True, "far"], key=repr)
    classes = "SELECT ?s ?c { ?s a ?c }"
    with connect(path, fit_types=True) as db, connect(path) as plain:
        assert values(db) == expected
        assert {type(value) for value in values(plain)} == {str}
        assert set(db.query(classes)) == set(plain.query(classes))
        db.mapping.save(tmp_path / "saved")
        write(tmp_path, "d.xml", DOCUMENT.replace('"x"', '"31"'))
        assert db.refresh() and 31 in values(db)
    with connect(write(tmp_path, "d.xml", DOCUMENT), tmp_path / "saved") as db:
        assert values(db) == expected


@pytest.mark.parametrize("query", ["ASK { ?s :version 1 }", "ASK { ?s :v ?v FILTER(?v > 5) }"])
def test_a_warning_names_the_option_where_it_helps(tmp_path, query):
    path = write(tmp_path, "d.xml", DOCUMENT)
    with connect(path) as db, pytest.warns(Sparql2xqWarning) as caught:
        assert not db.query(query)
    assert any("--fit-types" in str(each.message) for each in caught)
    with connect(path, fit_types=True) as db:
        assert db.query(query)


def test_it_is_refused_where_no_datatype_is_guessed():
    schema, data = EXAMPLES / "persons" / "persons.xsd", EXAMPLES / "persons" / "persons.xml"
    for call in (
        lambda: Mapping.from_schema(schema, fit_types=True),
        lambda: Mapping.infer(data, strings=True, fit_types=True),
        lambda: connect(data, Mapping.from_schema(schema), fit_types=True),
    ):
        with pytest.raises(MappingError, match="datatypes that are inferred"):
            call()


def test_a_stylesheet_that_shares_names_with_the_data_gets_a_warning(tmp_path):
    data = write(tmp_path, "d.xml", "<book><title>T</title></book>")
    sheet = '<x:stylesheet xmlns:x="http://www.w3.org/1999/XSL/Transform"><title><x:value-of/></title></x:stylesheet>'
    write(tmp_path, "style.xsl", sheet)
    for read in (Mapping.infer, lambda folder: connect(folder).close()):
        with pytest.warns(Sparql2xqWarning, match=r"style\.xsl: is read as data.*<title>"):
            read(tmp_path)
    with connect(data.with_name("*.xml")) as db:
        assert db.query('ASK { ?book :title "T" }')
