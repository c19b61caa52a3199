from pathlib import PureWindowsPath

import pytest

import sparql2xq
from sparql2xq.base.names import WSDL, XS
from sparql2xq.errors import SchemaError
from sparql2xq.mapping.xs2owl.sources import is_on_another_server, paths_beside
from tests.support.reading import write
from tests.support.schemas import element, schema_text, write_schema

ITEM = '<xs:complexType name="Item"><xs:sequence><xs:element name="qty" type="xs:int"/></xs:sequence></xs:complexType>'
STOCK = '<xs:element name="Stock" type="t:Item"/>'
TYPES = f'<xs:schema targetNamespace="urn:types">{ITEM}</xs:schema>'
SHOP = f'<xs:schema targetNamespace="urn:shop"><xs:import namespace="urn:types"/>{STOCK}</xs:schema>'


def wsdl(types, version=0, imports="", namespace="urn:service"):
    """The types start on line 3."""
    uri, root = WSDL[version]
    declarations = f'xmlns="{uri}" xmlns:xs="{XS}" xmlns:t="urn:types" targetNamespace="{namespace}"'
    return f"<{root} {declarations}>\n{imports}<types>\n{types}</types></{root}>"


def quantities(folder, *schemas):
    data = write(folder, "data.xml", '<s:Stock xmlns:s="urn:shop"><qty>04</qty></s:Stock>')
    with sparql2xq.connect(data, sparql2xq.Mapping.from_schema(schemas)) as db:
        return [str(q) for (q,) in db.query("SELECT ?q { ?d :Stock [ a t:Item ; t:qty ?q ] }")]


@pytest.mark.parametrize("version", [0, 1])
@pytest.mark.parametrize(
    "types",
    [
        TYPES + SHOP,
        SHOP + TYPES,
        TYPES + SHOP.replace('<xs:import namespace="urn:types"/>', ""),
        TYPES.replace("<xs:schema", '<xs:schema xmlns:t="urn:other"') + SHOP,
        '<xs:schema targetNamespace="urn:types"><xs:complexType name="More"/></xs:schema>' + SHOP + TYPES,
        SHOP.replace('"urn:types"/>', '"urn:types" schemaLocation="#types"/>') + TYPES,
    ],
    ids=["in order", "reversed", "no import", "prefix bound again", "one namespace twice", "fragment"],
)
def test_embedded_schemas_find_each_other(tmp_path, version, types):
    assert quantities(tmp_path, write(tmp_path, "a.wsdl", wsdl(types, version))) == ["4"]


@pytest.mark.parametrize(
    "main",
    [
        wsdl("", imports='<import namespace="urn:service" location="more/b.wsdl"/>'),
        wsdl("", 1, '<include location="more/b.wsdl"/>'),
        wsdl(TYPES, imports='<import namespace="urn:shop" location="shop.xsd"/>'),
        wsdl(TYPES + '<xs:import namespace="urn:shop" schemaLocation="shop.xsd"/>', 1),
        wsdl(TYPES + '<xs:schema><xs:import namespace="urn:shop" schemaLocation="shop.xsd"/></xs:schema>'),
    ],
    ids=["wsdl:import", "wsdl:include", "of a schema", "under types", "by an empty schema"],
)
def test_imports_are_followed(tmp_path, main):
    write(tmp_path, "more/b.wsdl", wsdl(TYPES + SHOP, imports='<import namespace="urn:service" location="../a.wsdl"/>'))
    shop = '<xs:import namespace="urn:types"/>' + STOCK
    write_schema(tmp_path / "shop.xsd", shop, 'targetNamespace="urn:shop" xmlns:t="urn:types"')
    assert quantities(tmp_path, write(tmp_path, "a.wsdl", main)) == ["4"]


def test_the_schema_of_soap_encoding_is_at_hand(tmp_path):
    encoding = "http://schemas.xmlsoap.org/soap/encoding/"
    base = '<xs:restriction base="e:Array"><xs:attribute ref="e:arrayType"/></xs:restriction>'
    array = f'<xs:complexType name="Items"><xs:complexContent>{base}</xs:complexContent></xs:complexType>'
    schema = f'<xs:schema xmlns:e="{encoding}">{array}</xs:schema>'
    assert quantities(tmp_path, write(tmp_path, "a.wsdl", wsdl(schema + TYPES + SHOP))) == ["4"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wsdl(TYPES + "\n" + SHOP.replace("t:Item", "t:Itme")), r"a\.wsdl:4: invalid schema: .*Itme"),
        (wsdl(TYPES, imports='<import namespace="urn:types" location="b.wsdl"/>'), r"a\.wsdl:2: the wsdl:import of b"),
        (wsdl(""), "holds no XML Schema"),
    ],
    ids=["type", "import", "empty"],
)
def test_faults_have_their_lines(tmp_path, text, message):
    with pytest.raises(SchemaError, match=message):
        sparql2xq.Mapping.from_schema(write(tmp_path, "a.wsdl", text))


@pytest.mark.parametrize("start", ["file:", "file://", "file://localhost"])
def test_a_location_may_be_a_file_uri(tmp_path, start):
    part = write(tmp_path, "a b/part.xsd", schema_text(element("part")))
    include = f'<xs:include schemaLocation="{part.as_uri().replace("file://", start)}"/>'
    model = sparql2xq.Mapping.from_schema(write_schema(tmp_path / "a.xsd", include))._model
    assert "part_Type" in model.places


@pytest.mark.parametrize(
    ("location", "expected", "is_foreign"),
    [
        ("b%20c.xsd", r"\\server\share\x\b c.xsd", False),
        (r"parts\b.xsd", r"\\server\share\x\parts\b.xsd", False),
        ("/b.xsd", r"\\server\share\b.xsd", False),
        (r"C:\x\b.xsd", r"C:\x\b.xsd", False),
        (r"\\SERVER\other\b.xsd", r"\\server\other\b.xsd", False),
        ("//elsewhere/share/b.xsd", r"\\elsewhere\share\b.xsd", True),
    ],
)
def test_locations_on_a_windows_share(location, expected, is_foreign):
    holder = PureWindowsPath(r"\\server\share\x\a.xsd")
    path = paths_beside(holder, location)[0]
    assert (path, is_on_another_server(path, holder)) == (PureWindowsPath(expected), is_foreign)
