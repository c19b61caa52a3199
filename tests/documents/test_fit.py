from dataclasses import replace

import pytest

from sparql2xq.base.names import XS, XSI, Name
from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.documents.fit import schema_hint
from sparql2xq.errors import DocumentError
from sparql2xq.mapping.fit import root_check
from sparql2xq.mapping.model import DOCUMENT, Edge, LiteralRule, MappingModel, Place, Selection, XPath
from tests.support.reading import store_of, text_of, write

EDGE = Edge("child", Name("urn:gpx:1.1", "gpx"), LiteralRule())
MODEL = MappingModel({DOCUMENT: Place(DOCUMENT, edges=(EDGE,))}, exhaustive=True)
GOOD, OLD = '<g:gpx xmlns:g="urn:gpx:1.1">new</g:gpx>', '\n<gpx xmlns="urn:gpx:1.0">old</gpx>'


def test_a_stranger_is_left_out_and_named_with_both_namespaces(tmp_path):
    write(tmp_path, "a.gpx", GOOD)
    old = write(tmp_path, "b.gpx", OLD)
    store = store_of(tmp_path, check=root_check(MODEL))
    assert text_of(store) == "new"
    assert store.warnings == [
        f"{old}:2: the root <gpx> is in namespace urn:gpx:1.0, but the schema describes namespace urn:gpx:1.1. "
        "The document is left out."
    ]


def test_many_strangers_give_few_warnings(tmp_path):
    write(tmp_path, "a.gpx", GOOD)
    for number in range(50):
        write(tmp_path, f"old{number}.gpx", OLD)
        write(tmp_path, f"other{number}.xml", f"<r{number}/>")
    warnings = store_of(tmp_path, check=root_check(MODEL)).warnings
    assert len(warnings) == 4
    assert "with 49 more that have this root" in warnings[0]
    assert "48 more" in warnings[-1]


def test_a_schema_among_the_data_is_mentioned_only_if_it_was_named(tmp_path):
    write(tmp_path, "a.gpx", GOOD)
    schema = write(tmp_path, "a.xsd", f'<schema xmlns="{XS}"/>')
    assert store_of(tmp_path, check=root_check(MODEL)).warnings == []
    assert "<schema>" in store_of(tmp_path, schema, check=root_check(MODEL)).warnings[0]


def test_it_is_an_error_if_no_document_fits(tmp_path):
    write(tmp_path, "a.xsd", f'<schema xmlns="{XS}"/>')
    write(tmp_path, "b.gpx", '<track xmlns="urn:gpx:1.1"/>')
    with pytest.raises(DocumentError, match=r"b\.gpx:1: the root <track> .* only the roots <gpx>"):
        store_of(tmp_path, check=root_check(MODEL))


def test_a_mapping_that_searches_the_whole_document_accepts_any_root(tmp_path):
    places = {**MODEL.places, "point": Place("point", selections=(Selection(XPath("//point")),))}
    store = store_of(write(tmp_path, "b.gpx", OLD), check=root_check(replace(MODEL, places=places, exhaustive=False)))
    assert (text_of(store), store.warnings) == ("old", [])


def test_a_path_that_lacks_the_namespace_of_the_root_gets_advice(tmp_path):
    places = {DOCUMENT: Place(DOCUMENT), "root": Place("root", selections=(Selection(XPath("/gpx")),))}
    with pytest.raises(DocumentError, match=r'Add <namespace uri="urn:gpx:1\.0"/>') as raised:
        store_of(write(tmp_path, "b.gpx", OLD), check=root_check(MappingModel(places)))
    assert "leave out" not in str(raised.value)


@pytest.mark.parametrize(
    ("attribute", "is_hinted"),
    [
        ('noNamespaceSchemaLocation="xsd/a.xsd"', True),
        ('schemaLocation="urn:b https://example.org/b.xsd urn:a xsd/a.xsd"', True),
        ('schemaLocation="urn:a https://example.org/xsd/a.xsd"', False),
        ('noNamespaceSchemaLocation="missing.xsd"', False),
    ],
)
def test_only_a_local_schema_is_hinted_at(tmp_path, monkeypatch, attribute, is_hinted):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "xsd/a.xsd", "never opened")
    write(tmp_path, "a.xml", f'<a xmlns:i="{XSI}" i:{attribute}/>')
    hint = "a.xml:1: this document names the schema xsd/a.xsd. To use it, add --schema xsd/a.xsd"
    assert schema_hint(find_documents(["a.xml"])) == (hint if is_hinted else None)
