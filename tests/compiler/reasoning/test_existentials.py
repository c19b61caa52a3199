"""Individuals that must exist, and have no name."""

import pytest

import sparql2xq
from tests.compiler.reasoning.graphs import rows, trix_text
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.environment import EXAMPLES


def some(role, filler="owl:Thing"):
    return f"[owl:onProperty {role}; owl:someValuesFrom {filler}]"


A_HAS_B = f":A rdfs:subClassOf {some(':R', ':B')} ."
ENDLESS = f":A rdfs:subClassOf {some(':R', ':A')} ."
ALL_ARE_C = "owl:Thing rdfs:subClassOf :C ."
LOOP = ":S a owl:ReflexiveProperty; rdfs:subPropertyOf :T ."


@pytest.mark.parametrize(
    ("axioms", "query", "answer"),
    [
        (A_HAS_B, "?x { ?x :R [a :B] }", "a, b"),
        (A_HAS_B, "?x { ?x :R [] }", "a, b, b"),
        (A_HAS_B, "?x ?y { ?x :R ?y }", "b c, b d"),
        (A_HAS_B, "?x ?p { ?x ?p [a :B] }", "a R, b R"),
        (A_HAS_B, "?x ?c { ?x :R [a ?c] }", "a B, b B"),
        (A_HAS_B, "?c { [] a ?c }", "A, A, B"),
        (A_HAS_B, "?x ?c { ?x a ?c }", "a A, b A"),
        (A_HAS_B, "?x { ?x a :A FILTER NOT EXISTS { ?x :R [a :B] } }", ""),
        (A_HAS_B + ":R rdfs:subPropertyOf :S .", "?x ?y { ?x :R _:z . ?y :S _:z . _:z a :B }", "a a, b b"),
        (A_HAS_B + ":R rdfs:domain :D; rdfs:range :E .", "?x { ?x a :D; :R [a :B, :E] }", "a, b"),
        (ENDLESS, "?x { ?x :R [:R [:R [:R []]]] }", "a, b"),
        (ENDLESS, "?x { ?x :R _:y . _:y :R _:y }", ""),
        (f":A rdfs:subClassOf {some(':age', 'xsd:integer')} .", "?x { ?x :age [] }", "a, b"),
        (ALL_ARE_C, "?x { ?x a :C }", "a, b, c, d"),
        (ALL_ARE_C + ":A rdfs:subClassOf [owl:onProperty :S; owl:hasValue :e] .", "?x { ?x :S [a :C] }", "a, b"),
        (ALL_ARE_C + A_HAS_B, "?x { ?x :R [a :B, :C] }", "a, b"),
        (f"{ALL_ARE_C} :A rdfs:subClassOf {some(':age', 'xsd:integer')} .", "?x { ?x :age [a :C] }", ""),
        (f"owl:Thing rdfs:subClassOf {some(':S')} .", "?x { ?x :S [:S []] }", "a, b, c, d"),
        (":R a owl:ReflexiveProperty .", "* { :b :R ?x }", "b, c, d"),
        (":R a owl:ReflexiveProperty, owl:TransitiveProperty .", "* { ?x :R :c }", "b, c"),
        (f"{A_HAS_B} {LOOP}", "?x { ?x :R _:y . _:y :T _:y; a :B }", "a, b"),
        (f"{A_HAS_B} {LOOP}", "?x ?y { ?x :R [:T _:z] . ?y :R _:z . _:z a :B }", "a a, b b"),
        (f"{A_HAS_B} {LOOP} {some(':T', ':B')} rdfs:subClassOf :C .", "?x { ?x :R [a :C] }", "a, b"),
        (
            f"{A_HAS_B} {some('[owl:inverseOf :R]', some(':R', ':N'))} rdfs:subClassOf :C ."
            f"{some(':R', '[owl:intersectionOf (:B :C)]')} rdfs:subClassOf :D . :R rdfs:range :N .",
            "?x { ?x a :D }",
            "a, b",
        ),
    ],
)
def test_answers(graph, axioms, query, answer):
    assert rows(graph(":a a :A . :b a :A; :R :c, :d .", axioms), f"SELECT {query}") == answer


def test_literals_and_classes_are_no_individuals(graph, reasoning, persons):
    connection = graph(":a a :A; :age 1 .", f"{ALL_ARE_C} :S a owl:ReflexiveProperty .")
    assert rows(connection, "SELECT * { ?s ?p ?o }") == "a S a, a age 1, a type A, a type C"
    mapping = reasoning(ALL_ARE_C, mapping=persons)
    with in_this_process(), connect_in_shards([EXAMPLES / "persons" / "persons.xml"], mapping) as connection:
        assert rows(connection, "SELECT ?id { ?x a :C, :Employee_Type; :id ?id }") == "e1, e2"


def test_nothing_of_our_own_is_shown(graph):
    connection = graph(":a a :A .", f"{ENDLESS} {some(':R', ':A')} rdfs:subClassOf :C .")
    assert rows(connection, "SELECT * { ?s ?p ?o }") == "a type A, a type C"


def test_a_variable_that_only_unnamed_individuals_could_match_gets_a_warning(reasoning, persons):
    mapping = reasoning(f":Employee_Type rdfs:subClassOf {some(':has', ':Desk')} .", mapping=persons)
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"no named individual matches \?x :has \?y. Only a blank node"):
        sparql2xq.translate("SELECT * { ?x :has ?y }", mapping)
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"matches this path. .* Write :p \[ :q \?x \]"):
        sparql2xq.translate("SELECT * { ?x :has/a :Desk }", mapping)
    query = "SELECT ?id { ?x :has [a :Desk]; :id ?id }"
    assert sparql2xq.translate(query, mapping).warnings == ()
    with in_this_process(), connect_in_shards([EXAMPLES / "persons" / "persons.xml"], mapping) as connection:
        assert rows(connection, query) == "e1, e2"


@pytest.mark.parametrize(
    ("axiom", "is_listed"),
    [
        (":R a owl:TransitiveProperty", True),
        (":S a owl:TransitiveProperty", False),
        (":S owl:propertyChainAxiom (:T :R)", True),
        (":B rdfs:subClassOf [owl:onProperty :S; owl:hasValue 1]", True),
        (":A rdfs:subClassOf [owl:onProperty :S; owl:hasValue 1]", False),
        ("[owl:onProperty [owl:inverseOf :R]; owl:hasValue :a] rdfs:subClassOf :C", True),
        ("[owl:onProperty :R; owl:hasValue :a] rdfs:subClassOf :C", False),
    ],
)
@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
def test_an_axiom_that_passes_unnamed_individuals_over_is_listed(reasoning, axiom, is_listed):
    explanation = sparql2xq.translate("ASK {}", reasoning(f"{A_HAS_B} {axiom} .")).explain()
    assert ("(not used for unnamed individuals)" in explanation) == is_listed


def test_a_long_chain_of_unnamed_individuals_gives_only_the_rules_that_are_needed(reasoning, persons):
    chain = "".join(f":A{n} rdfs:subClassOf {some(':R', f':A{n + 1}')} .\n" for n in range(500))
    axioms = f"{chain} :A500 rdfs:subClassOf :B . {some(':R', ':B')} rdfs:subClassOf :B ."
    mapping = reasoning(f"{axioms} :Employee_Type rdfs:subClassOf :A0 .", mapping=persons)
    query = "SELECT ?id { ?x a :B; :id ?id }"
    assert len(sparql2xq.translate(query, mapping).xquery) < 10_000
    with sparql2xq.connect(EXAMPLES / "persons" / "persons.xml", mapping) as connection:
        assert rows(connection, query) == "e1, e2"


def test_of_computed_classes_only_those_in_the_data_get_rules(graph, tmp_path):
    axioms = "".join(f":A{n} rdfs:subClassOf {some(':R', ':B')} .\n" for n in range(600))
    connection = graph(":a a :A1 . :g { :b a :A2 }", f"{axioms} {some(':R', ':B')} rdfs:subClassOf :C .")
    query = "SELECT ?x { { ?x a :C } UNION { GRAPH ?g { ?x a :C } } }"
    assert rows(connection, query) == "a, b"
    assert connection.explain(query).count(" <- ") < 10
    (tmp_path / "data.xml").write_text(trix_text(":c a :A3 ."))
    assert connection.refresh() and rows(connection, query) == "c"
