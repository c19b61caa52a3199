"""The listing of what can be asked."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.environment import PROJECT, outside_data
from tests.support.schemas import write_schema

SCHEMA = ("--schema", "persons.xsd")
RML = """
@prefix rml: <http://w3id.org/rml/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
<urn:people> a rml:TriplesMap ;
  rml:logicalSource [
    rml:source [ a rml:RelativePathSource ; rml:root rml:MappingDirectory ; rml:path "persons.xml" ] ;
    rml:referenceFormulation rml:XPath ; rml:iterator "/Persons/*" ] ;
  rml:subjectMap [ rml:template "http://example.org/{@id}" ; rml:class foaf:Person ] ;
  rml:predicateObjectMap [ rml:predicate foaf:givenName ; rml:objectMap [ rml:reference "FirstName" ] ] .
"""


def sections(cli, *arguments):
    """The lines of each section, with single spaces, by the first word of its title."""
    code, out, err = cli("terms", *arguments)
    assert code == 0, err
    found = ([" ".join(line.split()) for line in section.splitlines()] for section in out.split("\n\n"))
    return {lines[0].split()[0]: lines for lines in found}


def suggested_rows(cli, *arguments):
    command = cli("terms", *arguments).out.partition("A query to try\n")[2]
    code, out, err = cli(*shlex.split(command)[1:], "--format", "tsv")
    assert (code, err) == (0, "")
    return [row for row in out.splitlines()[1:] if row.strip()]


def test_a_schema_alone(cli):
    listed = sections(cli, *SCHEMA)
    assert listed["Prefixes,"][1] == ": urn:sparql2xq:vocab#"
    assert listed[":Person_Type"][:4] == [
        ":Person_Type at /Persons/Person",
        "Someone in the directory.",
        ":LastName xsd:string LastName",
        ":FirstName xsd:string * FirstName",
    ]
    assert listed[":Employee_Type"][0] == ":Employee_Type at /Persons/Employee"
    assert listed[":Employee_Type"][-3:] == [
        ":Salary xsd:decimal Salary",
        ":Manager xsd:string Manager",
        "and the properties of :Person_Type",
    ]


def test_with_data_only_what_occurs_is_listed_and_counted(cli):
    Path("few.xml").write_text(
        "<Persons><Person><FirstName>A</FirstName><Email>b</Email><Email>c</Email></Person></Persons>"
    )
    listed = sections(cli, *SCHEMA, "few.xml")
    assert listed[":Person_Type"][0] == ":Person_Type 1 node at /Persons/Person"
    assert listed[":Person_Type"][2:] == [":FirstName xsd:string 1 FirstName", ":Email xsd:string * 2 Email"]
    assert [title for title in listed if title.startswith(":")] == [":Persons_Type", ":Person_Type"]


def test_wildcards_links_and_xsi_type(cli):
    declared = sections(cli, "--schema", "library.xsd")
    assert declared[":Book"][0].endswith(":item[@xsi:type]")
    assert declared[":Item"][-1].startswith("(any name)")
    assert any(line.startswith(":cites_target :Item | :Book") for line in declared[":Item"])
    assert any(line.startswith(":price :Item_price_Type with rdf:value") for line in declared[":Item"])
    counted = sections(cli, "--schema", "library.xsd", "library.xml")
    assert any(line.startswith("<http://example.org/extra/loan>") for line in counted[":Book"])
    assert not any(line.startswith(":pages") for line in counted[":Item"])
    assert [line.split()[0] for line in counted["Documents"][1:]] == [":shelf"]
    assert [line.split()[0] for line in counted["Nodes"][1:]] == [
        "<http://example.org/extra/days>",
        "<http://example.org/extra/desk>",
    ]


def test_a_hand_written_mapping(cli):
    Path("people.ttl").write_text(RML)
    assert sections(cli, "--mapping", "people.ttl", "persons.xml")["foaf:Person"] == [
        "foaf:Person 4 nodes at /Persons/*",
        "foaf:givenName xsd:string * 5 FirstName",
    ]


def test_terms_that_the_data_itself_names(cli):
    Path("graph.xml").write_text(
        '<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/"><graph>'
        "<triple><uri>urn:s</uri><uri>http://www.w3.org/1999/02/22-rdf-syntax-ns#type</uri><uri>urn:C</uri></triple>"
        "<triple><uri>urn:s</uri><uri>urn:p</uri><plainLiteral>o</plainLiteral></triple></graph></TriX>"
    )
    listed = sections(cli, "--mapping", PROJECT / "mappings/trix.xml", "graph.xml")
    assert listed["<urn:C>"] == ["<urn:C> 1 node", "<urn:p> 1"]


def test_much_data_is_not_counted(cli, monkeypatch):
    monkeypatch.setattr("sparql2xq.cli.terms._MOST_BYTES_COUNTED", 100)
    _, out, err = cli("terms", "persons.xml")
    assert ":Person_Type  at /Persons/Person\n" in out
    assert err.startswith("note: this much data takes long to count")


def test_the_first_query_on_much_data_is_chosen_on_a_sample(cli, monkeypatch):
    records = (f"<book><title>T&e; {n}</title><author><name>N {n}</name></author></book>" for n in range(600))
    Path("books.dtd").write_text('<!ENTITY e "é">', encoding="utf-8")
    Path("books.xml").write_text(f'<!DOCTYPE a SYSTEM "books.dtd"><a><books>{"".join(records) * 8}</books></a>')
    whole = cli("terms", "books.xml")[1].partition("sparql2xq query")[2]
    monkeypatch.setattr("sparql2xq.cli.terms._MOST_BYTES_COUNTED", 100)
    monkeypatch.setattr("sparql2xq.execution.sampling._SIZE", 20_000)
    assert ":title" in whole
    assert cli("terms", "books.xml")[1].partition("sparql2xq query")[2] == whole


@pytest.mark.parametrize(
    "arguments",
    [
        ("persons.xml",),
        ("library.xml", "--strings", "--namespace", "urn:it's#"),
        (*SCHEMA, "--naming", "xs2owl", "persons.xml"),
        ("--schema", "library.xsd", "library.xml"),
    ],
)
def test_the_suggested_command_returns_rows(cli, arguments):
    assert suggested_rows(cli, *arguments)


def test_a_large_schema_starts_from_its_real_root(cli):
    folder = outside_data("real/ubl-invoice")
    schema = ("--schema", folder / "schema/maindoc/UBL-Invoice-2.1.xsd")
    listed = sections(cli, *schema)
    assert listed["Documents"][1].startswith(":Invoice :InvoiceType")
    assert re.fullmatch(r"cac:InvoiceLineType at /\w+:Invoice/cac:InvoiceLine", listed["cac:InvoiceLineType"][0])
    assert suggested_rows(cli, *schema, folder / "instances/UBL-Invoice-2.1-Example.xml")


def test_a_union_is_listed_with_the_datatypes_that_it_gives(cli, tmp_path):
    union = '<xs:simpleType><xs:union memberTypes="xs:byte xs:long xs:date"/></xs:simpleType>'
    schema = write_schema(tmp_path / "union.xsd", f'<xs:element name="e">{union}</xs:element>')
    assert "xsd:integer | xsd:date | xsd:string" in cli("terms", "--schema", schema).out


@pytest.mark.parametrize("options", [(), SCHEMA, (*SCHEMA, "--memory-limit", "0.1kB"), (*SCHEMA, "--timeout", "60")])
def test_an_element_that_repeats_with_equal_values_has_a_star(cli, options):
    person = "<Person><FirstName>A</FirstName><Email>b</Email><Email>b</Email></Person>"
    Path("few.xml").write_text(f"<Persons>{person * 2}</Persons>")
    listed = sections(cli, *options, "few.xml")
    assert listed[":Person_Type"][-2:] == [":FirstName xsd:string 2 FirstName", ":Email xsd:string * 2 Email"]


def test_so_has_one_that_xsi_type_could_make_a_node(cli, tmp_path):
    body = """<xs:element name="r"><xs:complexType><xs:sequence><xs:element name="n" type="xs:int" maxOccurs="9"/>
        </xs:sequence></xs:complexType></xs:element><xs:complexType name="T"><xs:simpleContent>
        <xs:extension base="xs:int"><xs:attribute name="a"/></xs:extension></xs:simpleContent></xs:complexType>"""
    Path("r.xml").write_text("<r><n>1</n><n>01</n></r>")
    listed = sections(cli, "--schema", write_schema(tmp_path / "r.xsd", body), "r.xml")
    assert listed[":r_Type"][1:] == [":n xsd:integer * 1 n"]


def test_what_a_wildcard_admits_is_put_in_words(cli):
    listed = sections(cli, "--schema", "library.xsd", "library.xml")
    assert listed["Columns:"][1].startswith("literal, node: ")
    assert listed["Nodes"][1].endswith("any element | any attribute")


def test_the_terms_are_listed_when_counting_passes_the_time_limit(cli):
    code, out, err = cli("terms", *SCHEMA, "--timeout", "1e-9", "persons.xml")
    assert (code, ":Person_Type  at /Persons/Person\n" in out) == (0, True)
    assert "counting passed the time limit" in err
    assert "--timeout 1e-09" in out.partition("A query to try")[2]


def test_literals_that_never_repeat_have_no_star_in_real_data(cli):
    folder = outside_data("real/xmark/instances")
    listed = sections(cli, folder)
    assert ":phone xsd:string 124 phone" in listed[":person_Type"]
    assert ":name xsd:string 255 name" in listed[":person_Type"]
