import datetime
import itertools

import pytest

from sparql2xq import Mapping, connect
from sparql2xq.base.guessing import Guess
from sparql2xq.base.names import XS, XSI
from sparql2xq.base.terms import DEFAULT_VOCABULARY, OWL, XSD
from sparql2xq.documents import limits
from sparql2xq.errors import DocumentError, Sparql2xqWarning
from sparql2xq.mapping.model import DOCUMENT, LiteralRule
from tests.support.reading import write


@pytest.fixture
def inferred(tmp_path):
    def inferred(*documents, **options):
        for number, text in enumerate(documents):
            write(tmp_path, f"{number}.xml", text)
        return Mapping.infer(tmp_path, **options)._model

    return inferred


def outline(model):
    """For each class, its properties with their datatypes or classes, all by local name."""

    def local(iri):
        return iri.rpartition("#")[2]

    def kind(target):
        return local(target.datatype if isinstance(target, LiteralRule) else model.places[target].classes[0])

    return {
        local(place.classes[0]): {local(edge.properties[0]): kind(edge.target) for edge in model.edges_of(place)}
        | {local(text.predicates[0].term.value): kind(text.objects[0].rule) for text in place.assertions}
        for place in model.places.values()
        if place.name != DOCUMENT
    }


@pytest.mark.parametrize(
    ("values", "datatype"),
    [
        (["1", " -20\n", "", "0"], "integer"),
        (["1", "0.50", ".5"], "decimal"),
        (["true", "false"], "boolean"),
        (["2020-02-29", "1999-12-31Z"], "date"),
        (["2020-01-01T10:00:00.5+01:00"], "dateTime"),
        *((["1", other], "string") for other in ("007", "+1", "01.5", "1e3", "1,5", "true", "١", "1 2", "\xa01", "-")),
        (["2020-01-01", "2020-01-01T10:00:00"], "string"),
        (["2020-01-01T25:00:00"], "string"),
        (["", " "], "string"),
    ],
)
def test_a_datatype_must_fit_every_value(inferred, values, datatype):
    model = inferred("<r>" + "".join(f'<e>{value}</e><n a="{value}"/>' for value in values) + "</r>")
    assert (outline(model)["r_Type"]["e"], outline(model)["n_Type"]["a"]) == (datatype, datatype)


def test_dates_follow_the_calendar():
    for year, month, day in itertools.product((4, 1900, 1996, 2000, 2023, 2024), range(14), range(33)):
        try:
            expected = datetime.date(year, month, day) and "date"
        except ValueError:
            expected = "string"
        guess = Guess(strings=False)
        guess.widen(f"{year:04}-{month:02}-{day:02}")
        assert guess.datatype == expected, (year, month, day)


def test_a_name_has_one_shape_in_all_places_and_documents(inferred):
    model = inferred(
        '<r><title xml:lang="en">T</title><price>1</price><p>text</p><box> <box/> </box><flag on="true"/></r>',
        '<r id="1"><id>x</id><box><price unit="EUR">1.5</price></box><p><title/></p></r>',
    )
    assert outline(model) == {
        "r_Type": {
            "title": "string",
            "price": "price_Type",
            "p": "p_Type",
            "box": "box_Type",
            "flag": "flag_Type",
            "id": "string",
            "attr_id": "integer",
        },
        "price_Type": {"unit": "string", "value": "decimal"},
        "p_Type": {"title": "string", "value": "string"},
        "box_Type": {"box": "box_Type", "price": "price_Type"},
        "flag_Type": {"on": "boolean"},
    }


def test_guessing_can_be_turned_off(inferred):
    model = inferred('<r><e>1</e><n a="1">2</n></r>', strings=True)
    assert outline(model) == {"r_Type": {"e": "string", "n": "n_Type"}, "n_Type": {"a": "string", "value": "string"}}


def test_xsi_attributes_change_nothing(inferred):
    model = inferred(
        f'<r xmlns:i="{XSI}" xmlns:xs="{XS}" i:type="Other" i:schemaLocation="urn:a a.xsd" xml:id="r">'
        '<n i:type="xs:integer">1</n><n>1.5</n><n i:nil="true">none</n><m>1</m></r>'
    )
    assert outline(model) == {"r_Type": {"n": "decimal", "m": "integer", "id": "string"}}
    assert not model.choices


def test_defaults_and_entities_of_a_dtd_count(inferred):
    model = inferred('<!DOCTYPE r [<!ATTLIST e n CDATA "1"><!ENTITY d "2020-01-01">]><r><e>&d;</e></r>')
    assert outline(model)["e_Type"] == {"n": "integer", "value": "date"}


def test_the_documents_prefixes_are_kept(inferred):
    model = inferred(
        f'<schema xmlns="{XS}"/>',
        '<feed xmlns="urn:main" xmlns:dc="http://purl.org/dc/" xmlns:idle="urn:idle"><dc:title/></feed>',
    )
    assert model.prefixes == {"": "urn:main#", "dc": "http://purl.org/dc/"}


def test_the_vocabulary_of_names_in_no_namespace(inferred):
    assert inferred("<r/>").prefixes[""] == DEFAULT_VOCABULARY
    assert inferred("<r/>", namespace="http://example.org/v#").prefixes[""] == "http://example.org/v#"


def test_nothing_limits_the_children_of_later_documents(inferred):
    model = inferred("<r><once>1</once></r>")
    assert all(edge.repeats for place in model.places.values() for edge in model.edges_of(place))
    iris = {getattr(term, "value", "") for triple in model.ontology() for term in triple}
    assert {OWL + "Class", XSD + "integer"} <= iris
    assert not [iri for iri in iris if "ardinality" in iri or "Functional" in iri]


def test_a_skipped_file_leaves_no_trace(inferred):
    documents = "<r><n>text</n><other/>", "<r><n>1</n></r>"
    with pytest.raises(DocumentError, match=r"0\.xml:1:23: the file is cut short"):
        inferred(*documents)
    with pytest.warns(Sparql2xqWarning, match=r"0\.xml.*skipped"):
        assert outline(inferred(*documents, skip_invalid=True)) == {"r_Type": {"n": "integer"}}


def test_the_limit_on_depth(inferred):
    assert outline(inferred("<a>" * limits.MAX_DEPTH + "</a>" * limits.MAX_DEPTH)) == {"a_Type": {"a": "a_Type"}}
    with pytest.raises(DocumentError, match="nested deeper"):
        inferred("<a>" * (limits.MAX_DEPTH + 1) + "</a>" * (limits.MAX_DEPTH + 1))


def test_any_element_may_be_the_root_of_a_later_document(tmp_path):
    Mapping.infer(write(tmp_path, "all.xml", "<r><item><n>1</n></item></r>")).save(tmp_path / "mapping.xml")
    with connect(write(tmp_path, "one.xml", "<item><n>2</n></item>"), Mapping.load(tmp_path / "mapping.xml")) as db:
        assert [row.n.value for row in db.query("SELECT ?n { GRAPH ?d { ?d :item [ :n ?n ] } }")] == [2]


@pytest.mark.parametrize("namespace", ["http://www.w3.org/2000/svg", "http://www.w3.org/1999/XSL/Transform"])
def test_an_image_or_stylesheet_takes_no_prefix_from_the_data(tmp_path, namespace):
    write(tmp_path, "data.xml", '<r xmlns:p="urn:data" p:k="1"><name>A</name></r>')
    with connect(tmp_path) as db:
        stray = write(tmp_path, "a.xml", f'<s xmlns="{namespace}" xmlns:p="urn:stray" p:k="2"/>')
        db.refresh()
        assert [tuple(map(str, row)) for row in db.query("SELECT ?n ?k { ?r :name ?n ; p:k ?k }")] == [("A", "1")]
        assert Mapping.infer(sorted(tmp_path.iterdir()))._model.prefixes == db.mapping._model.prefixes
    assert Mapping.infer(stray)._model.prefixes[""] == namespace + "#"


def test_every_vocabulary_has_a_prefix(inferred):
    inner = '<a xmlns="urn:shop"/><a xmlns="urn:x:shop"/><rdf:a xmlns:rdf="urn:owl"/><_:a xmlns:_="1"/>'
    assert inferred(f'<m:Message xmlns:m="urn:msg"><Obs VALUE="4"/>{inner}</m:Message>').prefixes == {
        "": "urn:msg#",
        "m": "urn:msg#",
        "vocab": DEFAULT_VOCABULARY,
        "shop": "urn:shop#",
        "shop2": "urn:x:shop#",
        "owl2": "urn:owl#",
        "sparql2xq": "urn:sparql2xq:ns:1#",
    }
