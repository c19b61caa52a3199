"""RDF files beside the XML."""

import gzip
import itertools
import os
import pickle

import pytest
import rdflib

import sparql2xq
from sparql2xq.cli.main import run
from sparql2xq.compiler.rewrite.graphs import tables
from sparql2xq.mapping import graphs
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.beside import BASE, FILED, PROLOGUE, QUERIES, check_answer, expected_store, write_files

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
T = rdflib.Namespace(BASE + "t/")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("beside"))


@pytest.fixture(scope="module")
def store(files):
    return expected_store(*files)


@pytest.fixture(scope="module")
def db(files):
    with sparql2xq.connect(files[0], base=BASE, graphs=files[1]) as connection:
        yield connection


def column(db, query, bindings=None):
    return sorted(str(row[0]) for row in db.query(query, bindings))


@pytest.mark.parametrize("query", QUERIES)
def test_answers_are_those_of_one_store(db, store, query):
    assert check_answer(db, store, query).warnings == ()


def test_on_shards(files, store):
    with in_this_process(), connect_in_shards(files[:1], base=BASE, graphs=files[1], partition=10**6) as db:
        for query in (QUERIES[0], QUERIES[5], *QUERIES[-6:-2]):
            check_answer(db, store, query)


def test_a_query_that_comes_again_takes_its_new_constants(db):
    for n in range(1, 5):
        assert column(db, f'SELECT ?c {{ {FILED} . ?b :title "T{n}" }}') == [T[f"c{7 * n}"].toPython()]
        assert column(db, f'SELECT ?t {{ {FILED}, "c{7 * n}" }}') == [f"T{n}"]
        assert column(db, f"SELECT ?t {{ {FILED} }}", {"n": f"c{7 * n}"}) == [f"T{n}"]
        assert column(db, f"SELECT ?t {{ {FILED} }}", {"c": T[f"c{7 * n}"]}) == [f"T{n}"]


def test_only_the_narrower_terms_enter_the_xquery(db):
    xquery = sparql2xq.translate(f"SELECT ?t {{ {FILED}; skos:broader+ t:c40 }}", db.mapping).xquery
    assert '"c121"' in xquery and '"c120"' not in xquery


def test_describe_follows_blank_nodes(db):
    assert rdflib.Literal("inside") in set(db.query("DESCRIBE t:c1").graph.objects())


@pytest.mark.parametrize(
    ("query", "is_small"),
    [
        ("t:c1 t:c2", True),
        ('?c { ?c skos:altLabel "Science"@en }', True),
        ('?b { ?b :code "c7" }', True),
        ('?b ?c { ?b :code "c7" OPTIONAL { ?c skos:broader t:c0 } }', True),
        ('?c { [] :title "T1" BIND(IRI(STR(t:c1)) AS ?c) }', False),
    ],
)
def test_describe_takes_only_what_it_can_reach(db, monkeypatch, query, is_small):
    def outcome():
        text = f"DESCRIBE {query} # {next(numbers)}"
        return len(db.explain(text)), sorted(db.query(text).serialize("nt").splitlines())

    numbers = itertools.count()
    size, triples = outcome()
    monkeypatch.setattr(tables, "described_parts", lambda *_: {})
    whole, expected = outcome()
    assert triples == expected != [] and (size < 0.9 * whole) == is_small


def test_the_files_feed_reasoning(files, store, tmp_path):
    (tmp_path / "o.ttl").write_text(
        f"{PROLOGUE} skos:broader <{rdflib.RDFS.subPropertyOf}> t:under . t:under a <{rdflib.OWL.TransitiveProperty}> ."
    )
    (tmp_path / "r.dl").write_text(
        "t:in(?b, ?c) <- code(?b, ?n), skos:notation(?c, ?n)\nt:in(?b, ?d) <- t:in(?b, ?c), skos:broader(?c, ?d)"
    )
    expected = sorted(row[0].value for row in store.query(PROLOGUE + QUERIES[1]))
    with sparql2xq.connect(files[0], graphs=files[1], ontology=tmp_path / "o.ttl", rules=tmp_path / "r.dl") as db:
        assert column(db, "SELECT ?t { ?b t:in t:c2; :title ?t }") == expected
        assert column(db, f"SELECT ?t {{ {FILED}; t:under t:c2 }}") == expected
        assert column(db, "SELECT ?x { GRAPH ?g { t:c4 t:under ?x } }") == [str(T.c0), str(T.c1)]


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ('?c skos:altLabel "science"', 'matches nothing in the RDF files. Did you mean "Science"@en?'),
        ("?c skos:broader+ t:C1", "t:C1 is not in the RDF files. Did you mean t:c1"),
        ("GRAPH <urn:x/terms.ttl> { ?c skos:broader ?d }", f"Did you mean <{BASE}terms.ttl>?"),
        ("?b :title ?l . ?c skos:altLabel ?l", 'never join with those of the RDF files, like "Science"@en'),
        ("?b :code ?c . ?c skos:broader+ ?d", "the path from ?c to ?d can never match"),
        ('?c skos:altLabel ?l FILTER(LANG(?l) = "en-GB")', 'LANG gives lower case, so never "en-GB". Write "en-gb".'),
        ("?c skos:broder ?d", "Did you mean skos:broader?"),
        ("?c a skos:concept", "Did you mean skos:Concept?"),
        ("?b :code ?c . ?c skos:broader ?d", "?c is"),
        ("?b :rank ?n . ?c skos:notation ?n", "?n is"),
        ("?c skos:broader ?d ~ ?r", "a triple of an RDF file has no reifier"),
    ],
)
def test_what_cannot_match_gets_a_warning(db, pattern, warning):
    result = db.query(f"SELECT * {{ {pattern} }}")
    assert not result and warning in "".join(result.warnings)


def test_a_changed_file_is_read_again(files, tmp_path):
    (graph := tmp_path / "g.nt").write_text('<urn:a> <urn:p> "1" .')
    with sparql2xq.connect(files[0], graphs=graph) as db:
        assert not db.refresh()
        graph.write_text('<urn:a> <urn:p> "2" .')
        assert db.refresh()
        assert column(db, f"SELECT ?o {{ GRAPH <{graph.as_uri()}> {{ ?s ?p ?o }} }}") == ["2"]
        assert '"2"' in sparql2xq.translate("SELECT * { ?s <urn:p> ?o }", pickle.loads(pickle.dumps(db.mapping))).xquery


def test_a_large_file_is_parsed_only_when_it_has_changed(db, tmp_path, monkeypatch):
    def xquery():
        return sparql2xq.translate("SELECT * { ?s <urn:p> ?o }", db.mapping, graphs=tmp_path / "g.nt.gz").xquery

    monkeypatch.setattr(graphs, "_LEAST_BYTES_TO_KEEP", 0)
    monkeypatch.setenv("SPARQL2XQ_CACHE", str(tmp_path / "cache"))
    for value in ("first", "other"):  # The size and the time stay the same.
        (tmp_path / "g.nt.gz").write_bytes(gzip.compress(f'_:a <urn:p> "{value}"@en .'.encode(), compresslevel=0))
        os.utime(tmp_path / "g.nt.gz", (1, 1))
        assert value in (parsed := xquery())
        with monkeypatch.context() as patch:
            patch.delattr(graphs, "_parsed")
            assert xquery() == parsed
    [entry] = (tmp_path / "cache").glob("*.graph")
    for damaged in (entry.read_bytes().replace(b"other", b"wrong"), entry.read_bytes()[:70], b""):
        entry.write_bytes(damaged)
        assert xquery() == parsed


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (None, "cannot be read"),
        ("<a><b/></a>", "is XML, but not RDF"),
        ("\n<a> <b> .", "g.ttl:2: is not valid"),
    ],
)
def test_a_bad_file_is_an_error(files, tmp_path, content, error):
    if content is not None:
        (tmp_path / "g.ttl").write_text(content)
    with pytest.raises(sparql2xq.MappingError, match=error):
        sparql2xq.connect(files[0], graphs=tmp_path / "g.ttl")


def test_terms_lists_the_files(files, tmp_path, capsys):
    (tmp_path / "g.ttl").write_text(f'{PROLOGUE} t:a a t:Kind; t:name "x"@en, "y"@de . t:b t:above t:a .')
    run(["terms", "--graph", str(tmp_path / "g.ttl"), str(files[0])])
    xml, _, beside = " ".join(capsys.readouterr().out.split()).partition("The RDF beside the XML ")
    assert "t:Kind" not in xml
    assert beside.startswith("t:Kind 1 node t:name rdf:langString * 2 Nodes with no class t:above t:Kind 1 Order")
