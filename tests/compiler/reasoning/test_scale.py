"""Large ontologies give small queries, and long chains take neither much stack nor quadratic time."""

import pytest
import rdflib

import sparql2xq
from tests.compiler.reasoning.graphs import NAMESPACE, rows
from tests.support.environment import EXAMPLES

PERSONS = EXAMPLES / "persons"
SIDES = "".join(f":A{n} rdfs:subClassOf :L{n}, :R{n} .\n" for n in range(100))
DIAMONDS = SIDES + "".join(f"[owl:unionOf (:L{n} :R{n})] rdfs:subClassOf :A{n + 1} .\n" for n in range(100))
HIERARCHIES = {
    "diamonds": DIAMONDS,
    "equivalent": "".join(f":A{n} owl:equivalentClass :A{n + 1} .\n" for n in range(300)),
}
EMPLOYEES = ":Employee_Type rdfs:subClassOf :A0 .\n"
CHAIN = """
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <place name="link" path="chain/link" iri="urn:sparql2xq:vocab#n{@n}" unique="true">
    <property name="&lt;urn:sparql2xq:vocab#next>" iri="urn:sparql2xq:vocab#n{xs:integer(@n) + 1}"/>
  </place>
</mapping>"""


@pytest.mark.parametrize("axioms", HIERARCHIES.values(), ids=HIERARCHIES)
def test_a_hierarchy_is_followed_while_compiling(reasoning, persons, axioms):
    mapping = reasoning(EMPLOYEES + axioms, mapping=persons)
    for pattern, longest in (("?s a :A100", 10_000), ("?s a ?class", 60_000)):
        xquery = sparql2xq.translate(f"SELECT * {{ {pattern} }}", mapping).xquery
        assert len(xquery) < longest
        assert "local:saturate" not in xquery
    with sparql2xq.connect(PERSONS / "persons.xml", mapping) as connection:
        assert rows(connection, "SELECT (COUNT(*) AS ?n) { ?s :id 'e1'; a ?class }") == "303"


def test_a_deep_hierarchy_whose_every_class_may_be_stored(graph):
    connection = graph(":a a :A0 . :b a :R98 .", DIAMONDS)
    assert len(sparql2xq.translate("SELECT * { ?s a ?class }", connection.mapping).xquery) < 100_000
    assert rows(connection, "SELECT ?s (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?s") == "a 301, b 5"
    assert rows(connection, "SELECT ?s { ?s a :A99 }") == "a, b"


def test_intersections_of_intersections_are_shared(reasoning, persons):
    axioms = SIDES + "".join(f"[owl:intersectionOf (:L{n} :R{n})] rdfs:subClassOf :A{n + 1} .\n" for n in range(25))
    mapping = reasoning(EMPLOYEES + axioms, mapping=persons)
    query = "SELECT ?id { ?s a :A25; :id ?id }"
    assert len(sparql2xq.translate(query, mapping).xquery) < 200_000
    with sparql2xq.connect(PERSONS / "persons.xml", mapping) as connection:
        assert rows(connection, query) == "e1, e2"


def test_many_defined_classes_become_tables(graph):
    axioms = "".join(f"[owl:intersectionOf (:A{n // 2} :B{n})] rdfs:subClassOf :A{n}, :C .\n" for n in range(1, 400))
    connection = graph(":a a :A0, :B1, :B3, :B9 . :b a :A0, :B2 .", axioms)
    xquery = sparql2xq.translate("SELECT * { ?s a :C }", connection.mapping).xquery
    assert len(xquery) < 150_000
    assert rows(connection, "SELECT ?s { ?s a :C }") == "a"
    assert rows(connection, "SELECT ?c { :a a ?c }") == "A0, A1, A3, B1, B3, B9, C"


def test_a_chain_of_100_000_rounds(reasoning, tmp_path):
    (tmp_path / "mapping.xml").write_text(CHAIN)
    (tmp_path / "chain.xml").write_text("<chain>" + "".join(f'<link n="{n}"/>' for n in range(100_000)) + "</chain>")
    rules = "CONSTRUCT { ?x :to ?y } { ?x :next ?y } CONSTRUCT { ?x :to ?z } { ?x :to ?y . ?y :next ?z }"
    mapping = reasoning(rules=rules, mapping=sparql2xq.Mapping.load(tmp_path / "mapping.xml"))
    with sparql2xq.connect(tmp_path / "chain.xml", mapping) as connection:
        # Without magic sets, there would be five billion facts.
        start = {"x": rdflib.URIRef(NAMESPACE + "n0")}
        assert rows(connection, "SELECT (COUNT(*) AS ?n) { ?x :to ?y }", start) == "100000"
