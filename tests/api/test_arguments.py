import io

import pytest
import rdflib

import sparql2xq
from sparql2xq import Mapping, MappingError, Sparql2xqError, connect, translate
from tests.support.environment import EXAMPLES

SCHEMA, DATA = EXAMPLES / "persons" / "persons.xsd", EXAMPLES / "persons" / "persons.xml"
OLDEST = "ASK { ?p :Age 51 }"


@pytest.fixture(scope="module")
def mapping():
    return Mapping.from_schema(SCHEMA)


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("", "mapping.xml"),
        ("new", "new/mapping.xml"),
        ("v1.0/", "v1.0/mapping.xml"),
        ("new/below/persons.xml", "new/below/persons.xml"),
    ],
)
def test_what_is_saved_under_a_path_loads_from_it(mapping, tmp_path, given, written):
    path = f"{tmp_path}/{given}"
    mapping.save(path)
    assert (tmp_path / written).is_file()
    assert Mapping.load(path).ontology.isomorphic(mapping.ontology)


def test_a_path_can_stand_for_a_mapping_or_a_schema(mapping, tmp_path):
    mapping.save(tmp_path)
    with connect(DATA, tmp_path / "mapping.xml", ontology=None) as db:
        assert db.query(OLDEST)
    assert translate(OLDEST, str(tmp_path)).xquery == translate(OLDEST, Mapping.load(tmp_path, schema=SCHEMA)).xquery


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: connect(m, DATA), "the data must be named by a str or Path, not by a Mapping"),
        (lambda m: connect(io.StringIO("<a/>"), m), "not by a StringIO"),
        (lambda m: connect(DATA.read_text(), m), "but this is XML"),
        (lambda m: connect(None, m), "no data is named"),
        (lambda m: connect(DATA, SCHEMA), "is a schema, not a mapping"),
        (lambda m: connect(DATA, m, base=DATA), "is not an absolute IRI"),
        (lambda m: connect(DATA, m, timeout="5"), "number of seconds"),
        (lambda m: connect(DATA, m, ontology=m.ontology), "the ontology must be named by"),
        (lambda m: translate(m, OLDEST), "a query is text"),
        (lambda m: translate(OLDEST, m, base="my data"), "is not an absolute IRI"),
        (lambda m: translate(OLDEST, m, bindings=[("p", 1)]), "must be a dict"),
        (lambda m: Mapping.from_schema(SCHEMA, namespace="terms"), "'terms' is not an absolute IRI"),
        (lambda m: Mapping.infer(DATA, namespace="my terms:"), "is not an absolute IRI"),
        (lambda m: Mapping("mapping.xml"), "Mapping.load"),
        (lambda m: Mapping.from_schema(None), "no schema was named"),
    ],
)
def test_a_slip_gets_our_error(mapping, call, message):
    with pytest.raises(Sparql2xqError, match=message):
        call(mapping)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no triples"),
        (f'<Ontology xmlns="{rdflib.OWL}"><Declaration><Class IRI="urn:c"/></Declaration></Ontology>', "is OWL/XML"),
        ('<a xmlns="urn:x"><b><c/><c/></b></a>', "is not valid RDF: Repeat"),
    ],
)
def test_a_file_that_is_no_ontology_is_refused(mapping, tmp_path, content, message):
    (tmp_path / "terms.owl").write_text(content)
    with pytest.raises(MappingError, match=f"terms.owl: {message}"):
        translate(OLDEST, mapping, ontology=tmp_path / "terms.owl")


def test_a_dtd_is_no_schema(tmp_path):
    (tmp_path / "a.dtd").write_text("<!ELEMENT a ANY>")
    with pytest.raises(Sparql2xqError, match="Leave out --schema"):
        Mapping.from_schema(tmp_path / "a.dtd")


def test_the_version():
    assert sparql2xq.__version__[0].isdigit()
