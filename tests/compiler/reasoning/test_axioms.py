import pytest
import rdflib

import sparql2xq
from tests.compiler.reasoning.graphs import NAMESPACE, rows

SOME = "[owl:onProperty :p; owl:someValuesFrom {}]"
CASES = {
    "subclass": (":a a :A . :b a :B, :A", ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C", "?x a :C", "a, b"),
    "equivalent classes": (":a a :A . :b a :B", ":A owl:equivalentClass :B", "?x a ?c", "a A, a B, b A, b B"),
    "subproperty": (":a :p 1; :q 1, 2", ":p rdfs:subPropertyOf :q", "?x :q ?y", "a 1, a 2"),
    "equivalent properties": (":a :p 1; :q 2", ":p owl:equivalentProperty :q", ":a ?p ?y", "p 1, p 2, q 1, q 2"),
    "the top property": (":a :p 1", ":p rdfs:subPropertyOf owl:topDataProperty", ":a ?p 1", "p"),
    "domain": (":a :p 1, 2", ":p rdfs:domain :A", "?x a :A", "a"),
    "range": (":a :p :b, 1", ":p rdfs:range :A", "?x a :A", "b"),
    "inverse": (":a :p :b, 1 . :c :q :d", ":p owl:inverseOf :q", "?x ?p ?y", "a p 1, a p b, b q a, c q d, d p c"),
    "inverse expression": (":a :p :b", "[owl:inverseOf :p] rdfs:subPropertyOf :q", "?x :q ?y", "b a"),
    "nothing follows from a literal subject": (
        ":a :p 1, :b",
        ":p owl:inverseOf :q . :q rdfs:range :A; rdfs:subPropertyOf [owl:inverseOf :r]",
        "?x :r ?y",
        "a b",
    ),
    "symmetric": (":a :p :b, :a, 1", ":p a owl:SymmetricProperty", "?x :p ?y", "a 1, a a, a b, b a"),
    "transitive": (":a :p :b . :b :p :c . :c :p :b", ":p a owl:TransitiveProperty", "?x :p :c", "a, b, c"),
    "above a transitive property": (
        ":a :p :b . :b :p :c . :c :q :d",
        ":p a owl:TransitiveProperty; rdfs:subPropertyOf :q",
        ":a :q ?y",
        "b, c",
    ),
    "chain": (":a :p :b . :b :q :c . :c :p 1", ":r owl:propertyChainAxiom (:p :q :p)", "?x :r ?y", "a 1"),
    "recursive chain": (":a :p :b . :b :q :c . :c :q :d", ":p owl:propertyChainAxiom (:p :q)", ":a :p ?y", "b, c, d"),
    "hasValue": (
        ":a :p 1 . :b a :A . :c :p 2",
        ":A owl:equivalentClass [owl:onProperty :p; owl:hasValue 1]",
        "?x a :A; :p ?y",
        "a 1, b 1",
    ),
    "intersection": (
        ":a a :A, :B . :b a :A . :c a :C",
        ":C owl:equivalentClass [owl:intersectionOf (:A :B)]",
        "?x a :C, :B",
        "a, c",
    ),
    "named intersection": (":a a :A, :B . :c a :C", ":C owl:intersectionOf (:A :B)", "?x a :C, :B", "a, c"),
    "union": (":a a :A, :B . :b a :B", "[owl:unionOf (:A :B)] rdfs:subClassOf :C", "?x a :C", "a, b"),
    "someValuesFrom": (":a :p :b . :b a :B . :c :p :a", SOME.format(":B") + " rdfs:subClassOf :C", "?x a :C", "a"),
    "some value": (":a :p 1 . :b :q 1", SOME.format("owl:Thing") + " rdfs:subClassOf :C", "?x a :C", "a"),
    "recursive class": (
        ":a :p :b . :b :p :c . :c a :C . :d :p :e",
        SOME.format(":C") + " rdfs:subClassOf :C",
        "?x a :C",
        "a, b, c",
    ),
    "the ontology is seen": ("", ":A rdfs:subClassOf :B", "?x rdfs:subClassOf :B", "A"),
}
LINKS = ":a :p :b . :b :p :c . :c :p :d . :a :name 'A' . :e :name 'E'"
CLOSURES = {
    "closure": ":p rdfs:subPropertyOf :t . :t a owl:TransitiveProperty .",
    "fixpoint": ":p rdfs:subPropertyOf :t . :t owl:propertyChainAxiom (:t :p) .",
}


@pytest.mark.parametrize(("triples", "axioms", "pattern", "expected"), CASES.values(), ids=CASES)
def test_each_kind_of_axiom(graph, triples, axioms, pattern, expected):
    connection = graph(triples and triples + " .", axioms + " .")
    assert rows(connection, f"SELECT * {{ {pattern} }}") == expected


@pytest.mark.parametrize("axioms", CLOSURES.values(), ids=CLOSURES)
def test_every_operator_sees_inferred_triples(graph, axioms):
    connection = graph(LINKS + " .", axioms)
    answers = {
        "SELECT ?n ?y { ?x :name ?n OPTIONAL { ?x :t ?y } }": "A b, A c, A d, E -",
        "SELECT ?n { ?x :name ?n FILTER NOT EXISTS { ?x :t :d } }": "E",
        "SELECT ?y { VALUES ?y { :b :d :e } MINUS { :b :t ?y } }": "b, e",
        "SELECT ?x (COUNT(*) AS ?n) { ?x :t ?y } GROUP BY ?x": "a 3, b 2, c 1",
        "SELECT ?y { :a :t/:t ?y }": "c, d, d",
        "SELECT ?y { :c (^:t)* ?y }": "a, b, c",
        "SELECT ?y { :b !:p ?y }": "c, d",
        "SELECT ?y { ?x :name 'A'; :t ?y }": "b, c, d",
        "SELECT ?x ?y { VALUES ?x { :c UNDEF } ?x :t ?y FILTER(?y = :d) }": "a d, b d, c d, c d",
        "SELECT ?y { VALUES ?x { :b } { SELECT ?x ?y { ?x :t ?y } ORDER BY ?x ?y LIMIT 4 } }": "c",
        "SELECT ?y { VALUES ?x { :c } { SELECT DISTINCT ?y { ?x :t ?y } } }": "b, c, d",
        "DESCRIBE :b": "b p c, b t c, b t d",
    }
    assert {query: rows(connection, query) for query in answers} == answers
    assert rows(connection, "SELECT (COUNT(?y) AS ?n) { ?x :t ?y }", {"x": rdflib.URIRef(NAMESPACE + "b")}) == "2"


@pytest.mark.parametrize("axioms", CLOSURES.values(), ids=CLOSURES)
def test_inference_stays_within_the_active_graph(graph, axioms):
    connection = graph(":g { :a :p :b . :b :p :c } :h { :c :p :d . :a :p :c } { :x :p :y }", axioms)
    answers = {
        "SELECT ?g ?y { VALUES ?x { :a } GRAPH ?g { ?x :t ?y } }": "g b, g c, h c, h d",
        "SELECT * { GRAPH :h { ?x :t ?y } }": "a c, a d, c d",
        "SELECT ?y FROM :g FROM :h { :b :t ?y }": "c, d",
        "SELECT * { ?x :t ?y }": "x y",
    }
    assert {query: rows(connection, query) for query in answers} == answers


@pytest.mark.parametrize("axioms", CLOSURES.values(), ids=CLOSURES)
def test_recursion_from_a_constant_in_each_graph(graph, axioms):
    connection = graph(":g { :a :p :b . :b :p :c } :h { :a :p :c }", axioms)
    assert rows(connection, "SELECT ?g ?y { GRAPH ?g { :a :t ?y } }") == "g b, g c, h c"


@pytest.mark.parametrize(
    ("axiom", "listed"),
    [
        (":A owl:disjointWith :B", ":A owl:disjointWith :B"),
        (":p a owl:FunctionalProperty", ":p a owl:FunctionalProperty"),
        (":A rdfs:subClassOf [owl:onProperty :p; owl:allValuesFrom :B]",) * 2,
        (":A owl:equivalentClass [owl:unionOf (:B :C)]", ":A owl:equivalentClass [owl:unionOf (:B :C)] (used in part)"),
        ("[a owl:AllDisjointClasses; owl:members (:A :B)]", "[a owl:AllDisjointClasses; owl:members (:A :B)]"),
        ("_:c rdfs:subClassOf :A; owl:unionOf (_:c)", "[owl:unionOf ([])] rdfs:subClassOf :A"),
        (":o a owl:Ontology; owl:imports :other", ":o owl:imports :other"),
        (":a :p :b", ":a :p :b"),
        ("[rdfs:label 'n'; owl:members (:A :B)]", '[rdfs:label "n"; owl:members (:A :B)]'),
    ],
)
def test_an_axiom_that_is_not_used_is_listed(reasoning, axiom, listed):
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="does not use") as caught:
        mapping = reasoning(axiom + " .")
    assert len(caught) == 1
    assert str(caught[0].message).endswith(f"ontology.ttl: {listed}.")
    assert f"ontology.ttl: {listed}\n" in sparql2xq.translate("ASK {}", mapping).explain()


@pytest.mark.filterwarnings("error::sparql2xq.Sparql2xqWarning")
def test_declarations_annotations_and_given_imports_are_not_listed(reasoning):
    mapping = reasoning(
        ":o a owl:Ontology; owl:imports :o; :creator 'me' . :A a owl:Class; rdfs:label 'A'; rdfs:subClassOf owl:Thing ."
        ":p a owl:DatatypeProperty; rdfs:range xsd:string ."
    )
    assert "Axioms not used" not in sparql2xq.translate("ASK {}", mapping).explain()
