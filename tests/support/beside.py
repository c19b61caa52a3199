"""Books in XML, a thesaurus in RDF, and queries over both, whose answers pyoxigraph gives."""

import json
from collections import Counter

import pyoxigraph

import sparql2xq
from tests.support.answers import assert_same

BASE = "http://example.org/"
PREFIXES = {"": "urn:sparql2xq:vocab#", "t": BASE + "t/", "skos": "http://www.w3.org/2004/02/skos/core#"}
PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())
CONCEPTS = 260
"""More than a table spells out."""
BOOKS = "".join(f"<book><title>T{n}</title><code>c{n * 7}</code><rank>{n % 5}</rank></book>\n" for n in range(40))
THESAURUS = (
    PROLOGUE
    + "".join(
        f't:c{n} a skos:Concept; skos:notation "c{n}"; skos:prefLabel "L{n} ~`;\\n\\"&"@en; t:rank {n % 9}'
        + (f"; skos:broader t:c{(n - 1) // 3}" if n else "; skos:broader t:c0")
        + f"; t:any {('1.5', 'true', '[]', 't:x', '0', repr(''), repr('a') + '^^t:type')[n % 7]} .\n"
        for n in range(CONCEPTS)
    )
    + 't:c1 skos:altLabel "Science"@en; t:about [t:note "inside"] .'
)
EXTRA = PROLOGUE + '<books.xml#element(/1/1)> :title "T0", "Other"; t:about [] . t:c1 skos:notation "c1", "one" .'
FILED = "?b :title ?t; :code ?n . ?c skos:notation ?n"
QUERIES = [
    f'SELECT ?t {{ {FILED}; skos:broader+/skos:altLabel "Science"@en }}',
    f"SELECT ?t {{ {FILED}; skos:broader* t:c2 }}",
    f"SELECT ?t ?top {{ {FILED}; skos:broader* ?top }}",
    f"SELECT ?t ?top {{ VALUES ?top {{ t:c4 t:c5 t:none }} {FILED}; (skos:broader|^t:note)? ?top }}",
    f'SELECT ?t {{ {FILED}; skos:broader+ ?top . ?top skos:prefLabel ?l FILTER(STRSTARTS(?l, "L3 ")) }}',
    f"SELECT ?t ?l ?any {{ {FILED}; skos:prefLabel ?l; t:any ?any }}",
    "SELECT ?t ?l { ?b :title ?t; :code ?n OPTIONAL { ?c skos:notation ?n; skos:prefLabel ?l } }",
    "SELECT ?n { ?b :code ?n FILTER NOT EXISTS { [] skos:notation ?n } }",
    "SELECT ?c { ?c skos:notation ?n MINUS { ?b :code ?n } }",
    "SELECT ?t (SUM(?r) AS ?sum) { ?b :title ?t; :rank ?r . ?c t:rank ?r } GROUP BY ?t",
    "SELECT ?x { ?x skos:broader ?x }",
    "SELECT ?x { ?x skos:broader+ ?x }",
    "SELECT ?x ?y { VALUES ?x { t:c9 'T3' 'nowhere' } { SELECT * { ?x skos:broader* ?y } } }",
    "SELECT (COUNT(*) AS ?n) { ?a skos:broader ?c . ?b skos:broader ?c . ?a t:rank ?r . ?d t:rank ?r }",
    "SELECT ?s ?t { ?s :title ?t }",
    "SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class",
    "SELECT * { ?s ?p ?o }",
    "SELECT (COUNT(DISTINCT ?o) AS ?n) { ?s t:about|t:any ?o }",
    "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g",
    "SELECT ?g { GRAPH ?g {} }",
    f"SELECT ?t {{ GRAPH <{BASE}extra.ttl> {{ ?s :title ?t }} ?s :code ?c }}",
    f"SELECT ?n FROM <{BASE}extra.ttl> FROM <{BASE}books.xml> {{ ?c skos:notation|:code ?n }}",
    f"SELECT ?g ?n FROM NAMED <{BASE}terms.ttl> {{ GRAPH ?g {{ t:c1 skos:notation ?n }} }}",
]


def write_files(folder):
    """The XML, and the RDF files."""
    (folder / "books.xml").write_text(f"<books>\n{BOOKS}</books>")
    (folder / "terms.ttl").write_text(THESAURUS)
    (folder / "extra.ttl").write_text(EXTRA)
    return folder / "books.xml", [folder / "terms.ttl", folder / "extra.ttl"]


def expected_store(xml, graphs=()):
    store = pyoxigraph.Store()
    with sparql2xq.connect(xml, base=BASE) as plain:
        store.load(plain.dump(named_graphs=True).serialize("nquads"), pyoxigraph.RdfFormat.N_QUADS)
    for path in graphs:
        store.load(path=path, base_iri=BASE, to_graph=pyoxigraph.NamedNode(BASE + path.name))
    store.extend([pyoxigraph.Quad(*quad.triple) for quad in store])
    return store


def solutions(text):
    """Of results in JSON, without the labels of blank nodes."""

    def cell(term):
        return "_" if term["type"] == "bnode" else tuple(sorted(term.items()))

    rows = json.loads(text)["results"]["bindings"]
    return Counter(tuple(sorted((name, cell(term)) for name, term in row.items())) for row in rows)


def check_answer(db, store, query):
    expected = solutions(store.query(PROLOGUE + query).serialize(format=pyoxigraph.QueryResultsFormat.JSON))
    assert expected, "an empty answer would show little"
    result = db.query(PROLOGUE + query)
    assert_same(solutions(result.serialize("json")), expected)
    return result
