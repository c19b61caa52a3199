"""What the compiler may rely on in a generated mapping. The triples themselves are tested in tests/mapping/view."""

import os
import shutil
import subprocess
import sys

import pytest

from sparql2xq.base.names import XSI, Name, Wildcard
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from tests.support.environment import EXAMPLES
from tests.support.schemas import V, element, generate, model_of
from tests.support.vocabularies import corpus


def assert_edges_are_disjoint_and_lead_somewhere(model):
    for place in model.places.values():
        edges = list(model.edges_of(place))
        names = {edge.test for edge in edges if isinstance(edge.test, Name)}
        names |= {Name(namespace, "fresh") for namespace in ("", "urn:a", "urn:b", "urn:fresh")}
        for axis in ("child", "attribute"):
            named = [edge.test for edge in edges if edge.axis == axis and isinstance(edge.test, Name)]
            wild = [edge.test for edge in edges if edge.axis == axis and isinstance(edge.test, Wildcard)]
            assert all(named.count(name) + sum(test.matches(name) for test in wild) <= 1 for name in names)
            assert axis == "child" or not any(test.allows_namespace(XSI) for test in wild)
        targets = {edge.target for edge in edges if isinstance(edge.target, str)}
        assert targets <= model.places.keys() | model.choices.keys()


@pytest.mark.parametrize("name", ["library", "gpx", "mets", "mods", "bpmn", "maven-pom"])
def test_edges_of_real_schemas(name):
    assert_edges_are_disjoint_and_lead_somewhere(generate([corpus(name).schema], SchemaOptions()))


def test_edges_of_overlapping_declarations(tmp_path):
    content = """<xs:element ref="a"/><xs:any namespace="##local urn:a" processContents="skip"/><xs:element ref="a"/>
        <xs:any namespace="urn:a urn:b"/><xs:any processContents="skip"/>"""
    body = element("r", content, '<xs:attribute name="x"/><xs:anyAttribute/>') + '<xs:element name="a"/>'
    assert_edges_are_disjoint_and_lead_somewhere(model_of(tmp_path, body + '<xs:attribute name="x"/>'))


def test_a_choice_is_made_only_where_xsi_type_matters():
    model = generate([corpus("persons").schema], SchemaOptions())
    targets = {edge.test.local: edge.target for edge in model.places["Person_Type"].edges}
    assert targets["Address"] == "Address_Type"
    assert targets["Age"].datatype.endswith("#integer")
    assert targets["LastName"] == targets["FirstName"] == "xs:string.by-type"


def test_published_names(tmp_path):
    price = """<xs:element name="price"><xs:complexType><xs:simpleContent><xs:extension base="xs:decimal">
        <xs:attribute name="unit" type="xs:token"/></xs:extension></xs:simpleContent></xs:complexType></xs:element>"""
    body = f'<xs:complexType name="Item"><xs:sequence>{price}</xs:sequence></xs:complexType>'
    model = model_of(tmp_path, body + element("r", '<xs:element name="item" type="Item"/>'), naming="xs2owl")
    places = model.places.values()
    names = {iri for place in places for edge in model.edges_of(place) for iri in (*edge.properties, *place.classes)}
    assert {name.removeprefix(V) for name in names} == {
        *("NS_r_UNType", "Item", "Item_price_UNType"),
        *("r__NS_r_UNType", "item__Item", "price__Item_price_UNType", "unit__xs_token"),
    }
    assert model.places["Item_price_UNType"].assertions[0].predicates[0].term.value == str(V.content__xs_decimal)


def test_prefixes_and_the_namespace_option(tmp_path):
    bindings = 'targetNamespace="urn:a" xmlns:a="urn:a" xmlns:unused="urn:b" xmlns:rdf="urn:a"'
    assert model_of(tmp_path, element("r"), bindings).prefixes == {"": "urn:a#", "a": "urn:a#"}
    assert model_of(tmp_path, element("r"), namespace="urn:mine").places["r_Type"].classes == ("urn:mine#r_Type",)


def test_output_depends_on_neither_hash_seed_nor_folder(tmp_path):
    outputs = []
    for seed in "12":
        folder = shutil.copytree(EXAMPLES / "library", tmp_path / seed)
        command = [sys.executable, "-m", "sparql2xq", "generate", "library.xsd", "-o", "out"]
        subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
        outputs.append({path.name: path.read_bytes() for path in (folder / "out").iterdir()})
    assert outputs[0] == outputs[1] != {}
