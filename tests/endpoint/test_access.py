import os
import socket
import subprocess
import sys

import pytest

import sparql2xq
from sparql2xq.endpoint import create_app
from sparql2xq.endpoint.messages import Discretion
from tests.support.environment import EXAMPLES
from tests.support.server import running, serving

DATA = EXAMPLES / "persons/persons.xml"
TOKEN = {"Authorization": "Bearer s3cret"}
SITE = "https://app.example"
PRIVATE = ["sparql", "sparql?query=ASK{}", "translate?query=ASK{}", "ontology", "mapping", "data/persons.xml"]
MOUNTED = """
import socket, sys, uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from sparql2xq.endpoint import create_app

listener = socket.create_server(("127.0.0.1", 0))
url = f"http://127.0.0.1:{listener.getsockname()[1]}/our/people/"
app = Starlette(routes=[Mount("/our/people", create_app(sys.argv[1], url=url))])
print(url + "sparql", flush=True)
uvicorn.Server(uvicorn.Config(app, access_log=False)).run([listener])
"""


@pytest.fixture(scope="module")
def plain():
    with serving(DATA) as server:
        yield server


@pytest.fixture(scope="module")
def guarded():
    options = ("--cors", SITE, "--url", "https://data.example/people")
    with serving(*options, DATA, environment={"SPARQL2XQ_TOKEN": "s3cret"}) as server:
        yield server


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]:80", 200), ("LOCALHOST", 200), ("other.example", 421), ("localhost.x", 421)],
)
def test_only_its_own_names_are_answered(plain, host, status):
    assert plain.url.startswith("http://127.0.0.1:")
    assert plain.request("sparql?query=ASK{}", headers={"Host": host}).status == status


def test_other_sites_cannot_read_unless_they_are_named(plain, guarded):
    def allowed(server, origin):
        return server.request("sparql", headers={"Origin": origin, **TOKEN}).headers["Access-Control-Allow-Origin"]

    assert [allowed(plain, SITE), allowed(guarded, "https://x.example"), allowed(guarded, SITE)] == [None, None, SITE]
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,content-type"}
    assert guarded.request("sparql", "OPTIONS", headers={"Origin": SITE, **asking}).status == 200


def test_a_named_site_may_ask_from_outside_the_private_network(guarded):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Private-Network": "true"}
    named, other = (guarded.request("sparql", "OPTIONS", headers={"Origin": each, **asking}) for each in (SITE, "null"))
    assert (named.status, named.headers["Access-Control-Allow-Private-Network"]) == (200, "true")
    assert (other.status, other.headers["Access-Control-Allow-Origin"]) == (400, None)


def test_clients_see_no_folders_of_windows():
    reworded = Discretion([], "http://x/").reworded
    assert reworded(r"C:\Users\Jo Ann\a.dtd: see \\server\share\b.xsd") == "a.dtd: see b.xsd"


@pytest.mark.parametrize("path", PRIVATE)
def test_data_needs_the_token(guarded, path):
    for headers in ({}, {"Authorization": "Bearer s3cre"}, {"Authorization": "Bearer é"}):
        refusal = guarded.request(path, headers=headers)
        assert (refusal.status, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert guarded.request(path, headers=TOKEN).status == 200


def test_the_page_and_the_health_check_need_none(guarded):
    statuses = [guarded.request(path).status for path in ("", "health", "page/x", "static/../sparql")]
    assert statuses == [200, 200, 401, 401]


def test_behind_a_proxy_documents_are_under_the_public_address(guarded):
    reply = guarded.request("data/persons.xml", headers={"Host": "data.example", **TOKEN})
    assert "<https://data.example/people/data/persons.xml>" in reply.text


@pytest.mark.parametrize("path", ["", "missing", *PRIVATE])
def test_every_reply_has_the_policy_and_no_path(plain, path):
    reply = plain.request(path)
    assert reply.headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert str(EXAMPLES) not in reply.text


def test_a_query_reads_no_file_and_no_url(plain):
    assert plain.column(f"SELECT ?o FROM <{DATA.as_uri()}> {{ ?s ?p ?o }}") == []
    assert plain.query(f"ASK {{ SERVICE <{plain.url}sparql> {{}} }}").status == 400
    assert (
        plain.query(f"ASK {{ FILTER <http://www.w3.org/2005/xpath-functions#doc>('{DATA.as_uri()}') }}").status == 400
    )


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("/srv/xml/a/b.xml:3: broken", "http://h/data/a/b.xml:3: broken"),
        ("a.xml: skipped: /home/A Name/dtds/x.dtd:1: bad", "a.xml: skipped: x.dtd:1: bad"),
        ("see <file:///etc/x/y.dtd> or '../up/z.dtd'", "see <y.dtd> or 'z.dtd'"),
        ("basex://admin@db:1984/x: no answer", "the database: no answer"),
        ("in namespace http://example.org/a/b/, 1 / 2 and/or", "in namespace http://example.org/a/b/, 1 / 2 and/or"),
    ],
)
def test_messages_are_reworded_without_paths(message, expected):
    assert Discretion(["/srv/xml/**/*.xml"], "http://h/data/").reworded(message) == expected


def test_it_can_be_mounted_under_a_path():
    with running("-c", MOUNTED, DATA, environment={"SPARQL2XQ_TOKEN": "s3cret"}) as server:
        assert [server.request(path).status for path in ("", "health", "sparql")] == [200, 200, 401]
        assert f"<{server.url}sparql>" in server.request("sparql", headers=TOKEN).text
        assert f"<{server.url}data/persons.xml>" in server.request("data/persons.xml", headers=TOKEN).text


@pytest.mark.parametrize(
    "option", [{"url": "here"}, {"origins": ["app.example"]}, {"workers": 0}, {"timeout": 0}, {"query_memory": "much"}]
)
def test_bad_settings_are_refused(option):
    with pytest.raises(sparql2xq.Sparql2xqError):
        create_app(DATA, **{"url": "http://localhost/", **option})


@pytest.mark.parametrize(("environment", "words"), [({}, "cannot listen"), ({"SPARQL2XQ_TOKEN": ""}, "not empty")])
def test_it_does_not_start_on_a_taken_port_or_with_an_empty_token(environment, words):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = 0 if environment else taken.getsockname()[1]
        command = [sys.executable, "-m", "sparql2xq", "serve", "--port", str(port), DATA]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=60)
    assert done.returncode == 1
    assert words in done.stderr
