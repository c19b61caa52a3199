"""Loading, merging and saving mapping files."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest

from sparql2xq import Mapping, Sparql2xqError
from sparql2xq.base.terms import INTEGER, Iri, Literal
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.files import load_mappings, save_mapping
from tests.support.environment import EXAMPLES, outside_data
from tests.support.mapping_files import EX, native, write


def generated(name):
    return Mapping.from_schema(EXAMPLES / name / f"{name}.xsd")._model


def saved(folder, name):
    save_mapping(generated(name), folder / f"{name}.xml")
    return folder / f"{name}.xml"


def in_place(content):
    return f'<place name="a" path="/a">\n{content}</place>'


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("\n<plaec/>", "Element 'plaec': This element is not expected"),
        ('\n<place paht="a"/>', "attribute 'paht' is not allowed"),
        ('\n<place path="a[">', "not well-formed"),
        ('\n<place path="a["/>', 'in the XPath "a["'),
        ('\n<place path="m:a"/>', "prefix m is not declared"),
        ('\n<place path="a" class="faof:Person"/>', 'Add <prefix name="faof"'),
        ('\n<place path="a" class="Person"/>', '"Person" is no IRI'),
        ('\n<place path="a" iri=":{@id"/>', "unmatched {"),
        ('\n<place path="a" iri=":{@id}" blank=""/>', "iri and blank cannot stand"),
        ('\n<place path="count(a)"/>', "selects no elements"),
        ('\n<place class=":A"/>', "needs a path"),
        ('<place name="a" path="a"/>\n<choice name="a"/>', '"a" is already taken'),
        ('\n<extend place="nobody"/>', 'no place "nobody"'),
        ('\n<include href="absent.xml"/>', "absent.xml does not exist"),
        ('\n<include href="m.xml"/>', "m.xml includes m.xml"),
        ('\n<prefix name="" iri="urn:other"/>', "declared twice"),
        (in_place('<property name=":p" value="doc(@href)"/>'), "doc is unknown or not allowed"),
        (in_place('<property name=":p" value="normalise-space()"/>'), "Did you mean normalize-space?"),
        (in_place('<property name=":p"/>'), "needs a value"),
        (in_place('<property value="."/>'), "needs a name"),
        (in_place('<property name=":p" path="b"/>'), "path needs place"),
        (in_place('<property name=":p" path="b" place="aa"/>'), 'Did you mean "a"?'),
        (in_place('<property name=":p" iri-value="b" datatype="xsd:int"/>'), "datatype goes only with"),
        (in_place('<property name=":p" value="b" language="@xml:lang"/>'), "write language-value"),
        (in_place('<property name=":p" value="b" datatype="xsd:interger"/>'), "Did you mean xsd:integer?"),
        (in_place('<property name=":p" literal="1" datatype="xsd:datetime"/>'), "Did you mean xsd:dateTime?"),
        (in_place('<element name="b" union="xsd:int xsd:dat"/>'), "no datatype xsd:dat. Did you mean xsd:date?"),
        (in_place('<element name="i:b" xmlns:i="urn:i"/>'), "xmlns:i does not count"),
        (in_place('<property name=":p" value="i:b" xmlns:i="urn:i"/>'), 'Add <namespace prefix="i"'),
        (in_place('<element name="b/c"/>'), "not an XML name"),
        (in_place('<element name="b" to="a" list="true"/>'), "cannot go with to"),
        (in_place('<use group="g"/>'), 'no group "g"'),
        (
            '<place name="a" path="a"/>\n<link property=":p"><source place="a" key="b"><key value="c"/></source>'
            '<target place="a" key="b"/></link>',
            "same number of keys",
        ),
    ],
)
def test_a_mistake_is_reported_with_its_line(tmp_path, body, message):
    with pytest.raises(MappingError, match=re.escape(message)) as raised:
        load_mappings([native(tmp_path / "m.xml", body)])
    assert (raised.value.source, raised.value.line) == (str(tmp_path / "m.xml"), 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<mapping xmlns="urn:sparql2xq:mapping" version="1"><links/></mapping>', 'needs version="2"'),
        ('<mapping xmlns="urn:sparql2xq:mapping" version="3"><new/></mapping>', "version 3 of the mapping format"),
        ('<mapping xmlns="urn:sparql2xq:mapping"/>', "'version' is required"),
        ('<mapping version="1"/>', "its root element is mapping"),
        ("<Persons>\n<Person/></Persons>", "its root element is Persons"),
        ("<urn:s> <urn:p> <urn:o> .", "holds no RML"),
        ("", "is empty"),
    ],
)
def test_a_file_that_is_no_mapping_of_ours(tmp_path, text, message):
    with pytest.raises(MappingError, match=message):
        load_mappings([write(tmp_path / "m.xml", text)])


@pytest.mark.parametrize(
    "body",
    [
        '<choice name="a"><otherwise to="b"/></choice><choice name="b"><when test="x" to="a"/></choice>',
        '<place name="a" path="//a"><subject path=".." place="a"/></place>',
    ],
)
def test_definitions_that_go_round_in_a_cycle(tmp_path, body):
    with pytest.raises(MappingError, match="in a cycle"):
        load_mappings([native(tmp_path / "m.xml", body)])


def test_files_keep_their_places_apart_and_count_once(tmp_path):
    first = native(tmp_path / "first.xml", '<place name="a" path="/a"/>')
    second = native(tmp_path / "sub/second.xml", '<place name="a" path="/b"/><place name="c" path="c" from="a"/>')
    both = native(
        tmp_path / "both.xml",
        '<include href="first.xml"/><include href="sub/../first.xml"/><include href="sub/second.xml" as="s"/>'
        '<extend place="s/a" class=":B"/>',
    )
    places = load_mappings([both, first, second]).places
    assert list(places) == ["/", "a", "a-2", "c"]
    assert (places["a-2"].classes, places["c"].selections[0].origin) == ((EX + "B",), "a-2")
    unclear = native(both, '<include href="first.xml"/><include href="sub/second.xml"/><extend place="a"/>')
    with pytest.raises(MappingError, match="several included files"):
        load_mappings([unclear])


@pytest.mark.parametrize(
    ("old", "new", "exhaustive"),
    [
        ('property=":Age"', 'property=":years"', True),
        ("<document>", "<!-- A remark. --><document>", True),
        ("<document>", '<document><element name="*" to="Address_Type"/>', False),
        ('<element name="Age"', '<attribute name="Age"', False),
        ("</mapping>", '<place path="//Person"/></mapping>', False),
    ],
)
def test_an_edit_to_the_structure_ends_the_promise_to_be_exhaustive(tmp_path, old, new, exhaustive):
    path = saved(tmp_path, "persons")
    assert old in path.read_text()
    assert load_mappings([write(path, path.read_text().replace(old, new))]).exhaustive == exhaustive


def test_merged_mappings_are_exhaustive_while_no_element_is_in_two_places(tmp_path):
    persons, library = saved(tmp_path, "persons"), saved(tmp_path, "library")
    extended = native(tmp_path / "more.xml", '<include href="persons.xml"/><extend place="Person_Type" class=":P"/>')
    assert load_mappings([extended, library]).exhaustive
    assert not load_mappings([persons, write(tmp_path / "copy.xml", persons.read_text())]).exhaustive
    assert not load_mappings([persons, native(tmp_path / "own.xml", '<place path="//Person"/>')]).exhaustive
    sizes = [len(load_mappings(paths).ontology()) for paths in ([persons], [library], [persons, library])]
    assert sizes[2] == sizes[0] + sizes[1]


@pytest.mark.parametrize(
    ("name", "syntax", "beside"),
    [
        ("mapping.xml", "turtle", "ontology.ttl"),
        ("mapping.xml", "xml", "ontology.rdf"),
        ("my #1.xml", "turtle", "my #1.ontology.ttl"),
    ],
)
def test_a_saved_mapping_moves_with_its_ontology(tmp_path, name, syntax, beside):
    model = generated("library")
    (tmp_path / "old").mkdir()
    save_mapping(model, tmp_path / "old" / name, syntax)
    folder = (tmp_path / "old").rename(tmp_path / "new")
    assert {path.name for path in folder.iterdir()} == {name, beside}
    loaded = load_mappings([folder / name])
    assert loaded == model
    assert len(loaded.ontology()) == len(set(model.ontology()))


@pytest.mark.parametrize("schema", ["gpx/schema/gpx.xsd", "w3c-ipo/schema/ipo.xsd", "mods/schema/mods-3-7.xsd"])
def test_real_schemas_come_back_equal(tmp_path, schema):
    model = Mapping.from_schema(outside_data(f"real/{schema}"))._model
    save_mapping(model, tmp_path / "mapping.xml")
    assert load_mappings([tmp_path / "mapping.xml"]) == model


def test_a_failed_save_leaves_the_old_files(tmp_path):
    path = saved(tmp_path, "persons")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    nameless = replace(generated("library"), ontology=lambda: [(Iri(EX), Iri(EX + "1"), Literal("1", INTEGER))])
    with pytest.raises(MappingError, match="RDF/XML has no name"):
        save_mapping(nameless, path, "xml")
    (tmp_path / "persons.ontology.rdf").mkdir()
    with pytest.raises(Sparql2xqError, match="cannot be written"):
        save_mapping(generated("library"), path, "xml")
    assert {file: file.read_bytes() for file in tmp_path.iterdir() if file.is_file()} == before


def test_the_ontology_is_read_only_on_demand(tmp_path):
    model = load_mappings([native(tmp_path / "m.xml", "", 'ontology="absent.ttl"')])
    with pytest.raises(MappingError, match=r"absent\.ttl: cannot be read"):
        model.ontology()


def test_loading_a_generated_mapping_imports_nothing_heavy(tmp_path):
    code = "import sys, sparql2xq; sparql2xq.Mapping.load(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, saved(tmp_path, "library")], text=True).split()
    assert {"rdflib", "elementpath", "xmlschema"}.isdisjoint(modules)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(tmp_path, encoding):
    plain = native(tmp_path / "plain.xml", '<place name="é" path="/é"/>')
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n' + plain.read_text("utf-8")
    (tmp_path / "other").write_text(text, encoding)
    assert load_mappings([tmp_path / "other"]) == load_mappings([plain])
