import pytest

from sparql2xq import Mapping, MappingError, Sparql2xqWarning
from sparql2xq.base.terms import RDFS, XSD
from sparql2xq.mapping.formats.files import load_mappings
from sparql2xq.mapping.formats.path_sets.writer import path_sets_text
from tests.support.environment import EXAMPLES
from tests.support.mapping_files import native, statements, trig, write
from tests.support.schemas import element, write_schema

SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t">
  <xs:element name="r"><xs:complexType><xs:sequence>
    <xs:element name="n" type="xs:int"/><xs:element name="s" type="xs:token"/>
  </xs:sequence><xs:attribute name="ok" type="xs:boolean"/></xs:complexType></xs:element>
</xs:schema>"""


def path_sets(tmp_path, body):
    text = f"""<MappingFile xmlns="http://www.music.tuc.gr/SPARQL2XQuery/mappingfile"><MappingInformation>
        <OntologyURI> http://ex.org/ </OntologyURI><XMLSchemaURI>absent.xsd</XMLSchemaURI></MappingInformation>
        {body}</MappingFile>"""
    return write(tmp_path / "sets.xml", text)


def paths(kind, domains, ranges):
    sides = (("Domain_Xpath", domains), ("Range_Xpath", ranges))
    content = "".join(f"<{name}> {path}\t</{name}>" for name, side in sides for path in side.split(","))
    return f'<{kind}Property IRI=" p "><Xpaths>{content}</Xpaths></{kind}Property>'


def node(steps):
    return f"<http://ex.org/d.xml#element({steps})>"


R, A, AA = node("/1"), node("/1/1"), node("/1/1/1")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            '<Class IRI="urn:C"><Xpath>/r / *</Xpath><Xpath>/r</Xpath></Class>',
            f"{R} a <urn:C>. {A} a <urn:C>. {node('/1/2')} a <urn:C>.",
        ),
        (paths("Object", "/r,/r/a", "/r/a,/r/a/a"), f"{R} :p {A}. {A} :p {AA}."),
        (paths("DataType", "/r,/r/a", "/r/ab,/r/a/@*"), f'{R} :p "4". {A} :p "01", "2".'),
        (paths("DataType", "/r", "/r/a/a/@z"), f'{R} :p "3".'),
        (paths("DataType", "/r/ab", "/r/ab"), f'{node("/1/2")} :p "4".'),
        (paths("DataType", "/r", "/r//@z"), f'{R} :p "3".'),
    ],
)
def test_reading(tmp_path, body, expected):
    data = write(tmp_path / "d.xml", '<r><a x="01" y="2"><a z="3"/></a><ab>4</ab></r>')
    assert statements(data, path_sets(tmp_path, body)) == trig(expected)


def test_a_schema_gives_datatypes_and_namespaces(tmp_path):
    schema = Mapping.from_schema(write(tmp_path / "s.xsd", SCHEMA))
    mapping = Mapping.load(path_sets(tmp_path, paths("DataType", "/r", "/r/*,/r/@ok")), schema=schema)
    data = write(tmp_path / "d.xml", '<t:r xmlns:t="urn:t" ok="1"><n> 07</n><s> a  b</s><more>1</more></t:r>')
    assert statements(data, mapping) == trig(f'{R} :p 7, "a b", "1", true.')


@pytest.mark.parametrize(
    ("builtin", "text", "expected"),
    [
        ("int", " 7 ", "7"),
        ("date", " 2020-01-31 ", '"2020-01-31"^^xsd:date'),
        ("normalizedString", " a\tb", '" a b"'),
        ("anySimpleType", " a ", '" a "'),
        ("QName", " a ", '"a"'),
        ("ENTITY", " a ", '"a"'),
        ("NMTOKENS", " a  b ", '"a", "b"'),
    ],
)
def test_a_range_in_an_ontology_gives_the_literals_that_a_schema_would(tmp_path, builtin, text, expected):
    sets, data = (
        path_sets(tmp_path, paths("DataType", "/r", "/r/n")),
        write(tmp_path / "d.xml", f"<r><n>{text}</n></r>"),
    )
    ontology = write(tmp_path / "o.ttl", f"<http://ex.org/p> <{RDFS}range> <{XSD}{builtin}> .")
    schema = write_schema(tmp_path / "s.xsd", element("r", f'<xs:element name="n" type="xs:{builtin}"/>'))
    for mapping in (Mapping(load_mappings([sets], ontologies=[ontology])), Mapping.load(sets, schema=schema)):
        assert statements(data, mapping) == trig(f"{R} :p {expected} .")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (paths("DataType", "/r/a", "/r/ab"), "no Domain_Xpath of this property is a prefix"),
        (paths("DataType", "r", "r/a"), "not an absolute path"),
        (paths("Object", "/r", "/r/@a"), "an attribute is no resource"),
        (paths("DataType", "/r", "/r/doc('x')"), "not allowed"),
        ("<Class><Xpath>/r</Xpath></Class>", "no IRI attribute"),
    ],
)
def test_mistakes(tmp_path, body, message):
    with pytest.raises(MappingError, match=rf"sets\.xml:3: .*{message}"):
        Mapping.load(path_sets(tmp_path, body))


def test_written_path_sets_give_the_triples_of_the_generated_mapping(tmp_path):
    schema, data = Mapping.from_schema(EXAMPLES / "persons/persons.xsd"), EXAMPLES / "persons/persons.xml"
    with pytest.warns(Sparql2xqWarning, match="xsi:type"):
        (tmp_path / "sets.xml").write_bytes(path_sets_text(schema._model, tmp_path / "sets.xml"))
    assert statements(data, Mapping.load(tmp_path / "sets.xml", schema=schema)) == statements(data, schema)


ROOT = '<document><element name="r" to="p0"/></document>'
DOUBLING = "".join(
    f'<place name="p{n}"><element name="a" to="p{n + 1}"/><element name="b" to="p{n + 1}"/></place>' for n in range(40)
)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (ROOT + '<place name="p0"><element name="a" to="p0"/></place>', "p0 can hold itself, as at /r/a"),
        (ROOT + DOUBLING + '<place name="p40"/>', "more than 10,000 paths"),
        ('<place path="//a"/>', "their own XPaths"),
    ],
    ids=["recursive", "too many", "hand-written"],
)
def test_writing_says_why_it_cannot(tmp_path, body, message):
    with pytest.raises(MappingError, match=message):
        path_sets_text(load_mappings([native(tmp_path / "m.xml", body)]), tmp_path / "sets.xml")


def test_the_empty_prefix_takes_in_the_hash_that_relative_iris_start_with(tmp_path):
    (tmp_path / "sets.xml").write_text(
        """<MappingFile xmlns="http://www.music.tuc.gr/SPARQL2XQuery/mappingfile">
        <MappingInformation><OntologyURI>http://example.org/books.owl</OntologyURI></MappingInformation>
        <Class IRI="#Book"><Xpath>/book</Xpath></Class></MappingFile>"""
    )
    model = load_mappings([tmp_path / "sets.xml"])
    assert [place.classes for place in model.places.values() if place.classes] == [(model.prefixes[""] + "Book",)]
