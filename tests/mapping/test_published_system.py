"""Files and queries as the original SPARQL2XQuery has them."""

import re

import pytest

from sparql2xq import Mapping, connect
from sparql2xq.mapping import path_sets_text
from tests.support.mapping_files import write

OWL, OURS = "http://www.w3.org/2002/07/owl#", "urn:sparql2xq:vocab#"
SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="Persons"><xs:complexType>
<xs:sequence><xs:element name="Age" type="xs:integer"/></xs:sequence></xs:complexType></xs:element></xs:schema>"""
SETS = """<MappingFile xmlns="http://www.music.tuc.gr/SPARQL2XQuery/mappingfile">
<MappingInformation><OntologyURI>{}</OntologyURI></MappingInformation><Class IRI="All"><Xpath>/Persons</Xpath></Class>
<ObjectProperty IRI="Persons"><Xpaths><Range_Xpath>/Persons</Range_Xpath></Xpaths></ObjectProperty>
<DataTypeProperty IRI="Age"><Xpaths><Range_Xpath>/Persons/Age</Range_Xpath></Xpaths></DataTypeProperty></MappingFile>"""
ONTOLOGY = f"""<rdf:RDF xmlns:owl="{OWL}" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#"><owl:Class rdf:ID="All">
<rdfs:subClassOf rdf:resource="#Set"/></owl:Class>
<rdf:Description rdf:about="#Age"><rdfs:range rdf:resource="http://www.w3.org/2001/XMLSchema#integer"/></rdf:Description>
</rdf:RDF>"""


@pytest.fixture
def data(tmp_path):
    return write(tmp_path / "d.xml", "<Persons><Age>34</Age></Persons>")


def column(db, query):
    return sorted(str(row[0]) for row in db.query(query))


@pytest.mark.parametrize("vocabulary", ["http://e/o#", "http://e/o/"])
def test_path_sets_with_no_domains_and_an_ontology_with_no_base(tmp_path, data, vocabulary):
    sets, ontology = write(tmp_path / "sets.xml", SETS.format(vocabulary)), write(tmp_path / "o.owl", ONTOLOGY)
    with connect(data, sets, "http://d/", ontology=ontology) as db:
        assert column(db, "SELECT ?d { ?d :Persons [ a :Set; :Age 34 ] }") == ["http://d/d.xml"]
        for kind, name in (("Class", "All"), ("ObjectProperty", "Persons"), ("DatatypeProperty", "Age")):
            assert column(db, f"SELECT ?t {{ ?t a owl:{kind} }}") == [vocabulary + name]


def test_path_sets_are_written_in_the_order_of_their_schema(tmp_path):
    text = path_sets_text(Mapping.from_schema(write(tmp_path / "s.xsd", SCHEMA))._model, tmp_path).decode()
    assert re.findall(r"<(\w+) IRI", text) == ["Class", "ObjectProperty", "DataTypeProperty"]


def test_a_term_of_the_ontology_as_the_subject(tmp_path, data):
    with connect(data, Mapping.from_schema(write(tmp_path / "s.xsd", SCHEMA))) as db:
        assert column(db, "SELECT ?p { ?p a rdf:Property }") == [OURS + "Age", OURS + "Persons"]
        assert column(db, "SELECT ?t { :Persons a ?t }") == [OWL + "ObjectProperty"]
        for where in ("?p rdfs:domain :Persons_Type; a ?t", "VALUES ?p { :Age } OPTIONAL { ?p a ?t }"):
            assert column(db, f"SELECT ?t {{ {where} }}") == [OWL + "DatatypeProperty"]
        assert column(db, "SELECT ?t { ?s a ?t }") == [OURS + "Persons_Type"]
        for query in ("DESCRIBE :Age", "DESCRIBE ?p { ?p rdfs:domain :Persons_Type }"):
            result = db.query(query)
            assert not result.warnings
            assert f"#type> <{OWL}DatatypeProperty>" in str(result.serialize("nt"))
