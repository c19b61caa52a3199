"""Misuse of the tree, of reifiers and of sx:split gets a clear word, and the advice works."""

import re

import pytest
import rdflib

from sparql2xq import QueryError, connect
from sparql2xq.rdflib_store import XmlStore
from tests.support.environment import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
SPLIT = "?p :FirstName ?n . ?part sx:split"


@pytest.mark.parametrize(
    ("pattern", "warning", "mended"),
    [
        ("?p :Age ?a . ?a sx:index ?i", "write ?p :Age ?a ~ ?e, and ask", "?p :Age ?a ~ ?e . ?e sx:index ?i"),
        ("?a sx:index ?i . ?p :Age ?a", "write ?p :Age ?a ~ ?e, and ask", None),
        ("?p :Age/sx:line ?i", "?p :Age/sx:line ?i can never match", "?p :Age [] ~ ?e . ?e sx:line ?i"),
        ("?p :Age/sx:child+ ?c", "which has no sx:child.", None),
        ("?p :id [] {| sx:next ?n |}", "sx:parent gives its element.", "?p :id [] {| sx:parent/sx:next ?n |}"),
        ("?d :Persons [] ; sx:text ?t", "sx:child gives its root element.", "?d :Persons [] ; sx:child/sx:text ?t"),
        ("?p a ?c . ?c sx:name ?n", re.compile(r"which has no sx:name\.$"), None),
        ('?e sx:index "1"', "Did you mean 1?", "?e sx:index 1"),
        ("?e sx:position 0", "sx:position counts from 1.", None),
        ('?e sx:name "p:Age"', 'gives a local name. Did you mean "Age"?', '?e sx:name "Age"'),
        ('?e sx:name "age"', 'the data has no element named "age". Did you mean "Age"?', None),
        ('?e sx:name "id"', 'no element named "id".', '?p ?q [] {| sx:name "id" |}'),
        ("?e sx:type ?t", re.compile(r"the data has no sx:type\.$"), None),
        ("?e <http://www.w3.org/2001/XMLSchema-instance#type> ?t", "sx:type gives the class", None),
        ("?e sx:chlid ?c", "Did you mean sx:child?", None),
        ("?e sx:order ?o", "is a function, not a property.", "?e :id [] BIND(sx:order(?e) AS ?o)"),
        ("?s ?p ?o FILTER(?p = sx:child)", "a variable never matches sx:child.", "?s sx:child ?o"),
        ("?e sx:child ?c ~ ?r", "a triple of the tree has no reifier.", None),
        ("?c rdfs:subClassOf ?d ~ ?e", "a triple of the ontology has no reifier.", "?c rdfs:subClassOf ?d"),
        ("GRAPH <urn:sparql2xq:ontology> { ?s ?p ?o ~ ?e }", "a triple of the ontology has no reifier.", None),
        ("GRAPH <urn:sparql2xq:ontology> { ?s sx:child ?o }", "the ontology has no tree", "?s sx:child ?o"),
        ("?p :Age ?a ~ ?a", "its object and its reifier are never the same term.", "?p :Age ?a ~ ?e"),
        ("?p :Age ?p", "its subject and its object are never the same term.", None),
        (
            "?p :FirstName ?n { SELECT ?n ?t { ?n sx:text ?t } }",
            "does not see the ?n that is bound outside its subquery. Move it out, or bind ?n inside.",
            "?p :FirstName ?n { SELECT ?n ?t { ?q :FirstName ?n . ?n sx:text ?t } }",
        ),
        ("?p :id [] ~ ?e { SELECT ?e ?t { ?e sx:text ?t } }", "does not see the ?e", "?p :id [] ~ ?e . ?e sx:text ?t"),
        ("?p :id ?n { SELECT ?q { ?q :id ?m FILTER(?m = sx:text(?n)) } }", "?n is bound only outside", None),
        ("?p :Age ?a ~ <urn:x>", ":Age is read from an element.", None),
        (f'{SPLIT} (?n ".")', 'For a dot, write "[.]".', f'{SPLIT} (?n "[.]")'),
        (f'{SPLIT} (?n "|")', "matches the empty string.", f'{SPLIT} (?n "|" "q")'),
        (f'{SPLIT} (?n "(")', "is not an XPath regular expression", None),
        (f'{SPLIT} (?name "o")', "?name is never bound.", None),
        (f'{SPLIT} ([] "o")', "a blank node that nothing binds.", None),
        ('?p :FirstName ?n { SELECT ?x { ?x sx:split (?n "o") } }', "sx:split needs ?n from a pattern", None),
    ],
)
def test_what_cannot_match(example, pattern, warning, mended):
    db = example("persons")
    result = db.query(f"SELECT * {{ {pattern} }}")
    assert not len(result)
    (said,) = result.warnings
    assert warning in said if isinstance(warning, str) else warning.search(said)
    if mended:
        result = db.query(f"SELECT * {{ {mended} }}")
        assert len(result)
        assert not result.warnings


def test_a_count_of_a_misspelt_name(example):
    (warning,) = example("persons").query('SELECT (COUNT(*) AS ?n) { [] sx:name "Emial" }').warnings
    assert warning.endswith('Did you mean "Email"?')


def test_a_graph_that_the_mapping_computes_has_no_tree(tmp_path):
    (tmp_path / "parts.xml").write_text("<parts><part><name>nut</name></part></parts>")
    (tmp_path / "mapping.xml").write_text("""<mapping xmlns="urn:sparql2xq:mapping" version="1">
      <prefix name="ex" iri="http://example.org/"/><place path="//part" class="ex:Part">
      <property name="ex:name" value="name"><graph resource="ex:graph"/></property></place></mapping>""")
    with connect(tmp_path / "parts.xml", tmp_path / "mapping.xml") as db:
        for pattern in ("GRAPH ?g { ?p ex:name ?n ; sx:index ?i }", "GRAPH ex:graph { ?p sx:index ?i }"):
            (warning,) = (result := db.query(f"SELECT * {{ {pattern} }}")).warnings
            assert not result
            assert warning.endswith("Move it out of GRAPH.")
        for pattern in ("GRAPH ?g { ?p ex:name ?n } ?p sx:index ?i", "GRAPH ?g { ?p a ex:Part ; sx:index ?i }"):
            result = db.query(f"SELECT * {{ {pattern} }}")
            assert (len(result), result.warnings) == (1, ())


def test_pointers_that_all_dangle(tmp_path):
    (file := tmp_path / "play.xml").write_text('<play id="b"><sp who="#a"/></play>')
    with connect(file, links=True) as db:
        (warning,) = db.query("SELECT * { ?sp :who_target ?who }").warnings
    assert warning.endswith("None of its pointers leads to an identifier in these documents.")


def test_a_prepared_lookup_still_warns_of_a_name(example):
    for name in ("Age", "Road", "Road", "Street", "Raod") * 2:
        result = example("persons").query("SELECT ?e { ?e sx:name ?name }", {"name": name})
        assert bool(result.warnings) == (name == "Raod")


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (f"{SPLIT} ?n", "takes a list of a text and a pattern"),
        (f"{SPLIT} (?n)", "takes a list of a text and a pattern"),
        (f'{SPLIT} (?n "o") ~ ?e', "takes a list of a text and a pattern"),
        ('BIND(sx:split("a b", " ") AS ?part)', "it is a pattern: write ?part sx:split"),
        ("?p :id [] BIND(sx:child(?p) AS ?c)", "it is a pattern: write ?e sx:child"),
        ("?e rdf:reifies ?triple", "a triple term is not supported as a value"),
    ],
)
def test_what_is_refused(example, pattern, message):
    with pytest.raises(QueryError, match=re.escape(message)):
        example("persons").query(f"SELECT * {{ {pattern} }}")


def test_an_inferred_triple_has_no_reifier(tmp_path):
    (rules := tmp_path / "rules.rq").write_text("CONSTRUCT { ?p :years ?a ; :Age 1 } WHERE { ?p :Age ?a }")
    with connect(EXAMPLES / "persons" / "persons.xml", rules=[rules]) as db:
        for pattern, count, outcome in [
            ("?p :years ?a ~ ?e", 0, "can never match"),
            ("?p :Age ?a ~ ?e", 4, "matches only what the XML itself states"),
            ('?p ?any "Birch" ~ ?e', 1, "matches only what the XML itself states"),
        ]:
            result = db.query(f"SELECT * {{ {pattern} }}")
            assert len(result) == count
            assert result.warnings == (f"query:1:15: {pattern} {outcome}: an inferred triple has no reifier.",)
        assert not db.query("SELECT * { ?p :LastName ?n ~ ?e }").warnings


def test_rdflib_passes_the_new_syntax_on(example):
    graph = rdflib.Graph(store=XmlStore(example("persons")))
    rows = graph.query('VERSION "1.2" SELECT ?name { [] :FirstName ?name {| sx:index 2 |} } ORDER BY ?name')
    assert [str(row.name) for row in rows] == ["John", "Maria"]
