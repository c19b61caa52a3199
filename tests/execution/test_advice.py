from decimal import Decimal

import pytest

from sparql2xq import Mapping, Sparql2xqWarning, connect, translate
from sparql2xq.execution.stores.saxon.store import SaxonStore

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
        ("?p :price ?price", {"price": 10.5}, 0, "Did you mean 10.5? In Python, that is a Decimal"),
        ("?all :part/:price ?price", {"price": "10.5"}, 0, '?all :part/:price "10.5" can never match'),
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


@pytest.mark.parametrize("file", ["parts.xml", "more.xml"])
@pytest.mark.parametrize("query", ["SELECT ?n { ?p ex:name ?n }", "SELECT (COUNT(*) AS ?n) { ?p a ex:Part }"])
def test_all_or_some_data_in_another_namespace_than_a_mapping_expects(data, file, query):
    (data / file).write_text('<parts xmlns="urn:other"><part><name>bolt</name></part></parts>')
    with connect(data, data.parent) as db:
        assert_warns(db, query, "<part> is in namespace urn:other, but the mapping expects no namespace.")
    (data.parent / "mapping.xml").write_text(MAPPING.replace("//part", "//*:part").replace('="name"', '="*:name"'))
    with connect(data, data.parent) as db:
        assert_warns(db, query, None)


def test_a_dump_tells_of_documents_in_another_namespace(data):
    (data / "more.xml").write_text('<parts xmlns="urn:other"><part><name>bolt</name></part></parts>')
    with connect(data, data.parent) as db, pytest.warns(Sparql2xqWarning, match="misses data: <part> is in"):
        assert db.dump(named_graphs=True)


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
        assert db.query("ASK { ?p :name ?n }").warnings[0].startswith("query:1:10: the data has no :name.")
        (data / "parts.xml").unlink()
        db.refresh()
        assert db.query("ASK { ?p :name ?n }").warnings == ("query: no document is left in the data.",)


SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:shop" xmlns="urn:shop" {form}>
  <xs:element name="shop"><xs:complexType><xs:sequence>
    <xs:element name="item" type="Item" maxOccurs="unbounded"/>
  </xs:sequence></xs:complexType></xs:element>
  <xs:complexType name="Item"><xs:sequence>
    <xs:element name="title" type="Title"/>
    <xs:element name="qty" type="xs:int" minOccurs="0"/>
    <xs:element name="price" type="Money" minOccurs="0"/>
    <xs:element name="fee" type="xs:decimal" minOccurs="0" maxOccurs="unbounded"/>
    <xs:element name="tip" type="xs:decimal" minOccurs="0" maxOccurs="unbounded"/>
    <xs:element name="note" type="xs:string" minOccurs="0"/>
  </xs:sequence><xs:attribute name="code" type="xs:string"/></xs:complexType>
  <xs:complexType name="Title"><xs:simpleContent><xs:extension base="xs:string">
    <xs:attribute name="kind" type="xs:string"/>
  </xs:extension></xs:simpleContent></xs:complexType>
  <xs:complexType name="Money"><xs:simpleContent><xs:extension base="xs:decimal">
    <xs:attribute name="unit" type="xs:string"/>
  </xs:extension></xs:simpleContent></xs:complexType>
</xs:schema>"""
QUALIFIED = 'elementFormDefault="qualified"'
ITEMS = """<item code="a"><title>nut</title><qty>one</qty><price>2</price>
    <fee>5.0</fee><fee>5.00</fee><tip>1</tip></item>
  <item code="b"><title> bolt </title><qty>2</qty><price>2</price><tip>1</tip><tip>2</tip></item>
  <item code="c"><title>cog</title></item>"""
SHOP = f'<shop xmlns="urn:shop">{ITEMS}</shop>'
BOOKS = """<books>
  <book><title xml:lang="fr">Germinal</title><motto xml:lang="la">Veritas</motto><year>1885</year></book>
  <book><title>
    The Last  Man
  </title><year>1826</year></book>
  <book><title>Nana</title><title xml:lang="fr">Nana</title><year>1880</year></book>
  <book><title>Emma</title><year>1815</year></book>
</books>"""


def opened(folder, document, form=None):
    """With no `form`, there is no schema."""
    (folder / "data.xml").write_text(document)
    (folder / "shop.xsd").write_text(SCHEMA.format(form=form))
    return connect(folder / "data.xml", None if form is None else Mapping.from_schema(folder / "shop.xsd"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("shop"), SHOP, QUALIFIED) as db:
        yield db


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("books"), BOOKS) as db:
        yield db


def assert_warns(db, query, expected):
    """Also once the query is prepared, and then known by its text."""
    for _ in range(4):
        warnings = db.query(query).warnings
        assert [expected in each for each in warnings] == ([True] if expected else []), warnings


@pytest.mark.parametrize(
    ("document", "form", "cause"),
    [
        (
            SHOP,
            "",
            "<item> is in namespace urn:shop, but the schema expects no namespace. Check the schema's elementForm",
        ),
        (
            f'<s:shop xmlns:s="urn:shop">{ITEMS}</s:shop>',
            QUALIFIED,
            "<item> is in no namespace, but the schema expects",
        ),
        (SHOP, f'{QUALIFIED} attributeFormDefault="qualified"', "@code is in no namespace, but the schema expects"),
    ],
)
def test_data_in_another_namespace_than_the_schema_expects(tmp_path, document, form, cause):
    with opened(tmp_path, document, form) as db:
        assert_warns(db, "SELECT * { ?i a :Item; :code ?c }", cause)
        assert_warns(db, "SELECT (COUNT(*) AS ?n) { ?i :code 'a' }", cause)
        assert_warns(db, "ASK { ?i :code ?c }", "`sparql2xq validate --schema")


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("ASK { ?i :qty ?q; :note ?n }", "query:1:19: the data has no :note. `sparql2xq terms"),
        ("ASK { ?i :qty ?q FILTER EXISTS { ?i :note ?n } }", "the data has no :note."),
        ("ASK { ?i :note|:unit ?n }", "the data has no :note."),
        ("ASK { ?i :note|:code 'z' }", None),
        ("ASK { ?i :code 'z' OPTIONAL { ?i :note ?n } FILTER NOT EXISTS { ?i :note ?n } }", None),
        ("SELECT (COUNT(*) AS ?n) { ?i :note ?note }", None),
    ],
)
def test_a_term_of_the_schema_that_the_data_lacks_counts_only_if_it_is_needed(shop, query, warning):
    assert_warns(shop, query, warning)


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("SELECT (SUM(?q) AS ?n) { ?i :qty ?q }", 'SUM(?q) fails in 1 row, where ?q is "one"^^xsd:integer'),
        ("SELECT (AVG(?t) AS ?n) { ?i :qty ?q; :price/rdf:value ?p BIND(?q * ?p AS ?t) }", "`sparql2xq validate`"),
        ("SELECT ?i { ?i :qty ?q } GROUP BY ?i HAVING(SUM(?q) > 0)", "SUM(?q) fails in 1 row"),
        ('SELECT (SUM(?q) AS ?n) { ?i :code "a"; :qty ?q }', "SUM(?q) fails in 1 row"),
        ('SELECT (SUM(?q) AS ?n) { ?i :code "b"; :qty ?q }', None),
        ("SELECT (SUM(xsd:integer(?t)) AS ?n) { ?i :title/rdf:value ?t }", "It works in no row."),
        ("SELECT (SUM(?q) AS ?n) { ?i :qty ?q FILTER(isNumeric(?q)) }", None),
        ("SELECT (SUM(?p) AS ?n) { ?i a :Item OPTIONAL { ?i :price/rdf:value ?p } }", "COALESCE(?p, 0)"),
        ("SELECT (SUM(?f) AS ?n) { ?i :fee ?f }", "the same :fee more than once. That is one triple, so SUM"),
        ('SELECT ?n { { SELECT (AVG(?f * 2) AS ?n) { ?i :code "a"; :fee ?f } } }', "so AVG counts it once"),
        ("SELECT (SUM(?f) AS ?n) { [] :item/:fee ?f }", "write ?s :fee ?value ~ ?e."),
        ("SELECT (SUM(?f) AS ?n) { ?i :fee ?f ~ ?e }", None),
        ("SELECT (SUM(DISTINCT ?f) AS ?n) (MAX(?f) AS ?m) { ?i :fee ?f }", None),
        ("SELECT (SUM(?t) AS ?n) { ?i :tip ?t }", None),
    ],
)
def test_totals_that_the_data_spoils(shop, query, warning):
    assert_warns(shop, query, warning)


def test_twins_under_a_hand_written_mapping(data):
    (data / "parts.xml").write_text("<parts><part><Price>1</Price><Price>1</Price></part></parts>")
    with connect(data, data.parent) as db:
        assert_warns(db, "SELECT (SUM(xsd:decimal(?p)) AS ?n) { ?x ex:price ?p }", "the same ex:price more than once")


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ('?b :title "Germinal"', 'no :title is "Germinal", but one is "Germinal"@fr. The language tag counts'),
        ('?b :title "Germinal"@en', 'but one is "Germinal"@fr.'),
        ('?b :title "Emma"@en', 'but one is "Emma".'),
        ('?b :title "The Last Man"', 'but one is "\\n    The Last  Man\\n  ". White space counts'),
        ('?b :title ?t FILTER(?t = "Germinal")', 'but one is "Germinal"@fr.'),
        ('?b :title ?t VALUES ?t { "Germinal" }', 'but one is "Germinal"@fr.'),
        ('?b :motto "Lux"', "since each has a language tag"),
        ('?b :title "Persuasion"', None),
        ('?b :title "Nana"; :year 1', None),
    ],
)
def test_a_text_that_the_data_has_in_another_form(books, pattern, warning):
    assert_warns(books, f"SELECT * {{ {pattern} }}", warning)


def test_a_near_miss_is_sought_in_the_element_that_the_query_names(shop):
    assert_warns(shop, 'ASK { ?i :title/rdf:value "bolt" }', 'but one is " bolt ".')
    assert_warns(shop, "ASK { ?i :fee 5 }", 'but one is "5"^^xsd:decimal.')
    assert_warns(shop, 'ASK { ?i :code "bolt" }', None)
    assert "White space" in shop.query("ASK { ?i :title/rdf:value ?t }", {"t": "bolt"}).warnings[0]


@pytest.mark.parametrize(
    ("name", "template"),
    [
        ("shop", 'SELECT ?i { ?i :code "%" }'),
        ("shop", 'SELECT (SUM(?t) AS ?n) { ?i :code "%"; :tip ?t }'),
        ("books", 'SELECT ?b { ?b :title "%" }'),
    ],
)
def test_a_lookup_that_comes_again_asks_the_data_nothing_more(name, template, request, monkeypatch):
    db = request.getfixturevalue(name)
    for text in "abwx":
        db.query(template.replace("%", text))
    for method in ("run", "measure"):
        monkeypatch.delattr(SaxonStore, method)
    assert [db.query(template.replace("%", text)).warnings for text in "ayz"] == [()] * 3


def test_a_lookup_that_comes_again_still_has_its_near_miss_told(shop):
    assert_warns(shop, 'SELECT ?q { ?i :code "z"; :qty ?q }', None)
    assert_warns(shop, 'SELECT ?q { ?i :code "a "; :qty ?q }', 'no :code is "a ", but one is "a".')


def test_advice_follows_the_documents(tmp_path):
    with opened(tmp_path, SHOP, QUALIFIED) as db:
        assert_warns(db, "SELECT (SUM(?f) AS ?n) { ?i :fee ?f }", "more than once")
        (tmp_path / "data.xml").write_text(SHOP.replace("5.00", "6"))
        db.refresh()
        assert_warns(db, "SELECT (SUM(?f) AS ?n) { ?i :fee ?f }", None)
