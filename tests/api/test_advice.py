from decimal import Decimal

import pytest

from sparql2xq import Sparql2xqWarning, connect, translate

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

MAPPING = """<mapping xmlns="urn:sparql2xq:mapping" version="1"><prefix name="ex" iri="http://example.org/"/>
  <place path="//part" class="ex:Part">
    <property name="ex:name" value="name"/>
    <property name="ex:price" value="Price"/>
    <property name="ex:apart" value="name"><graph resource="ex:graph"/></property>
  </place>
  <place path="//kit" class="ex:Kit"/>
</mapping>"""


@pytest.fixture
def data(tmp_path):
    (tmp_path / "mapping.xml").write_text(MAPPING)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/parts.xml").write_text("<parts><part><name>nut</name><price>10.50</price></part></parts>")
    return tmp_path / "data"


@pytest.mark.parametrize(
    ("pattern", "bindings", "rows", "warning"),
    [
        ("?p :price ?price", {"price": Decimal("10.50")}, 1, None),
        ("?p :price ?price", {"price": Decimal(3)}, 0, None),
        ("?p :price ?price", {"price": 10.5}, 0, "Did you mean 10.5?"),
        ("?all :part/:price ?price", {"price": "10.5"}, 0, "Did you mean 10.5?"),
        ("?p :name ?name", {"p": "file:///parts.xml#element(/1/1)"}, 0, "can never match"),
        ("?p :name ?name", {"nmae": "bolt"}, 1, "?nmae, which the query does not have. Did you mean ?name?"),
        ("?p :name ?name { SELECT ?p { ?p :price ?name } }", {"name": "bolt"}, 0, None),
    ],
)
def test_bindings_that_cannot_do_what_is_meant(data, pattern, bindings, rows, warning):
    with connect(data) as db:
        result = db.query(f"SELECT * {{ {pattern} }}", bindings)
    assert len(result) == rows
    assert [warning in each for each in result.warnings] == ([True] if warning else [])


def test_a_translation_tells_of_a_binding_that_is_not_used(data):
    with pytest.warns(Sparql2xqWarning, match=r"\?y, which the query does not have"):
        translate("ASK { ?x a ex:Part }", data.parent, bindings={"y": 1})


@pytest.mark.parametrize(
    ("pattern", "warnings"),
    [
        ("?p ex:name ?n; ex:price ?x", ["query:1:22: the mapping gives no ex:price for this data"]),
        ("?p a ex:Kit", ["query:1:12: the mapping gives no ex:Kit for this data"]),
        ("?p a ex:Part; ex:name 'bolt'", []),
        ("GRAPH ?g { ?p ex:apart 'bolt' }", []),
    ],
)
def test_an_empty_answer_names_the_term_that_a_mapping_never_gives(data, pattern, warnings):
    with connect(data, data.parent) as db:
        for _ in range(3):
            assert [each.partition(". ")[0] for each in db.query(f"ASK {{ {pattern} }}").warnings] == warnings


def test_an_empty_dump_has_a_warning(data):
    (data / "parts.xml").write_text('<parts xmlns="urn:other"><part/></parts>')
    with connect(data, data.parent) as db, pytest.warns(Sparql2xqWarning, match="gives no triple for this data"):
        assert not db.dump()


@pytest.mark.parametrize("timeout", [None, 30])
def test_an_empty_answer_tells_that_all_documents_have_gone(data, timeout):
    with connect(data) as first:
        mapping = first.mapping
    with connect(data, mapping, timeout=timeout) as db:
        (data / "parts.xml").write_text("<parts/>")
        db.refresh()
        assert db.query("ASK { ?p :name ?n }").warnings == ()
        (data / "parts.xml").unlink()
        db.refresh()
        assert db.query("ASK { ?p :name ?n }").warnings == ("query: no document is left in the data.",)
