import pytest

from sparql2xq.base.names import XS, XSI
from sparql2xq.documents import limits
from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.documents.options import ReadOptions
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.validation import Effect, validate
from tests.support.environment import EXAMPLES
from tests.support.reading import write
from tests.support.schemas import element, write_schema

SCHEMA = f"""
<xs:schema xmlns:xs="{XS}" targetNamespace="urn:t" xmlns="urn:t" elementFormDefault="qualified">
  <xs:element name="r"><xs:complexType><xs:choice minOccurs="0" maxOccurs="unbounded">
    <xs:element ref="r"/>
    <xs:element name="byte" type="xs:byte"/>
    <xs:element name="double" type="xs:double"/>
    <xs:element name="date" type="xs:date"/>
    <xs:element name="either"><xs:simpleType><xs:union memberTypes="xs:int xs:date"/></xs:simpleType></xs:element>
    <xs:element name="pair"><xs:complexType>
      <xs:sequence><xs:element name="a"/><xs:element name="b"/></xs:sequence>
      <xs:attribute name="n" type="xs:int"/>
    </xs:complexType></xs:element>
  </xs:choice></xs:complexType></xs:element>
</xs:schema>"""


def problems(folder):
    schema = write(folder, "t.xsd", SCHEMA)
    return list(validate(find_documents([folder]), [schema], SchemaOptions(), ReadOptions()))


def document(content):
    return f'<r xmlns="urn:t" xmlns:xsi="{XSI}">\n{content}</r>'


@pytest.mark.parametrize(
    ("content", "message", "effect"),
    [
        ("<byte>n/a</byte>", "<byte>: 'n/a' is not a valid xsd:integer", Effect.ILL_TYPED),
        ("<double>1,5</double>", "'1,5' is not a valid xsd:double", Effect.ILL_TYPED),
        ("<date>2021-02-30</date>", "is not a valid xsd:date", Effect.ILL_TYPED),
        ('<pair n="x"><a/><b/></pair>', "'x' in the attribute n is not", Effect.ILL_TYPED),
        ("<byte>300</byte>", "must be -128 <= x < 128", Effect.NONE),
        ("<either>x</either>", "invalid value 'x'", Effect.NONE),
        ("<pair><b/><a/></pair>", "'a' expected", Effect.NONE),
        ("<pair><a/></pair>", "'b' expected", Effect.NONE),
        ('<byte xsi:type="nothing">1</byte>', "xsi:type 'nothing' is unknown", Effect.NONE),
        ("<byte/>", "'' is not a valid xsd:integer", Effect.OUTSIDE),
        ("<extra/>", "<extra> is not allowed in <r>", Effect.OUTSIDE),
        ('<byte xmlns="">1</byte>', "expects it in urn:t", Effect.OUTSIDE),
        ('<byte unit="m">1</byte>', "'unit' attribute not allowed", Effect.OUTSIDE),
        ("<pair>text<a/><b/></pair>", "text is not allowed", Effect.OUTSIDE),
        ("<byte>1<a/></byte>", "child elements are not allowed", Effect.OUTSIDE),
        ("<byte>", "does not match <byte>", Effect.OUTSIDE),
    ],
)
def test_a_problem_has_its_line_and_effect(tmp_path, content, message, effect):
    path = write(tmp_path, "a.xml", document(content))
    [problem] = problems(tmp_path)
    assert (problem.file, problem.line, problem.effect) == (str(path), 2, effect)
    assert message in problem.message


def test_every_stranger_and_every_file_is_reported(tmp_path):
    write(tmp_path, "a.xml", "")
    write(tmp_path, "b.xml", "<r/>")
    write(tmp_path, "c.xml", document("<x/>\n<byte>1</byte>\n<y/>"))
    assert [str(problem).removeprefix(f"{tmp_path}/") for problem in problems(tmp_path)] == [
        "a.xml:1: the file is empty; queries do not see it",
        "b.xml:1: the root <r> is in no namespace, but the schema describes namespace urn:t; queries do not see it",
        "c.xml:2: <x> is not allowed in <r>; queries do not see it",
        "c.xml:4: <y> is not allowed in <r>; queries do not see it",
    ]


def test_documents_are_read_as_for_a_query(tmp_path):
    write(tmp_path, "a.dtd", '<!ENTITY one "1"><!ATTLIST pair n CDATA "é">')
    text = '\n<?xml version="1.0"?><!DOCTYPE r SYSTEM "a.dtd">' + document("<byte>&one;</byte><pair><a/><b/></pair>")
    write(tmp_path, "a.xml", text.encode("utf-16"))
    [problem] = problems(tmp_path)
    assert (problem.line, problem.message) == (3, "<pair>: 'é' in the attribute n is not a valid xsd:integer")


def test_the_deepest_document_is_validated(tmp_path):
    depth = limits.MAX_DEPTH - 2
    write(tmp_path, "a.xml", document("<r>" * depth + "<byte>x</byte>" + "</r>" * depth))
    assert [problem.effect for problem in problems(tmp_path)] == [Effect.ILL_TYPED]


def test_a_valid_document_has_no_problems():
    folder = EXAMPLES / "persons"
    assert not list(validate(find_documents([folder]), [folder / "persons.xsd"], SchemaOptions(), ReadOptions()))


def messages(folder, text):
    path = write(folder, "a.xml", text)
    found = validate(find_documents([path]), [folder / "main.xsd"], SchemaOptions(), ReadOptions())
    return [problem.message for problem in found]


def test_a_key_on_all_descendants_of_recursive_types(tmp_path):
    write_schema(
        tmp_path / "main.xsd",
        """<xs:complexType name="T"><xs:attribute name="n" type="xs:int"/></xs:complexType>
        <xs:complexType name="U"><xs:complexContent><xs:extension base="T"><xs:sequence>
          <xs:element name="u" type="U" minOccurs="0"/>
        </xs:sequence></xs:extension></xs:complexContent></xs:complexType>"""
        + element(
            "r",
            '<xs:element name="t" type="T"/>',
            extra='<xs:unique name="k"><xs:selector xpath=".//*"/><xs:field xpath="@n"/></xs:unique>',
        ),
    )
    text = f'<r xmlns:xsi="{XSI}"><t n="1" xsi:type="U"><u n="2"><u n="LAST"/></u></t></r>'
    assert messages(tmp_path, text.replace("LAST", "3")) == []
    [message] = messages(tmp_path, text.replace("LAST", "01"))
    assert "duplicated value" in message


def test_a_member_in_a_namespace_may_stand_for_a_head_in_none(tmp_path):
    write_schema(tmp_path / "head.xsd", '<xs:element name="head" type="xs:int"/>')
    body = '<xs:import schemaLocation="head.xsd"/><xs:element name="m" substitutionGroup="head"/>'
    write_schema(tmp_path / "main.xsd", body + element("r", '<xs:element ref="head"/>'), 'targetNamespace="urn:a"')
    assert messages(tmp_path, '<r xmlns="urn:a"><m>1</m></r>') == []
    assert messages(tmp_path, '<r xmlns="urn:a"><m>x</m></r>') == ["<m>: 'x' is not a valid xsd:integer"]
