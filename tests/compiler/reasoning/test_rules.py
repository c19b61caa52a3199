import re

import pytest

import sparql2xq
from tests.compiler.reasoning.graphs import rows

DATA = ":a :p :b; :n 1 . :b :p :c; :n 2 . :c :p :d; :n 'x'; :kind :K ."
ANCESTORS = "CONSTRUCT { ?x :r ?y } { ?x :p ?y } CONSTRUCT { ?x :r ?z } { ?x :p ?y . ?y :r ?z }"
EVEN_AND_ODD = """
CONSTRUCT { :a a :Even } {}
CONSTRUCT { ?y a :Odd } { ?x a :Even; :p ?y }
CONSTRUCT { ?y a :Even } { ?x a :Odd; :p ?y }
"""
CASES = {
    "filter": ("CONSTRUCT { ?x a :Big } { ?x :n ?n FILTER(?n > 1) }", "?x a :Big", "b"),
    "a filter sees its own group": ("CONSTRUCT { ?x a :A } { ?x :n ?n { FILTER(BOUND(?n)) } }", "?x a :A", ""),
    "bind": ("CONSTRUCT { ?x :r ?m } { ?x :n ?n BIND(?n + 1 AS ?m) }", "?x :r ?y", "a 2, b 3"),
    "bind, asked by value": ("CONSTRUCT { ?x :r ?m } { ?x :n ?n BIND(?n + 1 AS ?m) }", "?x :r 3", "b"),
    "bind, then join": (
        "CONSTRUCT { ?x :r ?y } { ?x :n ?n BIND(?n + 1 AS ?m) ?y :n ?m }",
        "?x :r ?y",
        "a b, c a, c b, c c",
    ),
    "union and values": (
        "CONSTRUCT { ?x :r ?y } { { ?x :kind ?y } UNION { VALUES (?x ?y) { (:a 1) (:b UNDEF) } } }",
        "?x :r ?y",
        "a 1, c K",
    ),
    "several triples": ("CONSTRUCT { ?y :r ?x; :s ?y } { ?x :kind ?y }", ":K ?p ?o", "r c, s K"),
    "no literal subject": ("CONSTRUCT { ?n :r ?x } { ?x :n ?n }", "?x :r ?y", ""),
    "no literal predicate": ("CONSTRUCT { :z ?o 0 } { :c ?p ?o FILTER(?p != :p) }", ":z ?p 0", "K"),
    "variable class": ("CONSTRUCT { ?x a ?c } { ?x :kind ?c }", "?x a :K", "c"),
    "variable predicate": ("CONSTRUCT { ?y ?p ?o } { ?x :p ?y; ?p ?o FILTER(?p = :n) }", ":d :n ?o", "1, 2, x"),
    "path": ("CONSTRUCT { ?x :r ?n } { ?x :p+/:n ?n }", "?x :r ?y", "a 2, a x, b x"),
    "path of no steps": ("CONSTRUCT { ?x :r ?k } { ?x :p*/:kind ?k }", "?x :r :K", "a, b, c"),
    "path between any terms": ("CONSTRUCT { ?x :r ?y } { ?x :kind? ?y }", "?x :r :K", "K, c"),
    "path through literals": ("CONSTRUCT { ?x :r ?y } { ?x (:n|^:n)+ ?y }", ":a :r ?y", "1, a"),
    "path over the rule's own results": (
        "CONSTRUCT { ?x :kind ?k } { ?x (:p/:kind)+ ?k }",
        "?x :kind :K",
        "a, b, c",
    ),
    "recursion, forwards": (ANCESTORS, ":b :r ?y", "c, d"),
    "recursion, backwards": (ANCESTORS, "?x :r :c", "a, b"),
    "mutual recursion": (EVEN_AND_ODD, "?x a ?c", "a Even, b Odd, c Even, d Odd"),
    "a stored fact with all its terms known": (
        "CONSTRUCT { ?x :kind ?k } { ?x :p ?y . ?y :kind ?k }",
        "VALUES ?x { :c :d } ?x :kind :K",
        "c",
    ),
    "computing what to ask for ends": (
        "CONSTRUCT { :z :r 3 } {} CONSTRUCT { :z :r ?n } { ?x :n ?n BIND(?n + 1 AS ?m) :z :r ?m FILTER(BOUND(?m)) }",
        "VALUES ?n { 0 1 } :z :r ?n",
        "1",
    ),
    "a blank node is the same in all its triples": (
        "CONSTRUCT { ?x :r [:s ?n] } { ?x :n ?n }",
        "?x :r/:s ?n",
        "a 1, b 2, c x",
    ),
    "prefixes hold for the rest of the file": (
        "PREFIX e: <urn:e#> CONSTRUCT { ?x e:r ?y } { ?x :kind ?y } PREFIX f: <urn:f#> "
        "CONSTRUCT { ?y f:r ?x } { ?x e:r ?y }",
        "?x f:r ?y",
        "K c",
    ),
}


@pytest.mark.parametrize(("rules", "pattern", "expected"), CASES.values(), ids=CASES)
def test_rules(graph, rules, pattern, expected):
    assert rows(graph(DATA, rules=rules), f"SELECT * {{ {pattern} }}") == expected


def test_a_rule_reads_the_ontology_and_what_it_implies(graph):
    rules = "CONSTRUCT { ?x :called ?name } { ?x a ?c . ?c rdfs:label ?name }"
    connection = graph(DATA, ":kind rdfs:domain :A . :A rdfs:label 'an A' .", rules)
    assert rows(connection, "SELECT * { ?x :called ?name }") == "c an A"


@pytest.mark.parametrize(
    ("rest", "name"),
    [
        ("{ ?x :p ?y OPTIONAL { ?y :p ?z } }", "OPTIONAL"),
        ("{ ?x :p ?y MINUS { ?y :p ?z } }", "MINUS"),
        ("{ ?x :p ?y FILTER NOT EXISTS { ?y :p ?z } }", "NOT EXISTS"),
        ("{ GRAPH ?g { ?x :p ?y } }", "GRAPH"),
        ("{ SELECT ?x ?y { ?x :p ?y } }", "SELECT"),
        ("FROM :g { ?x :p ?y }", "FROM"),
        ("{ ?x :p ?y } LIMIT 1", "LIMIT"),
        ("{ ?x :p ?y } GROUP BY ?x ?y", "GROUP BY"),
        ("{ ?x :p ?y FILTER(RAND() < 0.5) }", "RAND()"),
        ("{ ?x :r ?n BIND(?n + 1 AS ?y) }", "might never end"),
        ("{ ?x :s ?n BIND(?n + 1 AS ?y) }", "might never end"),
        ("{ ?x :p ?y FILTER(:f(?y)) }", "#f"),
    ],
)
def test_a_rule_is_refused_by_name_and_line(reasoning, rest, name):
    with pytest.raises(sparql2xq.UnsupportedQueryError, match=re.escape(name)) as caught:
        reasoning(":r rdfs:subPropertyOf :s .", f"CONSTRUCT WHERE {{ ?x :p ?y }}\n\nCONSTRUCT {{ ?x :r ?y }} {rest}")
    assert (caught.value.source[-8:], caught.value.line) == ("rules.rq", 3)


def test_a_blank_node_on_a_cycle_is_refused(reasoning):
    with pytest.raises(sparql2xq.UnsupportedQueryError, match="might never end"):
        reasoning(rules="CONSTRUCT { ?x :parent [a :Person] } { ?x a :Person }")


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("# none yet", "rules.rq: there is no rule"),
        ("CONSTRUCT WHERE { ?x :p ?y }\n CONSTRUCT { ?x } {}", "rules.rq:2:17: expected"),
    ],
)
def test_a_faulty_file(reasoning, rules, message):
    with pytest.raises(sparql2xq.QueryError, match=message):
        reasoning(rules=rules)
