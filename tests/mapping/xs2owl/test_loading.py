"""Finding, decoding and checking schema documents."""

from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pytest

from sparql2xq.base.terms import INTEGER
from sparql2xq.errors import SchemaError, Sparql2xqWarning
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from tests.support.schemas import element, generate, model_of, schema_text, write_schema

OTHER = '<xs:element name="other" type="xs:int"/>', 'targetNamespace="urn:b"'


def roots(model):
    return {edge.test.local: edge for edge in model.edges_of(model.places["/"])}


def importing(location):
    return f'<xs:import namespace="urn:b" schemaLocation="{location}"/>' + element("r", '<xs:element ref="b:other"/>')


def from_bytes(folder, content):
    (folder / "main.xsd").write_bytes(content)
    return generate([folder / "main.xsd"], SchemaOptions())


@pytest.fixture
def server(tmp_path):
    """Serves `tmp_path/served` on the loopback interface, and lists the requests."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served")) as http:
        Thread(target=http.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{http.server_port}", requests
        http.shutdown()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "shift_jis", "koi8-r"])
def test_any_encoding_and_blank_lines(tmp_path, encoding):
    declaration = f'\n\n<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    text = declaration + schema_text('<xs:element name="дом" type="xs:int"/>')
    assert list(roots(from_bytes(tmp_path, text.encode(encoding)))) == ["дом"]


def test_an_internal_subset_gives_entities_and_an_external_dtd_is_passed_over(tmp_path):
    doctype = '<!DOCTYPE xs:schema SYSTEM "absent.dtd" [<!ENTITY % p "<!ENTITY n \'price\'>"> %p;]>'
    text = doctype + schema_text('<xs:element name="&n;" type="xs:int"/>')
    assert list(roots(from_bytes(tmp_path, text.encode()))) == ["price"]


BOMB = '<!ENTITY e0 "text">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\n<a>", r":2:\d+: not well-formed"),
        ("<schema/>", ":1: this is not an XML Schema"),
        ('<?xml version="1.0" encoding="klingon"?><a/>', "'klingon' is unknown"),
        ("\n<a>é</a>", ":2: the text is not valid in the encoding UTF-8"),
        ('<!DOCTYPE s [<!ENTITY e SYSTEM "other.txt">]>' + schema_text("&e;"), ":2: the external entity &e;"),
        ('<!DOCTYPE s SYSTEM "absent.dtd">' + schema_text("&e;"), ":2: the entity &e; is not declared"),
        (f"<!DOCTYPE s [{BOMB}]>" + schema_text("&e9;"), "amplification"),
        (schema_text("<xs:sequence>" * 300), "nest more than"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(SchemaError, match=message):
        from_bytes(tmp_path, content.encode("latin-1"))


def keyed(constraint):
    return element("r", '<xs:element name="a" type="xs:int"/>', extra=constraint)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<xs:element name="r" type="Nope"/>', "Nope"),
        ('<xs:element name="r" type="p:Nope"/>', "p"),
        ('<xs:element name="r" substitutionGroup="Nope"/>', "Nope"),
        ('<xs:elemnt name="r"/>', "elemnt"),
        (element("r", '<xs:element ref="Nope"/>'), "Nope"),
        (element("r", '<xs:group ref="Nope"/>'), "Nope"),
        (element("r", '<xs:element name="a" minOccurs="x"/>'), "minOccurs"),
        (element("r", "", '<xs:attribute ref="Nope"/>'), "Nope"),
        (element("r", "", '<xs:attribute name="a" type="Nope"/>'), "Nope"),
        (element("r", "", '<xs:attributeGroup ref="Nope"/>'), "Nope"),
        ('<xs:simpleType name="T"><xs:restriction base="Nope"/></xs:simpleType>', "Nope"),
        ('<xs:simpleType name="T"><xs:list itemType="Nope"/></xs:simpleType>', "Nope"),
        ('<xs:simpleType name="T"><xs:union memberTypes="xs:int Nope"/></xs:simpleType>', "Nope"),
        ('<xs:simpleType name="T"><xs:restriction base="T"/></xs:simpleType>', "(?i:circular|self)"),
        ('<xs:complexType name="T"><xs:complexContent><xs:extension base="Nope"/></xs:complexContent>'
         "</xs:complexType>", "Nope"),
        ('<xs:group name="G"><xs:sequence><xs:group ref="G"/></xs:sequence></xs:group>', "(?i:circular)"),
        ('<xs:element name="a" substitutionGroup="b"/><xs:element name="b" substitutionGroup="a"/>', "(?i:circular)"),
        ('<xs:element name="a" type="xs:int"/><xs:element name="a" type="xs:date"/>', "also defined"),
        (keyed('<xs:keyref name="k" refer="Nope"><xs:selector xpath="a"/><xs:field xpath="."/></xs:keyref>'), "Nope"),
        (keyed('<xs:key name="k"><xs:selector xpath="a[1]"/><xs:field xpath="."/></xs:key>'), "XPath"),
        ('<xs:include schemaLocation="gone.xsd"/>', "xs:include of gone.xsd cannot be found"),
        ('<xs:import namespace="urn:b" schemaLocation="gone.xsd"/>', r"gone.xsd \(namespace urn:b\)"),
    ],
    ids=lambda value: value[-40:],
)  # fmt: skip
def test_a_fault_is_named_with_its_line(tmp_path, body, message):
    with pytest.raises(SchemaError, match=rf"main\.xsd:2: .*{message}"):
        model_of(tmp_path, body)


def test_a_fault_in_an_included_file_names_that_file(tmp_path):
    write_schema(tmp_path / "part.xsd", '\n<xs:element name="r" type="Nope"/>')
    with pytest.raises(SchemaError, match=r"part\.xsd:3: "):
        model_of(tmp_path, '<xs:include schemaLocation="part.xsd"/>')


@pytest.mark.parametrize(
    "body",
    [
        element("r", '<xs:element name="a" type="xs:int" minOccurs="0"/><xs:any/>'),
        """<xs:complexType name="A"><xs:sequence><xs:element name="a" type="xs:int"/></xs:sequence></xs:complexType>
        <xs:element name="r"><xs:complexType><xs:complexContent><xs:restriction base="A">
          <xs:sequence><xs:element name="b"/></xs:sequence><xs:attribute name="c"/>
        </xs:restriction></xs:complexContent></xs:complexType></xs:element>""",
        """<xs:element name="r"><xs:simpleType><xs:restriction base="xs:string">
          <xs:pattern value="(?:a)+?"/></xs:restriction></xs:simpleType></xs:element>""",
        element("r", "", '<xs:attribute name="a" type="xs:ID"/><xs:attribute name="b" type="xs:ID"/>'),
        '<xs:element name="r" type="xs:dateTimeStamp"/>',
    ],
    ids=["ambiguous", "bad restriction", "foreign regex", "two IDs", "a type of XSD 1.1"],
)
def test_what_leaves_no_doubt_loads(tmp_path, body):
    assert list(roots(model_of(tmp_path, body))) == ["r"]


def test_a_prefix_may_be_bound_again_inside(tmp_path):
    body = """<xs:simpleType name="int"><xs:restriction base="xs:date"/></xs:simpleType>
        <xs:element name="a" xmlns:p="http://www.w3.org/2001/XMLSchema" type="p:long"/>
        <xs:element name="b" xmlns="http://www.w3.org/2001/XMLSchema" type="int"/>"""
    found = roots(model_of(tmp_path, body, 'targetNamespace="urn:a" xmlns="urn:a" xmlns:p="urn:a"'))
    assert [edge.target.datatype for edge in found.values()] == [INTEGER, INTEGER]


def test_files_may_include_each_other_under_odd_names(tmp_path):
    write_schema(tmp_path / "a 100% #ü" / "b c.xsd", '<xs:include schemaLocation="./main.xsd"/>' + OTHER[0])
    assert list(roots(model_of(tmp_path / "a 100% #ü", '<xs:include schemaLocation="b c.xsd"/>'))) == ["other"]


def test_a_chameleon_serves_two_namespaces(tmp_path):
    write_schema(tmp_path / "part.xsd", OTHER[0])
    include = '<xs:include schemaLocation="part.xsd"/>'
    paths = [write_schema(tmp_path / f"{name}.xsd", include, f'targetNamespace="urn:{name}"') for name in "ab"]
    model = generate(paths, SchemaOptions())
    assert [edge.properties for edge in model.edges_of(model.places["/"])] == [("urn:a#other",), ("urn:b#other",)]
    assert model.prefixes[""] == "urn:a#"


def test_a_member_in_a_namespace_may_have_a_head_in_none(tmp_path):
    write_schema(tmp_path / "head.xsd", OTHER[0])
    body = '<xs:import schemaLocation="head.xsd"/><xs:element name="m" substitutionGroup="other"/>'
    member = roots(model_of(tmp_path, body, 'targetNamespace="urn:a"'))["m"]
    assert (member.properties, member.target.datatype) == (("urn:a#m", "urn:sparql2xq:vocab#other"), INTEGER)


def test_another_given_schema_supplies_an_import(tmp_path):
    main = write_schema(tmp_path / "main.xsd", importing("gone.xsd"), 'xmlns:b="urn:b"')
    assert set(roots(generate([main, write_schema(tmp_path / "b.xsd", *OTHER)], SchemaOptions()))) == {"r", "other"}


def test_two_copies_of_an_import_are_one(tmp_path):
    paths = []
    for name in "xy":
        write_schema(tmp_path / name / "b.xsd", *OTHER)
        paths.append(
            write_schema(tmp_path / name / "s.xsd", importing("b.xsd"), f'xmlns:b="urn:b" targetNamespace="{name}:"')
        )
    assert set(roots(generate(paths, SchemaOptions()))) == {"r", "other"}
    write_schema(tmp_path / "y" / "b.xsd", OTHER[0].replace("int", "date"), OTHER[1])
    with pytest.warns(Sparql2xqWarning, match="other is also defined, differently"):
        assert roots(generate(paths, SchemaOptions()))["other"].target.datatype == INTEGER


def test_an_import_of_the_wrong_namespace(tmp_path):
    write_schema(tmp_path / "b.xsd", OTHER[0], 'targetNamespace="urn:c"')
    with pytest.raises(SchemaError, match="has the target namespace 'urn:c', not 'urn:b'"):
        model_of(tmp_path, importing("b.xsd"), 'xmlns:b="urn:b"')


def test_an_import_with_no_location_is_never_passed_over_in_silence(tmp_path):
    with pytest.warns(Sparql2xqWarning, match="urn:b"):
        model_of(tmp_path, '<xs:import namespace="urn:b"/>')
    with pytest.raises(SchemaError, match=r"(?s)urn:b.*--catalog"):
        model_of(tmp_path, importing(""), 'xmlns:b="urn:b"')


def test_a_remote_import_is_sought_in_the_catalog_then_beside_the_schema(tmp_path, server):
    address, requests = server
    load = partial(model_of, tmp_path, importing(f"{address}/b.xsd"), 'xmlns:b="urn:b"')
    with pytest.raises(SchemaError, match=r"(?s)main\.xsd:2: .*b\.xsd.*--catalog.*--allow-network"):
        load()
    write_schema(tmp_path / "b.xsd", *OTHER)
    assert roots(load(allow_network=True))["other"].target.datatype == INTEGER
    write_schema(tmp_path / "listed.xsd", OTHER[0].replace("int", "date"), OTHER[1])
    (tmp_path / "catalog.xml").write_text(
        f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><uri name="{address}/b.xsd" uri="listed.xsd"/>'
        "</catalog>"
    )
    assert roots(load(catalog=tmp_path / "catalog.xml"))["other"].target.datatype.endswith("#date")
    assert requests == []


def test_the_network_when_it_is_allowed(tmp_path, server):
    address, requests = server
    load = partial(model_of, tmp_path, importing(f"{address}/b.xsd"), 'xmlns:b="urn:b"', allow_network=True)
    with pytest.raises(SchemaError, match=r"cannot be downloaded.*404"):
        load()
    write_schema(tmp_path / "served" / "b.xsd", '<xs:include schemaLocation="main.xsd"/>', OTHER[1])
    write_schema(tmp_path / "served" / "main.xsd", *OTHER)
    assert "other" in roots(load())
    assert requests == ["/b.xsd", "/b.xsd", "/main.xsd"]


def test_a_derived_type_inherits_the_default_attributes(tmp_path):
    body = """<xs:attributeGroup name="meta"><xs:attribute name="rev" type="xs:int"/></xs:attributeGroup>
        <xs:complexType name="A"/><xs:element name="r" type="B"/>
        <xs:complexType name="B"><xs:complexContent><xs:extension base="A"/></xs:complexContent></xs:complexType>"""
    model = model_of(tmp_path, body, 'defaultAttributes="meta"')
    assert [edge.test.local for edge in model.places["B"].edges] == ["rev"]


def test_a_fault_in_a_schema_that_is_only_for_1_1_is_reported(tmp_path):
    only_1_1 = 'xmlns:vc="http://www.w3.org/2007/XMLSchema-versioning" vc:minVersion="1.1"'
    with pytest.raises(SchemaError, match=r"main\.xsd:2: .*Missing"):
        model_of(tmp_path, '<xs:element name="r" type="Missing"/>', only_1_1)


@pytest.mark.parametrize(
    ("declaration", "fault"),
    [
        ('<xs:element name="other" type="xs:int" xmlns:c="urn:c" c:note="x"/>', None),
        ('<xs:element name="other" type="xs:int" colour="red"/>', "colour"),
        ('<xs:element name="other"><xs:sequence/></xs:element>', "Unexpected child"),
        ('<xs:element name="other" type="xs:unheard"/>', "unheard"),
        ('<xs:element name="other" type="xs:int" default="1" fixed="1"/>', "mutually exclusive"),
    ],
)
def test_a_large_set_is_checked_as_a_small_one_is(tmp_path, monkeypatch, declaration, fault):
    def outcome():
        try:
            return from_bytes(tmp_path, schema_text(importing("b.xsd"), 'xmlns:b="urn:b"').encode())
        except SchemaError as error:
            return str(error)

    (tmp_path / "b.xsd").write_text(schema_text(declaration, OTHER[1]))
    small = outcome()
    monkeypatch.setattr("sparql2xq.mapping.xs2owl.loading._MOST_ELEMENTS_CHECKED_SLOWLY", 0)
    assert outcome() == small
    assert fault in small if fault else "r" in roots(small)
