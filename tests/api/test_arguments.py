import io
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from operator import attrgetter

import pytest
import rdflib

import sparql2xq
from sparql2xq import Mapping, MappingError, Sparql2xqError, Sparql2xqWarning, connect, translate
from tests.support.environment import EXAMPLES

SCHEMA, DATA = EXAMPLES / "persons" / "persons.xsd", EXAMPLES / "persons" / "persons.xml"
OLDEST = "ASK { ?p :Age 51 }"
AGES = "SELECT * { ?p :Age ?age }"
PATH_SETS = """<MappingFile xmlns="http://www.music.tuc.gr/SPARQL2XQuery/mappingfile">
  <MappingInformation><OntologyURI>urn:terms#</OntologyURI></MappingInformation>
  <DataTypeProperty IRI="Age"><Xpaths>
    <Domain_Xpath>/Persons/Employee</Domain_Xpath><Range_Xpath>/Persons/Employee/Age</Range_Xpath>
  </Xpaths></DataTypeProperty></MappingFile>"""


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
    with pytest.warns(Sparql2xqWarning, match="the schema has no effect"):
        loaded = Mapping.load(tmp_path, schema=SCHEMA)
    assert translate(OLDEST, str(tmp_path)).xquery == translate(OLDEST, loaded).xquery


@pytest.mark.parametrize(("name", "suffix"), [("ttl", "ttl"), ("Turtle", "ttl"), ("rdf", "rdf")])
def test_other_spellings_of_an_ontology_format(mapping, tmp_path, name, suffix):
    mapping.save(tmp_path, ontology_format=name)
    assert rdflib.Graph().parse(tmp_path / f"ontology.{suffix}").isomorphic(mapping.ontology)


def test_a_mapping_of_any_origin_can_be_pickled(mapping, tmp_path):
    mapping.save(tmp_path)
    (tmp_path / "sets.xml").write_text(PATH_SETS)
    (tmp_path / "rules.rq").write_text("CONSTRUCT { ?p :years ?age } { ?p :Age ?age }")
    with connect(DATA, mapping, rules=tmp_path / "rules.rq") as db:
        assert pickle.loads(pickle.dumps(db.mapping)).ontology.isomorphic(mapping.ontology)
        with connect(DATA, pickle.loads(pickle.dumps(db.mapping))) as other:
            assert other.query("ASK { ?p :years 51 }")
    path_sets = Mapping.load(tmp_path / "sets.xml", schema=mapping)
    for each in (mapping, Mapping.infer(DATA), Mapping.load(tmp_path), path_sets):
        assert translate(AGES, pickle.loads(pickle.dumps(each))).xquery == translate(AGES, each).xquery


def test_a_mapping_reaches_a_new_process(mapping):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(attrgetter("ontology"), mapping).result().isomorphic(mapping.ontology)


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
        (lambda m: connect(DATA, m, ontology=m.ontology), "the ontology must be named by .* not by an rdflib Graph"),
        (lambda m: connect(DATA, m, rules=rdflib.Dataset()), "not by an rdflib Graph"),
        (lambda m: translate(OLDEST, m, ontology=rdflib.Graph()), "not by an rdflib Graph"),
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
