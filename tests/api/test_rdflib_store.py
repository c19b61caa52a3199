import tomllib

import pytest
import rdflib
from rdflib.plugins.sparql import prepareQuery

import sparql2xq
from sparql2xq.rdflib_store import XmlStore
from tests.support.environment import EXAMPLES, PROJECT

PERSONS = EXAMPLES / "persons"
V = rdflib.Namespace("urn:sparql2xq:vocab#")


@pytest.fixture(scope="module")
def db():
    with sparql2xq.connect(PERSONS / "persons.xml", sparql2xq.Mapping.from_schema(PERSONS / "persons.xsd")) as opened:
        yield opened


@pytest.fixture
def graph(db):
    return rdflib.Graph(store=XmlStore(db))


def test_every_pattern_matches_as_in_a_graph_in_memory(db, graph):
    copy = db.dump().graph
    child = copy.value(None, V.Age, rdflib.Literal(9))
    for subject in (None, child, rdflib.BNode(), rdflib.Literal("x")):
        for predicate in (None, V.Age, rdflib.RDF.type, V.unknown):
            for value in (None, rdflib.Literal(9), V.Person_Type):
                assert sorted(graph.triples((subject, predicate, value))) == sorted(
                    copy.triples((subject, predicate, value))
                )
    assert len(graph) == len(copy)
    assert set(map(str, graph.objects(None, V.Address / V.Number))) == {"7", "9", "120"}


def test_queries_go_through_the_translator(graph):
    assert graph.query("ASK { :Employee_Type rdfs:subClassOf :Person_Type }").askAnswer
    assert len(graph.query("CONSTRUCT WHERE { ?p :Age ?age }").graph) == 4
    text = "SELECT ?id { ?p v:Age ?age ; v:id ?id }"
    for query, prefixes in ((text, {"v": V}), (prepareQuery(text, initNs={"v": V}), None)):
        rows = graph.query(query, initNs=prefixes, initBindings={"age": rdflib.Literal(9)})
        assert [str(row.id) for row in rows] == ["p2"]
    with pytest.warns(sparql2xq.Sparql2xqWarning) as caught:
        graph.query("ASK { ?p :age 9 }")
    assert caught[0].filename == __file__


def test_the_mappings_prefixes_win_over_those_that_rdflib_brings(tmp_path):
    (tmp_path / "a.xml").write_text("<r xmlns:dc='urn:ours:'><dc:title>T</dc:title></r>")
    graph = rdflib.Graph(store=XmlStore(tmp_path))
    assert [str(row.t) for row in graph.query("SELECT ?t { ?r dc:title ?t }")] == ["T"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_each_document_is_a_graph(tmp_path):
    for number in (1, 2):
        (tmp_path / f"{number}.xml").write_text(f"<r><n>{number}</n></r>")
    store, second = XmlStore(tmp_path), rdflib.URIRef((tmp_path / "2.xml").as_uri())
    one = rdflib.Graph(store, identifier=second)
    assert list(one.objects(None, V.n)) == [row.n for row in one.query("SELECT ?n { ?r :n ?n }")] == [rdflib.Literal(2)]
    dataset = rdflib.Dataset(store)
    assert len(dataset.query("SELECT ?g { GRAPH ?g { ?r :n ?n } }")) == len(list(store.contexts())) == 2
    assert [quad[3] for quad in dataset.quads((None, V.n, rdflib.Literal(2), None))] == [second]


def test_it_cannot_be_changed(graph):
    for change in (
        lambda: graph.add((V.a, V.b, V.c)),
        lambda: graph.remove((None,) * 3),
        lambda: graph.update("CLEAR ALL"),
    ):
        with pytest.raises(sparql2xq.StoreError, match="only be read"):
            change()


def test_the_plugin_opens_paths_or_a_connection_and_closes_only_its_own(db):
    plugins = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["entry-points"]["rdf.plugins.store"]
    rdflib.plugin.register("declared", rdflib.store.Store, *plugins["sparql2xq"].split(":"))
    graph = rdflib.Graph(store="declared")
    for configuration in (str(PERSONS / "persons.xml"), db):
        graph.open(configuration)
        assert len(list(graph.objects(None, V.id))) == 4
        graph.close()
        with pytest.raises(sparql2xq.StoreError, match="not open"):
            len(graph)
    assert db.query("ASK {}")


def test_a_strict_connection_is_strict_through_rdflib(tmp_path):
    (tmp_path / "zoo.xml").write_text("<zoo><lion>Leo</lion></zoo>")
    with sparql2xq.connect(tmp_path, strict=True) as db:
        graph = rdflib.Graph(store=XmlStore(db))
        assert len(graph.query("SELECT * { ?zoo :lion ?name }")) == 1
        with pytest.raises(sparql2xq.StrictError, match="Did you mean :lion"):
            graph.query("SELECT * { ?zoo :Lion ?name }")
