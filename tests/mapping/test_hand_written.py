"""What hand-written mappings mean, on a real engine."""

from pathlib import Path

import pytest

from sparql2xq import Mapping, StoreError, connect
from tests.support.environment import EXAMPLES, PROJECT, outside_data
from tests.support.mapping_files import EX, answers, native, statements, trig, write

STAFF = """<firm><unit code="R&amp;D">
  <person id="a b" age=" 042 " boss="c"><name xml:lang="EN">Ann</name><mail>ann</mail><mail>a.n</mail></person>
  <person id="c" age="old" home="http://c.example/" kind="Chief"><name>Cy</name><pet>Rex</pet></person>
  <guest id="c"><name>Cyril</name></guest>
</unit></firm>"""
ANN, CY = "<http://ex.org/a%20b>", ":c"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('<property name=":p :q" value="pet"/>', ':c :p "Rex"; :q "Rex".'),
        ('<property name=":p" value="@age" datatype="xsd:integer"/>', f'{ANN} :p 42. :c :p "old"^^xsd:integer.'),
        ('<property name=":p" value="name" own-language="true"/>', f'{ANN} :p "Ann"@en. :c :p "Cy".'),
        ('<property name=":p" value="xs:integer(@age) + 1"/>', f'{ANN} :p "43".'),
        ('<property name=":p" value="pet" language="de"/>', ':c :p "Rex"@de.'),
        ('<property name=":p" value="count(mail)" datatype="xsd:integer"/>', f"{ANN} :p 2. :c :p 0."),
        ('<property name=":p" value="preceding-sibling::person/name"/>', ':c :p "Ann".'),
        ('<property name=":p" text="{{{name}}} of {../@code}, {pet}"/>', ':c :p "{Cy} of R&D, Rex".'),
        ('<property name=":p" iri="mailto:{mail}@x"/>', f"{ANN} :p <mailto:ann@x>, <mailto:a.n@x>."),
        ('<property name=":p" iri-value="@home | pet" base="urn:pet:"/>', ":c :p <http://c.example/>, <urn:pet:Rex>."),
        ('<property name="rdf:type" iri=":{@kind}"/>', ":c a :Chief."),
        ('<property name=":p" blank-value="../@code"/>', f"{ANN} :p _:u. :c :p _:u."),
        ('<property name=":p" path="following-sibling::*" place="person"/>', f"{ANN} :p :c."),
        ('<property value="pet"><predicate iri=":has{@kind}"/></property>', ':c :hasChief "Rex".'),
        ('<property name=":p" value="pet" datatype-template=":{@kind}"/>', ':c :p "Rex"^^:Chief.'),
        ('<select path="//guest"/><property name=":p" value="name[not(@*)]"/>', ':c :p "Cy", "Cyril".'),
        (
            '<property name=":p"><place path="pet" blank="" class=":Pet">'
            '<property name=":q" value="."/></place></property>',
            ':c :p [ a :Pet; :q "Rex" ].',
        ),
    ],
)
def test_properties(tmp_path, content, expected):
    mapping = native(
        tmp_path / "m.xml", f'<place name="person" path="/firm/unit/person" iri=":{{@id}}">{content}</place>'
    )
    assert statements(write(tmp_path / "staff.xml", STAFF), mapping) == trig(expected)


@pytest.mark.parametrize(("within", "more"), [("", ":d :boss :c."), ('within="document"', "")])
def test_links_on_keys(tmp_path, within, more):
    mapping = native(
        tmp_path / "m.xml",
        f"""<place name="person" path="//person" iri=":{{@id}}" unique="true"/>
        <link property=":boss" {within}>
          <source place="person" key="@boss"/><target place="person" key="@id"/>
        </link>""",
    )
    data = [write(tmp_path / "staff.xml", STAFF), write(tmp_path / "more.xml", '<person id="d" boss="c"/>')]
    assert statements(data, mapping) == trig(f"{ANN} :boss :c. {more}")


def test_nodes_with_one_iri_are_one_resource_across_mappings(tmp_path):
    mappings = [
        native(
            tmp_path / f"{name}.xml",
            f'<place path="//{name}" iri=":{{@id}}"><property name=":{name}" value="name"/></place>',
        )
        for name in ("person", "guest")
    ]
    query = "SELECT ?a ?b { ?x :person ?a; :guest ?b }"
    assert answers(write(tmp_path / "staff.xml", STAFF), mappings, query) == [("Cy", "Cyril")]


def test_adding_to_a_generated_place(tmp_path):
    Mapping.from_schema(EXAMPLES / "persons/persons.xsd").save(tmp_path / "mapping.xml")
    mapping = native(
        tmp_path / "more.xml",
        """<include href="mapping.xml"/><prefix name="g" iri="urn:sparql2xq:vocab#"/>
        <extend place="Employee_Type" class=":Staff"><property name=":name" text="{FirstName} {LastName}"/></extend>""",
    )
    query = "SELECT ?name ?age { ?x a :Staff; :name ?name; g:Age ?age }"
    assert answers(EXAMPLES / "persons/persons.xml", mapping, query) == [("George George", "51"), ("John Birch", "28")]


def test_version_1_still_opens_and_means_the_same(tmp_path):
    """The files in version-1/ stand for those that users have saved: never change them."""
    folder = Path(__file__).with_name("version-1")
    data, mapping = folder / "data.xml", Mapping.load(folder / "mapping.xml")
    mapping.save(tmp_path / "again.xml")
    assert len(mapping.ontology) == 1
    for path in (folder / "mapping.xml", tmp_path / "again.xml"):
        assert statements(data, path) == trig((folder / "expected.ttl").read_text("utf-8"))
        assert answers(data, path, "SELECT ?g { GRAPH ?g {} }") == [
            (EX + "data.xml",),
            (EX + "empty",),
            (EX + "hidden",),
        ]
        assert answers(data, path, "SELECT ?s ?p { GRAPH :hidden { ?s ?p [] } }") == [(EX + "m", EX + "secret")]


TRIX = """<{root} xmlns="http://www.w3.org/2004/03/trix/trix-1/">
  <graph>
    <triple><uri> http://ex.org/a </uri><uri>http://ex.org/p</uri><id>x</id></triple>
    <triple><id>x</id><uri>http://ex.org/p</uri><plainLiteral xml:lang="en-GB"> a </plainLiteral></triple>
    <triple><id>x</id><uri>http://ex.org/p</uri><plainLiteral/></triple>
  </graph>
  <graph><uri>http://ex.org/g</uri>
    <triple><id>x</id><uri>http://ex.org/q</uri><typedLiteral datatype="{xsd}integer">+007</typedLiteral></triple>
    <triple><id>x</id><uri>http://ex.org/q</uri><typedLiteral datatype="urn:xml">a<b xmlns=""/></typedLiteral></triple>
  </graph>
  <graph><id>h</id><triple><id>h</id><uri>http://ex.org/q</uri><uri>http://ex.org/b</uri></triple></graph>
  <graph><uri>http://ex.org/empty</uri></graph>
</{root}>"""


@pytest.mark.parametrize("root", ["TriX", "trix"])
def test_trix(tmp_path, root):
    data = write(tmp_path / "data.trix", TRIX.format(root=root, xsd="http://www.w3.org/2001/XMLSchema#"))
    mapping = PROJECT / "mappings/trix.xml"
    assert statements(data, mapping, named_graphs=True) == trig(
        ':a :p _:x. _:x :p " a "@en-gb, "". :g { _:x :q +007, "a<b/>"^^<urn:xml> } _:h { _:h :q :b }'
    )
    query = "SELECT ?g { GRAPH ?g {} FILTER isIRI(?g) }"
    assert answers(data, mapping, query) == [("http://ex.org/empty",), ("http://ex.org/g",)]


def test_one_query_over_mods_and_marcxml():
    data = [outside_data("real/mods/instances"), outside_data("real/marcxml/instances/dnb.xml")]
    mappings = [PROJECT / "mappings/mods-dc.xml", PROJECT / "mappings/marcxml-dc.xml"]
    query = """SELECT ?title ?year ?type {
        ?record a dcterms:BibliographicResource; dcterms:title ?title; dcterms:issued ?year; dcterms:type ?type
        { ?record dcterms:creator "Main, Joseph A."; dcterms:subject "Wind-pressure" }
        UNION { ?record dcterms:identifier "0067-5903"; dcterms:language "ger" }
    }"""
    wind = "Database-assisted design for wind: concepts, software, and examples for rigid and flexible buildings"
    history = "Forschungen zur osteuropa ischen Geschichte"
    assert answers(data, mappings, query) == [(wind, "2006", "text"), (history, "1954", "text")]


def test_the_tutorials_query_on_real_records():
    mods, marc = outside_data("real/mods/instances"), outside_data("real/marcxml/instances/dnb.xml")
    mappings = [PROJECT / "mappings/mods-dc.xml", PROJECT / "mappings/marcxml-dc.xml"]
    query = (EXAMPLES / "catalogue/works.rq").read_text("utf-8")
    of_mods, of_marc = answers(mods, mappings[0], query), answers(marc, mappings[1], query)
    assert ("2006", "Main, Joseph A.") in [row[:2] for row in of_mods]
    assert ("1954", "Forschungen zur osteuropa ischen Geschichte") in [row[::2] for row in of_marc]
    assert answers([mods, marc], mappings, query) == sorted(of_mods + of_marc)


def test_an_attribute_cannot_be_its_own_subject(tmp_path):
    (tmp_path / "staff.xml").write_text(STAFF)
    mapping = native(tmp_path / "m.xml", '<place path="//@id"><property name=":p" value="."/></place>')
    with connect(tmp_path / "staff.xml", mapping) as db, pytest.raises(StoreError) as caught:
        db.dump()
    assert caught.value.cause.endswith("which have no IRIs. Give it iri or blank.")
