import csv
import re

import pyoxigraph as ox
import pytest

from sparql2xq import DocumentError, Mapping, MappingError, Sparql2xqWarning
from tests.mapping.checking import faults
from tests.support.environment import outside_data
from tests.support.mapping_files import canonical, statements, trig, write

PROLOGUE = """@prefix rml: <http://w3id.org/rml/> . @prefix : <http://ex.org/> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."""
DATA = '<r><a id="1" lang="de" type="date" to="2"><v>x/é</v><v>y</v></a><a id="2"/></r>'


def rml(tmp_path, object_map, iterator="/r/a", subject='rml:template "http://ex.org/{@id}"'):
    source = f'rml:source [ rml:path "in/data.xml" ]; rml:referenceFormulation rml:XPath; rml:iterator "{iterator}"'
    text = f"""{PROLOGUE} :Map rml:logicalSource [ {source} ]; rml:subjectMap [ {subject} ];
        rml:predicateObjectMap [ rml:predicate :p; rml:objectMap [ {object_map} ] ] ."""
    return write(tmp_path / "mapping.ttl", text)


@pytest.mark.parametrize(
    ("object_map", "expected"),
    [
        ('rml:reference "v"; rml:languageMap [ rml:reference "@lang" ]', '"x/é"@de, "y"@de'),
        ('rml:reference "v[2]"; rml:datatypeMap [ rml:template "http://ex.org/{@type}" ]', '"y"^^:date'),
        ('rml:template "0{@to}"; rml:datatype xsd:integer', "02"),
        ('rml:reference "v/text()"', '"x/é", "y"'),
        ('rml:template "{v[2]/text()}{count(v)}"; rml:termType rml:Literal', '"y2"'),
        ('rml:template "urn:{v[1]}"', "<urn:x%2Fé>"),
        ('rml:template "urn:{v[1]}"; rml:termType rml:URI', "<urn:x%2F%C3%A9>"),
        ('rml:template "urn:{v}"; rml:termType rml:UnsafeIRI', "<urn:x/é>, <urn:y>"),
        (
            'rml:parentTriplesMap :Map; rml:joinCondition [ rml:child "@to"; rml:parentMap [ rml:template "{@id}" ] ]',
            ":2",
        ),
    ],
)
def test_object_maps(tmp_path, object_map, expected):
    data = [write(tmp_path / "data.xml", DATA), write(tmp_path / "other.xml", DATA.replace('"1"', '"3"'))]
    assert statements(data, rml(tmp_path, object_map)) == trig(f":1 :p {expected} .")


@pytest.mark.parametrize(
    ("term_type", "expected"), [("", '"http://ex.org/o"'), ("; rml:termType rml:IRI", "<http://ex.org/o>")]
)
def test_a_string_constant_where_an_iri_is_meant(tmp_path, term_type, expected):
    mapping = rml(tmp_path, f'rml:constant "http://ex.org/o"{term_type}', subject='rml:constant "http://ex.org/s"')
    assert statements(write(tmp_path / "data.xml", DATA), mapping) == trig(f":s :p {expected} .")


def test_iterating_over_the_document_with_the_namespaces_of_its_source(tmp_path):
    data = write(tmp_path / "in/data.xml", '<r xmlns="urn:d" xmlns:n="urn:n"><n:a>1</n:a></r>')
    mapping = rml(tmp_path, 'rml:reference "r/n:a"', "/", "rml:termType rml:BlankNode")
    assert statements(data, mapping) == trig('[] :p "1" .')


@pytest.mark.parametrize(
    ("object_map", "message"),
    [
        ("rml:functionExecution []", "must be named by one constant"),
        ("rml:reference \"doc('x')\"", "not allowed"),
        ('rml:template "{v"', "stray brace"),
        ('rml:reference "v"; rml:template "{v}"', "exactly one of"),
        ('rml:reference "v"; rml:language "en"; rml:datatype xsd:date', "one language or one datatype"),
        ("rml:parentTriplesMap :Other", "Other is not a triples map"),
    ],
)
def test_refused(tmp_path, object_map, message):
    with pytest.raises(MappingError, match=rf"mapping\.ttl: in the triples map Map: .*{message}"):
        Mapping.load(rml(tmp_path, object_map))


def test_a_source_that_the_data_lacks_is_an_error(tmp_path):
    with pytest.raises(DocumentError, match=r"mapping\.ttl: the triples map Map reads data\.xml, but no document"):
        statements(write(tmp_path / "other.xml", DATA), rml(tmp_path, 'rml:reference "v"'))


def test_other_sources_are_refused(tmp_path):
    path = rml(tmp_path, 'rml:reference "v"')
    with pytest.raises(MappingError, match="read as JSONPath"):
        Mapping.load(write(path, path.read_text().replace("rml:XPath", "rml:JSONPath")))


# These errors depend on the data, which loading a mapping does not see.
ABSENT_FROM_THE_DATA = {
    "RMLTC0002c-XML": '"IDs" matches nothing',
    "RMLTC0002e-XML": "reads student2.xml, but no document",
    "RMLIOREGTC0003b": '"NON_EXISTING" matches nothing',
}
WARNINGS = {"RMLTC0007h-XML": "no IRI", "RMLIOREGTC0003d": "is read as http://example.org/"}


def pytest_generate_tests(metafunc):
    if "case" in metafunc.fixturenames:
        cases = [path.parent for path in sorted(outside_data("rml").glob("*/*/mapping.ttl"))]
        metafunc.parametrize("case", cases, ids=lambda case: case.name)


def expects_error(case):
    if (case / "README.md").exists():
        return bool(re.search(r"Error expected\?\W+Yes", (case / "README.md").read_text()))
    with (case.parent / "metadata.csv").open(encoding="utf-8") as table:
        return any(row["RML id"] == case.name and row["error expected?"] == "true" for row in csv.DictReader(table))


def test_the_published_cases(case, tmp_path, recwarn):
    if case.name in ABSENT_FROM_THE_DATA:
        [fault] = faults(case / "mapping.ttl", sorted(case.glob("*.xml")))
        assert expects_error(case)
        assert "the triples map TriplesMap1" in fault
        assert ABSENT_FROM_THE_DATA[case.name] in fault
        with pytest.raises((MappingError, DocumentError), match=r"gives no triple for any|but no document"):
            statements(sorted(case.glob("*.xml")), Mapping.load(case / "mapping.ttl"))
        return
    if expects_error(case):
        with pytest.raises(MappingError):
            Mapping.load(case / "mapping.ttl")
        return
    mapping = Mapping.load(case / "mapping.ttl")
    if case.name in WARNINGS:
        assert WARNINGS[case.name] in str(recwarn.pop(Sparql2xqWarning).message)
    expected = canonical(ox.parse(path=case / "output.nq"))
    assert statements(sorted(case.glob("*.xml")), mapping, named_graphs=True) == expected
    mapping.save(tmp_path / "converted.xml")
    assert Mapping.load(tmp_path / "converted.xml")._model == mapping._model


def test_a_misspelt_datatype_gets_a_warning_and_can_be_saved(tmp_path):
    with pytest.warns(Sparql2xqWarning, match="triples map Map: .* Did you mean xsd:integer"):
        mapping = Mapping.load(rml(tmp_path, 'rml:reference "@to"; rml:datatype xsd:interger'))
    mapping.save(tmp_path / "saved.xml")
    data = write(tmp_path / "data.xml", DATA)
    assert statements(data, tmp_path / "saved.xml") == trig(':1 :p "2"^^xsd:interger .')
