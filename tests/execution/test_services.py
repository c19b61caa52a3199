"""SERVICE, against servers on loopback."""

import json
import re
import time
from email.utils import formatdate

import pyoxigraph
import pytest

import sparql2xq
from sparql2xq.execution.services import client, fetching
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.beside import BASE, THESAURUS, check_answer, expected_store, write_files
from tests.support.endpoints import endpoint, replying
from tests.support.server import serving

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
NOTATION = "{ ?c <http://www.w3.org/2004/02/skos/core#notation> ?n }"
EMPTY = b'{"head": {"vars": []}, "results": {"bindings": []}}'
XML_START = b'<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head/><results>'
# With the number of bindings that must be sent. pyoxigraph answers them with GRAPH in the place of SERVICE.
QUERIES = {
    "SELECT * { ?b :code ?n @ { ?c skos:notation ?n; skos:prefLabel ?l; t:any ?any } }": 40,
    "SELECT * { @ { ?c skos:notation ?n } ?b :code ?n; :rank ?r FILTER(?r = 1) }": 8,
    "SELECT * { ?b :code ?n OPTIONAL { @ { ?c skos:notation ?n; t:rank 0 } } FILTER(STRLEN(?n) < 3) }": 2,
    "SELECT * { ?b :code ?n MINUS { @ { ?c skos:notation ?n; t:rank 0 } } }": 40,
    "SELECT * { ?b :code ?n FILTER NOT EXISTS { @ { [] skos:notation ?n } } }": 40,
    "SELECT * { ?b :code ?n BIND(IRI(CONCAT(STR(t:), ?n)) AS ?c) @ { ?c skos:broader+ ?top } }": 40,
    "SELECT * { { SELECT ?n { ?b :code ?n } ORDER BY ?n LIMIT 3 } @ { ?c skos:notation ?n } }": 3,
    "SELECT * { ?b :code ?n; :rank 2 @ { ?c skos:notation ?n; skos:broader ?d } @ { ?d t:rank ?r } }": 16,
    "SELECT * { GRAPH <books.xml> { ?b :code ?n; :rank 3 { @ { ?c skos:notation ?n } } UNION {} } }": 8,
    "SELECT * { ?b :rank ?r @ { SELECT ?r (COUNT(*) AS ?n) { ?c t:rank ?r } GROUP BY ?r } }": 5,
    "SELECT * { ?b :rank ?r { SELECT ?r { @ { ?c t:rank ?r } } ORDER BY DESC(?r) LIMIT 150 } }": 0,
    "SELECT * { ?b :title 'T1' OPTIONAL { ?b :none ?n } @ { ?c skos:notation ?n } }": 0,
    "SELECT * { ?b :rank ?r; :title 'T1' @ { ?c skos:notation 'c3', ?n OPTIONAL { ?c t:none ?r } } }": 0,
    "SELECT * { ?b :rank ?r { ?b :code ?n OPTIONAL { @ { ?c skos:notation ?n; t:rank ?r } } } }": 40,
    "SELECT * { ?b :rank ?r { VALUES ?n { 'c1' 'c2' } OPTIONAL { @ { ?c skos:notation ?n; t:rank ?r } } } }": 2,
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("services"))


@pytest.fixture(scope="module")
def servers():
    with endpoint(THESAURUS) as first, endpoint(THESAURUS) as second, endpoint() as forbidden:
        yield first, second, forbidden


@pytest.fixture
def remote(servers):
    for server in servers:
        server.queries, server.script, server.format = [], [], pyoxigraph.QueryResultsFormat.JSON
    yield servers[0]
    assert servers[2].queries == []


@pytest.fixture(scope="module")
def db(files, servers):
    with sparql2xq.connect(files[0], base=BASE, allow_service=[each.url for each in servers[:2]]) as connection:
        yield connection


class Oracle:
    def __init__(self, xml, url):
        self._store, self._url = expected_store(xml), url
        self._store.load(THESAURUS, pyoxigraph.RdfFormat.TURTLE, to_graph=pyoxigraph.NamedNode(url))

    def query(self, text):
        return self._store.query(text.replace("SERVICE", "GRAPH"), base_iri=BASE)


@pytest.fixture(scope="module")
def oracle(files, servers):
    return Oracle(files[0], servers[0].url)


def joined(url, silent=""):
    return f"SELECT ?c {{ ?b :code ?n; :rank 0 SERVICE {silent} <{url}> {NOTATION} }}"


@pytest.mark.parametrize("query", QUERIES)
def test_the_bindings_at_hand_are_sent(db, remote, oracle, query):
    check_answer(db, oracle, query.replace("@", f"SERVICE <{remote.url}>"))
    assert len(re.findall(r"^\(", "".join(remote.queries), re.MULTILINE)) == QUERIES[query]


def test_batches_in_xml_and_blank_nodes_across_them(db, remote, oracle, monkeypatch):
    monkeypatch.setattr(fetching, "_BINDINGS_IN_A_CALL", 15)
    remote.format = pyoxigraph.QueryResultsFormat.XML
    service = f"?b :code ?n SERVICE <{remote.url}>"
    check_answer(db, oracle, f"SELECT * {{ {service} {{ ?c skos:notation ?n; skos:prefLabel ?l; t:rank ?r }} }}")
    assert len(remote.queries) == 3
    check_answer(
        db, oracle, f"SELECT (COUNT(DISTINCT ?x) AS ?one) {{ {service} {{ [] skos:notation ?n . t:c1 t:about ?x }} }}"
    )


def test_on_shards(files, remote, oracle):
    with in_this_process(), connect_in_shards(files[:1], base=BASE, allow_service=remote.url) as db:
        for query in list(QUERIES)[:2]:
            check_answer(db, oracle, query.replace("@", f"SERVICE <{remote.url}>"))


def test_from_the_endpoint_with_a_graph(files, remote, servers):
    with serving("--allow-service", remote.url, "--graph", files[1][1], files[0]) as server:
        assert len(server.column(joined(remote.url))) == 8
        assert server.column("SELECT ?n { GRAPH <extra.ttl> { t:c1 skos:notation ?n } }") == ["c1", "one"]
        assert server.query(joined(servers[2].url)).status == 400
        remote.script = [replying(500)]
        assert f"SERVICE <{remote.url}> failed" in server.query(joined(remote.url)).text


def test_no_reply_is_kept_and_the_callers_bindings_are_sent(db, remote):
    for n in range(4):
        assert len(db.query(f"SELECT ?c {{ SERVICE <{remote.url}> {NOTATION} }}", {"n": f"c{n}"})) == 1
        assert f'("c{n}")' in remote.queries[n]
    with pytest.raises(sparql2xq.UnsupportedQueryError, match=r"SERVICE reads \?least"):
        db.query(f"SELECT * {{ SERVICE <{remote.url}> {{ ?s ?p ?o FILTER(?o > ?least) }} }}", {"least": 1})


def test_a_variable_address(db, remote, servers):
    query = "SELECT ?e ?c { SERVICE SILENT ?e " + NOTATION + " VALUES (?e ?n) { (<%s> 'c1') (<%s> 'c2') } }"
    servers[1].script = [replying(500)]
    rows = {str(e): c and str(c) for e, c in db.query(query % (remote.url, servers[1].url))}
    assert rows == {remote.url: BASE + "t/c1", servers[1].url: None}
    with pytest.raises(sparql2xq.UnsupportedQueryError, match="is refused"):
        db.query(query % (remote.url, servers[2].url))
    with pytest.raises(sparql2xq.UnsupportedQueryError, match="has no address"):
        db.query(f"SELECT * {{ SERVICE ?e {NOTATION} }}")
    assert len(remote.queries) == 1


@pytest.mark.parametrize("silent", ["", "SILENT"])
def test_an_endpoint_that_is_not_named_is_refused(db, remote, servers, silent):
    for url in (servers[2].url, remote.url + "/more", remote.url + "?x"):
        with pytest.raises(sparql2xq.UnsupportedQueryError, match=re.escape(f"--allow-service {url} ")):
            db.query(f"ASK {{ SERVICE <{remote.url}> {{}} SERVICE {silent} <{url}> {{}} }}")
    assert remote.queries == []


def test_explain_and_translate_call_nothing(db, remote):
    assert f"Service <{remote.url}>" in db.explain(joined(remote.url))
    with pytest.raises(sparql2xq.UnsupportedQueryError, match="SERVICE is refused in XQuery that stands alone"):
        sparql2xq.translate(joined(remote.url), db.mapping)
    assert remote.queries == []


@pytest.mark.parametrize("url", ["127.0.0.1/sparql", "ftp://127.0.0.1/", "http://a:secret@127.0.0.1/", 5])
def test_only_an_http_address_can_be_allowed(files, url):
    with pytest.raises(sparql2xq.Sparql2xqError, match="address of an endpoint") as caught:
        sparql2xq.connect(files[0], allow_service=url)
    assert "secret" not in str(caught.value)


def test_a_redirect_is_followed_only_to_an_endpoint_that_is_named(db, remote, servers):
    remote.script = [replying(307, b"", {"Location": each.url}) for each in servers[1:]]
    assert len(db.query(joined(remote.url))) == 8
    with pytest.raises(sparql2xq.StoreError, match=f"redirects to <{servers[2].url}>, which is not allowed"):
        db.query(joined(remote.url))


def test_a_pause_is_kept(db, remote, monkeypatch):
    pauses, sleep = [], time.sleep
    monkeypatch.setattr(client.time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    remote.script = [replying(429, b"", {"Retry-After": 1}), replying(503, b"", {"Retry-After": formatdate(0)})]
    assert len(db.query(joined(remote.url))) == 8
    assert pauses and len(remote.queries) == 3


def dripping(handler):
    handler.reply(200, b"", {"Content-Length": None})
    for _ in range(1000):
        handler.wfile.write(b" ")
        time.sleep(0.01)


def with_cell(**cell):
    return replying(200, json.dumps({"results": {"bindings": [{"c": cell}]}}).encode())


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (replying(500, b"out of\n\x1bmemory"), "status 500: out of memory"),
        (replying(206, EMPTY), "status 206"),
        (replying(429), "status 429"),
        (replying(429, b"", {"Retry-After": 3600}), "a pause of 3,600 seconds"),
        (replying(200, EMPTY, {"Content-Length": 999}), "cut off"),
        (
            replying(
                200, b"%x\r\n%s\r\n" % (len(EMPTY), EMPTY), {"Content-Length": None, "Transfer-Encoding": "chunked"}
            ),
            "cut off",
        ),
        (replying(200, EMPTY[:-2], {"Content-Length": None}), "cut off"),
        (replying(200, XML_START + b"<result/>", {"Content-Length": None}), "cut off"),
        (replying(200, EMPTY, {"X-SQL-State": "S1TAT"}), "cut off by its own time limit"),
        (replying(200, b'{"results": {"bindings": [{}]}}', {"X-SPARQL-MaxRows": 1}), "its own limit of 1 rows"),
        (replying(200, b"<html><body>Log in</body></html>"), "not SPARQL results"),
        (replying(200, b'{"boolean": true}'), "not SPARQL results"),
        (replying(200), "it is empty"),
        (replying(200, EMPTY + b" " * 5000), "size limit"),
        (with_cell(type="literal", value="\x01"), "XML cannot hold"),
        (with_cell(type="literal", value=5), "not SPARQL results"),
        (with_cell(type="triple", value={}), "the kind triple"),
        (lambda _handler: None, "the connection fails"),
        (dripping, "time limit"),
    ],
)
def test_a_failure_is_an_error_that_names_the_endpoint(db, remote, monkeypatch, reply, cause):
    monkeypatch.setattr(client, "SECONDS_FOR_A_CALL", 0.3 if reply is dripping else 60)
    monkeypatch.setattr(client, "MOST_BYTES", 5000)
    remote.script = [reply, reply]
    with pytest.raises(sparql2xq.StoreError, match=f"SERVICE <{remote.url}> failed: .*{cause}"):
        db.query(joined(remote.url))
    result = db.query(joined(remote.url, "SILENT"))
    assert [row.c for row in result] == [None] * 8
    assert cause in result.warnings[0]


def test_a_later_batch_that_fails_leaves_no_short_answer(db, remote, monkeypatch):
    monkeypatch.setattr(fetching, "_BINDINGS_IN_A_CALL", 5)
    remote.script = [replying(200, EMPTY), replying(502)]
    with pytest.raises(sparql2xq.StoreError, match="status 502"):
        db.query(joined(remote.url))
