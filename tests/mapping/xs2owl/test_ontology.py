"""The ontology says what the schema says, and HermiT finds it true of the data."""

import os

import owlready2
import pytest
from rdflib import OWL, RDF, RDFS, Literal, URIRef

from tests.support.answers import mapping_of
from tests.support.reasoner import unsatisfiable_classes
from tests.support.reference import materialise, triples_of
from tests.support.schemas import XSI, V, element, model_of, ontology_graph
from tests.support.vocabularies import BASE, corpus, reference_quads

TRAPS = r"""
<xs:element name="head" type="xs:string"/><xs:element name="member" substitutionGroup="head"/>
<xs:simpleType name="code"><xs:restriction base="xs:token"><xs:pattern value="\d{2}"/></xs:restriction></xs:simpleType>
<xs:simpleType name="Small"><xs:restriction base="xs:int"><xs:maxInclusive value="9"/></xs:restriction></xs:simpleType>
<xs:complexType name="Base"><xs:sequence><xs:element name="once" type="Small"/></xs:sequence></xs:complexType>
<xs:complexType name="More"><xs:complexContent><xs:extension base="Base">
  <xs:sequence><xs:element name="once" type="Small"/></xs:sequence>
</xs:extension></xs:complexContent></xs:complexType>
<xs:element name="r"><xs:complexType><xs:sequence>
  <xs:element ref="head"/><xs:element ref="member"/>
  <xs:element name="twice" type="xs:int" minOccurs="2" maxOccurs="2"/>
  <xs:sequence maxOccurs="3"><xs:element name="looped" type="xs:int"/></xs:sequence>
  <xs:choice><xs:element name="left" type="xs:int"/><xs:element name="code" type="code"/></xs:choice>
  <xs:element name="list" type="xs:NMTOKENS"/><xs:element name="nil" type="xs:int" nillable="true"/>
  <xs:element name="base" type="Base"/><xs:element name="Base" type="Base"/>
  <xs:element name="item" maxOccurs="unbounded"><xs:complexType>
    <xs:sequence><xs:element name="base" type="xs:int"/></xs:sequence>
    <xs:attribute name="id" type="xs:int"/><xs:attribute name="size" type="xs:int"/>
  </xs:complexType></xs:element>
</xs:sequence></xs:complexType>
<xs:key name="k"><xs:selector xpath="item"/><xs:field xpath="@id"/></xs:key></xs:element>"""
DOCUMENT = f"""<r {XSI}><member>a</member><member>b</member><twice>1</twice><twice>01</twice>
<looped>1</looped><looped>2</looped><code>12</code><list>a b</list><nil xsi:nil="true"/>
<base xsi:type="More"><once>1</once><once>2</once></base><Base><once>3</once></Base>
<item id="1" size="SIZE"><base>1</base></item></r>"""


@pytest.fixture(scope="module")
def traps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traps")
    model = model_of(folder, TRAPS)
    for size in "12":
        (folder / f"{size}.xml").write_text(DOCUMENT.replace("SIZE", size))
    return model, triples_of(materialise(folder / "main.xsd", sorted(folder.glob("*.xml")), BASE))


def holds(model, pattern):
    return bool(ontology_graph(model).query(f"PREFIX : <{V}> ASK {{ {pattern} }}"))


def test_valid_documents_are_consistent_despite_the_traps(traps):
    assert unsatisfiable_classes(*traps) == []


def test_an_invalid_value_is_inconsistent(traps):
    model, triples = traps
    with pytest.raises(owlready2.OwlReadyInconsistentOntologyError):
        unsatisfiable_classes(model, {line.replace('"3"', '"30"') for line in triples})


@pytest.mark.parametrize(
    ("owner", "name", "expected"),
    [
        ("r_Type", "head", {"minCardinality": 1, "maxCardinality": 2}),
        ("r_Type", "twice", {"minCardinality": 1, "maxCardinality": 2}),
        ("r_Type", "looped", {"minCardinality": 1, "maxCardinality": 3}),
        ("r_Type", "left", {"maxCardinality": 1}),
        ("r_Type", "nil", {"maxCardinality": 1}),
        ("r_Type", "list", {}),
        ("r_Type", "base", {}),
        ("Base", "once", {"minCardinality": 1, "maxCardinality": 2}),
    ],
)
def test_cardinalities_count_triples(traps, owner, name, expected):
    rows = ontology_graph(traps[0]).query(
        f"""SELECT ?kind ?n {{ <{V[owner]}> rdfs:subClassOf/(owl:intersectionOf/rdf:rest*/rdf:first)? ?r .
            ?r owl:onProperty <{V[name]}> ; ?kind ?n FILTER isLiteral(?n) }}"""
    )
    assert {kind.fragment: int(number) for kind, number in rows} == expected


@pytest.mark.parametrize(
    "pattern",
    [
        ":member rdfs:subPropertyOf :head . :More rdfs:subClassOf :Base",
        ":once a owl:DatatypeProperty ; rdfs:domain :Base ; rdfs:range :Small",
        ":Small owl:equivalentClass [ owl:onDatatype xsd:int ; owl:withRestrictions ([ xsd:maxInclusive 9 ]) ]",
        "[] owl:unionOf ([ owl:onProperty :left ] [ owl:onProperty :code ])",
        ":r_item_Type owl:hasKey (:id [ owl:inverseOf :item ])",
        ":base a rdf:Property FILTER NOT EXISTS { :base rdfs:range|rdfs:domain [] }",
        ":Base a owl:Class, rdf:Property ; rdfs:domain :r_Type",
        r':code rdfs:range xsd:string ; <urn:sparql2xq:ontology#constraint> "pattern: \\d{2}"',
    ],
)
def test_axioms(traps, pattern):
    assert holds(traps[0], pattern)


def test_a_domain_holds_every_possible_subject(tmp_path):
    name = '<xs:element name="name" type="xs:string"/>'
    literal = '<xs:element name="c" type="xs:int"/>'
    references = '<xs:element ref="b"/><xs:element ref="c"/>'
    model = model_of(tmp_path, element("a", name + references) + element("b", name) + literal)
    assert holds(model, ":c rdfs:domain [ owl:unionOf (:a_Type owl:Thing) ]")
    assert holds(model, ":name rdfs:domain [ owl:unionOf (:a_Type :b_Type) ]")
    assert holds(model, ":b rdfs:domain [ owl:unionOf (:a_Type owl:Thing) ]")


def test_a_wildcard_lifts_the_limits_on_the_names_that_it_admits(tmp_path):
    model = model_of(tmp_path, element("r", '<xs:element name="n" type="xs:int"/><xs:any processContents="skip"/>'))
    assert holds(model, ":n rdfs:range [ owl:unionOf (xsd:integer xsd:string) ]")
    assert not holds(model, "[] owl:cardinality|owl:maxCardinality []")


def test_annotations_and_assertions(tmp_path):
    note = '<xs:annotation><xs:documentation xml:lang="EN">A <b>short</b>\n note.</xs:documentation></xs:annotation>'
    graph = ontology_graph(
        model_of(tmp_path, f'<xs:complexType name="T">{note}<xs:assert test="@a"/></xs:complexType>')
    )
    assert set(graph.objects(V.T)) == {OWL.Class, Literal("T"), Literal("A short note.", "en"), Literal("assert: @a")}
    assert (V.T, RDF.type, OWL.Class) in graph
    assert graph.value(V.T, RDFS.label) == Literal("T")


@pytest.mark.parametrize(
    ("content", "comment"),
    [
        ("<c><name>Order. Buyer_ Customer Party</name><Definition>The buyer.</Definition></c>", "The buyer."),
        ("<kind>BBIE</kind> <remark>The day of issue.</remark> <occurs>1</occurs>", "The day of issue."),
        ("<div><p>One.</p><p>And two.</p></div>", "One. And two."),
        ("<p>One <i>or</i> two.</p>", "One or two."),
    ],
)
def test_structured_documentation_gives_its_telling_part(tmp_path, content, comment):
    note = f"<xs:annotation><xs:documentation>{content}</xs:documentation></xs:annotation>"
    graph = ontology_graph(model_of(tmp_path, f'<xs:complexType name="T">{note}</xs:complexType>'))
    assert graph.value(V.T, RDFS.comment) == Literal(comment)


@pytest.mark.parametrize("name", ["library", "mets"])
def test_owlready2_loads_the_saved_rdf_xml(name, tmp_path):
    mapping = mapping_of(corpus(name))
    mapping.save(tmp_path / "mapping.xml", ontology_format="xml")
    loaded = owlready2.World().get_ontology((tmp_path / "ontology.rdf").as_uri()).load()
    for kind, found in ((OWL.Class, loaded.classes()), (OWL.DatatypeProperty, loaded.data_properties())):
        named = {str(iri) for iri in mapping.ontology.subjects(RDF.type, kind) if isinstance(iri, URIRef)}
        assert {each.iri for each in found} == named != set()


SLOW = pytest.mark.skipif(not os.environ.get("SPARQL2XQ_SLOW_REASONING"), reason="set SPARQL2XQ_SLOW_REASONING=1")


def slow(*names):
    return [pytest.param(name, marks=SLOW) for name in names]


@pytest.mark.parametrize("name", ["persons", "w3c-ipo", "maven-pom", *slow("gpx", "mets", "mods")])
def test_ontology_and_data_are_consistent(name):
    source = corpus(name)
    assert unsatisfiable_classes(mapping_of(source)._model, triples_of(reference_quads(source))) == []


@pytest.mark.parametrize("name", slow("marcxml", "bpmn", "ubl-invoice"))
def test_a_large_ontology_is_consistent_with_a_small_document(name):
    source = corpus(name)
    source = source._replace(documents=(min(source.documents, key=os.path.getsize),))
    assert unsatisfiable_classes(mapping_of(source)._model, triples_of(reference_quads(source))) == []


@pytest.mark.parametrize("name", ["library", *slow("hl7-cda")])
def test_every_class_is_satisfiable(name):
    assert unsatisfiable_classes(mapping_of(corpus(name))._model) == []
