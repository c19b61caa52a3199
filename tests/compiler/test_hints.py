"""Hints that only schemas with several namespaces, wildcards or references call for."""

import pytest

from sparql2xq import Mapping, translate

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

START = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:a="urn:a" xmlns:b="urn:b" xmlns:m="urn:m"'
SCHEMAS = {
    "a": """<xs:complexType name="Amount"><xs:simpleContent><xs:extension base="xs:decimal">
          <xs:attribute name="unit" type="xs:string"/><xs:attribute name="Id" type="xs:string"/>
        </xs:extension></xs:simpleContent></xs:complexType>""",
    "b": """<xs:element name="ID" type="xs:string"/><xs:element name="unit" type="xs:string"/>""",
    "m": """<xs:import namespace="urn:a" schemaLocation="a.xsd"/><xs:import namespace="urn:b" schemaLocation="b.xsd"/>
        <xs:element name="order"><xs:complexType><xs:sequence>
          <xs:element ref="b:ID"/>
          <xs:element name="total" type="a:Amount"/>
          <xs:element name="party" type="m:Party" maxOccurs="unbounded"/>
          <xs:element name="extra"><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>
        </xs:sequence>
        <xs:attribute name="buyer" type="xs:IDREF"/><xs:attribute name="payer" type="xs:string"/></xs:complexType>
          <xs:key name="named"><xs:selector xpath="m:party"/><xs:field xpath="@name"/></xs:key>
          <xs:keyref name="paidBy" refer="m:named"><xs:selector xpath="."/><xs:field xpath="@payer"/></xs:keyref>
        </xs:element>
        <xs:complexType name="Party">
          <xs:attribute name="key" type="xs:ID"/><xs:attribute name="name" type="xs:string"/>
        </xs:complexType>""",
}


@pytest.fixture(scope="module")
def mapping(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schemas")
    for name, body in SCHEMAS.items():
        text = f'{START} targetNamespace="urn:{name}" elementFormDefault="qualified">{body}</xs:schema>'
        (folder / f"{name}.xsd").write_text(text)
    return Mapping.from_schema(folder / "m.xsd")


@pytest.mark.parametrize(
    ("pattern", "ending"),
    [
        ("?o :total/b:unit ?u", "which has no b:unit. Did you mean a:unit?"),
        ("?o :ID ?id", "Did you mean b:ID?"),
        ("?p a :party", "Did you mean :Party?"),
        ("?o :party/b:ID ?id", "which has no b:ID. That belongs to a node of order_Type."),
        ("?o :buyer/:name ?n", "For the node that it refers to, write :buyer_target."),
        ("?o :buyer ?p . ?p a :Party", "For the node that it refers to, write :buyer_target."),
        ("?p a :Party . ?o :buyer ?p", "For the node that it refers to, write :buyer_target."),
        ("?o :payer/:name ?n", "For the node that it refers to, write :paidBy."),
    ],
)
def test_hint(mapping, pattern, ending):
    [warning] = translate(f"SELECT * {{ {pattern} }}", mapping).warnings
    assert warning.endswith(ending)
