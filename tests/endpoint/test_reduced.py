import pytest

import sparql2xq
from tests.support.server import serving
from tests.support.variants import SALAD

XML = {"Accept": "application/xml"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    (folder / "salad.mxml").write_bytes(SALAD.read_bytes())
    (folder / "a b.xml").write_text('<a><!--c--><t>x</t><t xml:lang="de">y</t></a>')
    (folder / "ring.graph").write_text("db: &1 {a: 1, b: <[p=a]: &1>}")
    (folder / ".hidden.xml").write_text("<a/>")
    with serving("--dimensions", "lang", folder) as running:
        yield running


def test_a_client_that_accepts_xml_gets_the_reduced_document(server):
    reply = server.request("data/salad.mxml?context=season=summer", headers=XML)
    assert reply.headers.get_content_type() == "application/xml"
    assert reply.text == sparql2xq.reduce(SALAD, context="season=summer")
    reply = server.request("data/a%20b.xml?context=lang=de-AT", headers=XML)
    assert reply.text == '<a><!--c--><t xml:lang="de">y</t></a>'


def test_other_clients_get_its_triples(server):
    text = server.request("data/salad.mxml?context=season=summer").text
    assert '"3 EUR"' in text and "4 EUR" not in text
    assert server.request("data/salad.mxml", headers=XML).headers.get_content_type() == "application/rdf+xml"


@pytest.mark.parametrize(
    ("path", "status"),
    [
        (".hidden.xml?context=lang=de", 404),
        ("ring.graph?context=p=a", 406),
        ("salad.mxml?context=season=", 400),
        ("salad.mxml?context=season=x", 400),
    ],
)
def test_refusals(server, path, status):
    assert server.request(f"data/{path}", headers=XML).status == status


def test_a_translation_has_the_context(server):
    plain, german = (
        server.request(f"translate?query=ASK%7B?s+:t+?o%7D{more}").text for more in ("", "&context=lang=de")
    )
    assert "[lang=de]" in german and "[lang=de]" not in plain
