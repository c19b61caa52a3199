"""The warning for an IRI that no element can have, where warnings.txt cannot show it."""

import pytest
from rdflib import URIRef

import sparql2xq
from tests.compiler.cases import lines
from tests.support.environment import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

BASE = "http://example.org/data/"
MAPPING = """<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place path="/Persons/*">
    <property name=":page"><object iri="http://example.org/data/persons.xml#{@id}"/></property>
  </place>
</mapping>"""


def test_a_binding_is_checked_also_when_its_query_is_prepared(example):
    def ask(pointer):
        node = URIRef(f"{BASE}persons.xml#element({pointer})")
        return example("persons").query("SELECT ?age { ?p :Age ?age }", bindings={"p": node})

    assert [lines(ask(f"/1/{position}")) for position in (1, 2, 3)] == [["34"], ["51"], ["9"]]
    for _ in range(3):
        [warning] = ask("/1/01").warnings
        assert warning.endswith(f"Did you mean <{BASE}persons.xml#element(/1/1)>?")


def test_it_needs_no_documents(example):
    [warning] = sparql2xq.translate("ASK { <urn:a#element(/1/01)> ?p ?o }", example("persons").mapping).warnings
    assert warning.endswith("Did you mean <urn:a#element(/1/1)>?")


def test_a_fragment_that_the_mapping_computes_is_no_slip(tmp_path):
    (tmp_path / "mapping.xml").write_text(MAPPING)
    mapping = sparql2xq.Mapping.load(tmp_path / "mapping.xml")
    with sparql2xq.connect(EXAMPLES / "persons" / "persons.xml", mapping, BASE) as db:
        result = db.query("SELECT ?p { ?p :page <persons.xml#e1> }")
    assert (lines(result), result.warnings) == (["<persons.xml#element(/1/2)>"], ())


@pytest.mark.parametrize("order", ["sx:order(?r)", "sx:order(?r) ?v", "DESC(sx:order(?r))"])
@pytest.mark.parametrize("start", ["", "VALUES ?twice { 1 2 }"])
def test_document_order_keeps_the_iris_of_files_that_are_named_in_another(order, start, tmp_path):
    for name in "cab":
        (tmp_path / f"{name}.xml").write_text(f"<all><r><v>{name}</v></r></all>")
    with sparql2xq.connect([tmp_path / f"{name}.xml" for name in "cab"], base=BASE) as db:
        found = [(str(row.r), str(row.v)) for row in db.query(f"SELECT ?r ?v {{ {start} ?r :v ?v }} ORDER BY {order}")]
    expected = [(f"{BASE}{name}.xml#element(/1/1)", name) for name in "abc" for _ in range(2 if start else 1)]
    assert found == (expected[::-1] if "DESC" in order else expected)
