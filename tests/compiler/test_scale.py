"""Long chains, deep documents and large queries. Each would exhaust a stack, or never end, if done naively."""

import pytest

import sparql2xq
from tests.compiler.cases import lines

CHAIN_SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="n"><xs:complexType>
    <xs:sequence><xs:element ref="n" minOccurs="0" maxOccurs="unbounded"/></xs:sequence>
    <xs:attribute name="id" type="xs:ID"/><xs:attribute name="next" type="xs:IDREF"/>
  </xs:complexType></xs:element>
</xs:schema>"""


def connect(folder, document):
    (folder / "n.xsd").write_text(CHAIN_SCHEMA)
    (folder / "n.xml").write_text(document)
    return sparql2xq.connect(folder / "n.xml", sparql2xq.Mapping.from_schema(folder / "n.xsd"), "http://e/")


def test_a_cycle_of_100000_links_is_followed_both_ways(tmp_path):
    size = 100_000
    records = "".join(f'<n id="i{number}" next="i{(number + 1) % size}"/>' for number in range(size))
    with connect(tmp_path, f"<n>{records}</n>") as db:
        for path in (":next_target+", "^:next_target*"):
            assert lines(db.query(f'SELECT (COUNT(*) AS ?n) {{ ?a :id "i7" ; {path} ?b }}')) == [str(size)]


@pytest.mark.parametrize("stray", ["", "<stray><n/></stray>"])
def test_a_document_1000_deep(tmp_path, stray):
    depth = 1000
    with connect(tmp_path, f"<n>{stray}" + "<n>" * (depth - 2) + '<n id="last"/>' + "</n>" * (depth - 1)) as db:
        assert lines(db.query("SELECT (COUNT(*) AS ?n) { ?a a :n_Type }")) == [str(depth)]
        assert lines(db.query('SELECT (COUNT(*) AS ?n) { ?a :n+/:id "last" }')) == [str(depth)]
        [(last,)] = db.query('SELECT ?a { ?a :id "last" }')
        assert last.endswith(f"#element(/1/{2 if stray else 1}{'/1' * (depth - 2)})")
        assert lines(db.query("SELECT ?id { ?a :id ?id }", {"a": last})) == ['"last"']


def test_the_iris_of_many_siblings_lead_back_to_them(tmp_path):
    records = "".join(f'<!-- --><n id="i{number}"><n/></n>' for number in range(1, 201))
    with connect(tmp_path, f"<n><n/><n>{records}</n></n>") as db:
        found = {str(node): str(name) for node, name in db.query("SELECT ?a ?id { ?a :id ?id }")}
        assert found == {f"http://e/n.xml#element(/1/2/{number})": f"i{number}" for number in range(1, 201)}
        table = " ".join(f"<{iri}>" for iri in [*found, "http://e/n.xml#element(/1/2/201)"])
        again = db.query(f"SELECT ?a ?id {{ VALUES ?a {{ {table} }} ?a :id ?id }}")
        assert {str(node): str(name) for node, name in again} == found


LARGE = {
    "triple patterns": (" ".join(f"?p :Age ?a{number} ." for number in range(500)), 4),
    "optionals": ("?p :Age ?a " + " ".join(f"OPTIONAL {{ ?p :NickName ?n{number} }}" for number in range(200)), 4),
    "binds": ("?p :Age ?a0 " + " ".join(f"BIND(?a{number} + 1 AS ?a{number + 1})" for number in range(200)), 4),
    "doubling binds": ("?p :Age ?a0 " + " ".join(f"BIND(?a{n} - ?a{n} AS ?a{n + 1})" for n in range(60)), 4),
    "unions": (" UNION ".join(f"{{ ?p :Age {number} }}" for number in range(500)), 4),
    "nested optionals": ("?p :Age ?a " + "OPTIONAL { ?p :Age ?a " * 45 + "}" * 45, 4),
    "nested tests": ("?p :Age ?a " + "FILTER EXISTS { ?p :Age ?a " * 30 + "}" * 30, 4),
    "nested subqueries": ("{ SELECT ?p " * 45 + "{ ?p :Age ?a }" + " }" * 45, 4),
    "joined unions": (" ".join(f"{{ ?p :Age ?a{n} }} UNION {{ ?p :Age -{n + 1} }}" for n in range(40)), 4),
    "nested paths": ("?p :id 'p1' ; " + "(" * 12 + ":Address" + ")*" * 12 + " ?x", 2),
    "values": ("?p :Age ?a VALUES ?a { " + " ".join(map(str, range(30_000))) + " }", 4),
}


@pytest.mark.parametrize("name", LARGE)
def test_a_large_query(example, name):
    pattern, count = LARGE[name]
    assert lines(example("persons").query(f"SELECT (COUNT(*) AS ?count) {{ {pattern} }}")) == [str(count)]


def test_too_many_patterns_are_refused(example):
    with pytest.raises(sparql2xq.UnsupportedQueryError, match="limit"):
        example("persons").query("ASK { " + " ".join(f"?p :Age ?a{number} ." for number in range(20_000)) + " }")
