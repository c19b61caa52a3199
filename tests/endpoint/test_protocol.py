import gzip
import json
from urllib.parse import urlencode

import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore

import sparql2xq
from tests.support.environment import EXAMPLES
from tests.support.runaways import eventually
from tests.support.server import serving

PERSONS = EXAMPLES / "persons"
V = rdflib.Namespace("urn:sparql2xq:vocab#")
ROWS = "SELECT ?name { ?p :Age 9 ; :LastName ?name }"
GRAPH = "CONSTRUCT WHERE { ?p :Age ?age }"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
DIRECT = {"Content-Type": "application/sparql-query"}
BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
AXIOS = "application/json, text/plain, */*"


@pytest.fixture(scope="module")
def server():
    with serving("--schema", PERSONS / "persons.xsd", PERSONS / "persons.xml") as running:
        yield running


@pytest.mark.parametrize(
    ("query", "accept", "expected"),
    [
        (ROWS, "", "application/sparql-results+xml"),
        (ROWS, "application/json", "application/sparql-results+json"),
        (ROWS, "text/csv;q=0.5, text/tab-separated-values;q=0.6", "text/tab-separated-values"),
        (ROWS, "*/*, TEXT/CSV; charset=utf-8", "text/csv"),
        (ROWS, "text/*, text/csv;q=0", "text/tab-separated-values"),
        (ROWS, "application/sparql-results+xml;q=0, */*;q=0.1", "application/sparql-results+json"),
        (ROWS, "text/html, image/gif, *; q=.2, */*; q=.2", "application/sparql-results+xml"),
        (ROWS, BROWSER, "application/sparql-results+xml"),
        ("ASK {}", "text/csv, application/sparql-results+json;q=0.1", "application/sparql-results+json"),
        (ROWS, AXIOS, "application/sparql-results+json"),
        ("ASK {}", AXIOS, "application/sparql-results+json"),
        (GRAPH, AXIOS, "application/ld+json"),
        (ROWS, "application/json, text/javascript, */*; q=0.01", "application/sparql-results+json"),
        (ROWS, "text/plain, application/xml", "application/sparql-results+xml"),
        (ROWS, "text/plain, application/json;q=0.9", "text/plain"),
        (ROWS, "text/plain, */*", "text/plain"),
        (GRAPH, "text/plain", "application/n-triples"),
        (GRAPH, "text/plain, application/x-turtle", "text/turtle"),
        (GRAPH, "*/*", "text/turtle"),
        (GRAPH, "application/sparql-results+json, application/rdf+xml;q=0.2", "application/rdf+xml"),
    ],
)
def test_negotiation(server, query, accept, expected):
    reply = server.query(query, accept)
    assert (reply.status, reply.headers.get_content_type()) == (200, expected)
    assert "Accept" in reply.headers["Vary"]


@pytest.mark.parametrize(
    "media_type", ["text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"]
)
def test_each_graph_format_holds_the_graph(server, media_type):
    graph = rdflib.Graph().parse(data=server.query(GRAPH, media_type).body, format=media_type)
    assert sorted(age.value for age in graph.objects()) == [9, 28, 34, 51]


@pytest.mark.parametrize("parameter", ["format", "output"])
@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("sparql?query=ASK{}&", "json", "application/sparql-results+json"),
        ("sparql?query=ASK{}&", "application/json", "application/sparql-results+json"),
        ("sparql?query=ASK{}&", "application/sparql-results+json", "application/sparql-results+json"),
        ("sparql?query=ASK{}&", "application/sparql-results%2Bjson", "application/sparql-results+json"),
        ("sparql?query=SELECT*{}&", "Text/CSV;charset=utf-8", "text/csv"),
        ("sparql?query=SELECT*{}&", "", "application/sparql-results+xml"),
        ("ontology?", "text/plain", "application/n-triples"),
        ("data/persons.xml?", "application/ld+json", "application/ld+json"),
        ("data/persons.xml?", "table", "text/plain"),
    ],
)
def test_a_parameter_names_a_format_or_a_media_type(server, parameter, path, value, expected):
    reply = server.request(f"{path}{parameter}={value}", headers={"Accept": BROWSER})
    assert (reply.status, reply.headers.get_content_type()) == (200, expected)


def test_the_format_parameter_overrides_accept(server):
    query = "SELECT ?x { BIND('=1' AS ?x) }"
    assert server.query(query, "application/json", format="csv").body == b"x\r\n=1\r\n"
    assert server.query(query, "application/json", format="spreadsheet").text == "\ufeffx\r\n'=1\r\n"


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        (("sparql?query=ASK{}&format=turtle",), 406, "Use one of: xml, json"),
        (("sparql?query=ASK{}", "GET", None, {"Accept": "image/png"}), 406, "sparql-results+json"),
        (("sparql?query=ASK{",), 400, "query:1:5"),
        (("sparql?query=",), 400, "expected SELECT"),
        (("sparql?query=%FF",), 400, "UTF-8"),
        (("sparql?query=ASK{}&default-graph-uri=a%20b",), 400, "not an absolute IRI"),
        (("sparql?query=CLEAR+ALL",), 400, "can only be read"),
        (("sparql", "POST", "update=CLEAR+ALL", FORM), 403, "can only be read"),
        (("sparql", "POST", "CLEAR ALL", {"Content-Type": "application/sparql-update"}), 403, "can only be read"),
        (("sparql", "POST", "", FORM), 400, "no query"),
        (("sparql?query=ASK{}", "POST", "ASK {}", DIRECT), 400, "more than one"),
        (("sparql", "POST", b"ASK { \xff }", DIRECT), 400, "UTF-8"),
        (("sparql", "POST", "ASK {}" + " " * (1 << 20), DIRECT), 413, "limit"),
        (("sparql", "POST", "ASK {}", {"Content-Type": "text/plain"}), 415, "application/sparql-query"),
        (("sparql", "DELETE"), 405, "Not Allowed"),
        (("translate",), 400, "no query"),
        (("data/other.xml",), 404, "no document"),
        (("data/../persons.xsd",), 404, "no document"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_are_readable(server, request_, status, words):
    reply = server.request(*request_)
    assert (reply.status, reply.headers.get_content_type()) == (status, "text/plain")
    assert words in reply.text


@pytest.mark.parametrize("accept", ["application/json", AXIOS])
def test_an_error_is_json_for_those_who_prefer_it(server, accept):
    error = json.loads(server.query("ASK {\n ?s ?p }", accept).body)
    assert (error["line"], error["column"], error["hint"]) == (2, 8, " ?s ?p }\n       ^")
    assert error["message"].startswith("expected")


def test_an_answer_that_fails_while_it_is_written_is_an_error(server):
    reply = server.query("CONSTRUCT { ?s ?p ?o . ?s <urn:x:1> 1 } { ?s ?p ?o }", "application/rdf+xml")
    assert reply.status == 406
    assert "urn:x:1" in reply.text


def test_warnings_come_in_a_header_of_bounded_size(server):
    [warning] = server.query("SELECT * {\n?p :firstname ?n }").warnings
    assert warning == {"message": ":firstname is not in the mapping. Did you mean :FirstName?", "line": 2, "column": 4}
    reply = server.query("ASK {" + " UNION ".join(f"{{ ?p :λάθος{number} ?n }}" for number in range(60)) + "}")
    *shown, rest = reply.warnings
    assert len(reply.headers["Sparql2xq-Warnings"]) < 3000
    assert shown[0]["message"].startswith(":λάθος0 ")
    assert rest["message"].endswith("more warnings")


def test_a_large_answer_comes_whole_and_compressed(server):
    path = "sparql?" + urlencode({"query": "SELECT * { ?a ?b ?c . ?d ?e ?f }", "format": "tsv"})
    plain, packed = server.request(path), server.request(path, headers={"Accept-Encoding": "gzip"})
    [triples] = server.column("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")
    assert plain.body.count(b"\n") == int(triples) ** 2 + 1
    assert int(plain.headers["Content-Length"]) > 500_000 > len(packed.body)
    assert gzip.decompress(packed.body) == plain.body


def test_with_no_query_the_service_describes_itself(server):
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    graph = rdflib.Graph().parse(server.url + "sparql")
    service = graph.value(predicate=sd.endpoint, object=rdflib.URIRef(server.url + "sparql"))
    assert graph.value(service, sd.supportedLanguage) == sd.SPARQL11Query


def test_the_translation_ontology_and_mapping_are_those_of_the_library(server, tmp_path):
    mapping = sparql2xq.Mapping.from_schema(PERSONS / "persons.xsd")
    xquery = sparql2xq.translate(ROWS, mapping, base=server.url + "data/").xquery
    assert server.request("translate", "POST", ROWS, DIRECT).text == xquery
    assert rdflib.Graph().parse(server.url + "ontology").isomorphic(mapping.ontology)
    (tmp_path / "mapping.xml").write_bytes(server.request("mapping").body)
    with sparql2xq.connect(PERSONS / "persons.xml", sparql2xq.Mapping.load(tmp_path / "mapping.xml")) as db:
        assert [str(row.name) for row in db.query(ROWS)] == ["Βλάχου"]


def test_the_iri_of_a_node_leads_to_its_triples(server):
    [node] = server.column("SELECT ?p { ?p :Age 9 }")
    assert node == server.url + "data/persons.xml#element(/1/3)"
    assert rdflib.Graph().parse(node).value(rdflib.URIRef(node), V.Age) == rdflib.Literal(9)
    shown = server.request("data/persons.xml", headers={"Accept": BROWSER})
    assert shown.headers.get_content_type() == "text/plain"
    assert ":Age 9" in shown.text


def test_each_request_is_one_line_in_the_log(server):
    server.request("no%0Awhere?query=secret")
    [line] = eventually(lambda: [line for line in server.log.splitlines() if "where" in line])
    assert " 127.0.0.1 GET /no%0Awhere 404 " in line
    assert "secret" not in server.log


@pytest.mark.parametrize("method", [SPARQLWrapper.GET, SPARQLWrapper.POST])
@pytest.mark.parametrize("encoding", [SPARQLWrapper.URLENCODED, SPARQLWrapper.POSTDIRECTLY])
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::DeprecationWarning")
def test_sparqlwrapper(server, method, encoding):
    def ask(query, return_format):
        client = SPARQLWrapper.SPARQLWrapper(server.url + "sparql", returnFormat=return_format)
        client.setMethod(method)
        client.setRequestMethod(encoding)
        client.setQuery(query)
        return client.queryAndConvert()

    assert ask(ROWS, SPARQLWrapper.JSON)["results"]["bindings"][0]["name"]["value"] == "Βλάχου"
    assert ask("ASK { ?p :LastName 'Βλάχου' }", SPARQLWrapper.JSON)["boolean"] is True
    assert ask(ROWS, SPARQLWrapper.XML).getElementsByTagName("literal")[0].firstChild.data == "Βλάχου"
    assert ask(ROWS, SPARQLWrapper.CSV).decode() == "name\r\nΒλάχου\r\n"
    assert [len(ask(GRAPH, each)) for each in (SPARQLWrapper.XML, SPARQLWrapper.RDFXML, SPARQLWrapper.JSONLD)] == [
        4
    ] * 3
    for each in (SPARQLWrapper.TURTLE, SPARQLWrapper.N3):
        assert len(rdflib.Graph().parse(data=ask(GRAPH, each))) == 4
    with pytest.raises(SPARQLWrapper.SPARQLExceptions.QueryBadFormed):
        ask("SELECT * {", SPARQLWrapper.JSON)


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
def test_rdflibs_sparql_store(server, method):
    store = SPARQLStore(server.url + "sparql", method=method)
    graph = rdflib.Graph(store, identifier=server.url + "data/persons.xml")
    child = graph.value(predicate=V.Age, object=rdflib.Literal(9))
    assert sorted(map(str, graph.objects(child, V.FirstName))) == ["Alice", "Maria"]
    assert [str(row.name) for row in graph.query(ROWS)] == ["Βλάχου"]
    assert len(graph.query(GRAPH).graph) == 4
    assert len(graph) == len(rdflib.Graph().parse(PERSONS / "expected.nt"))
    assert len(rdflib.Graph(store, identifier="urn:other")) == 0
