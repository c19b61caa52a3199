"""The W3C's protocol tests, but for those that need an update to succeed."""

import io
from xml.sax.saxutils import escape

import pytest
import rdflib
from rdflib.query import Result

from tests.support.environment import PROJECT, outside_data
from tests.support.server import serving

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
FOLDER = outside_data("rdf-tests/sparql/sparql11/protocol")
MANIFEST = rdflib.Graph().parse(FOLDER / "manifest.ttl")
CASES = sorted(
    case for case in MANIFEST.subjects(rdflib.RDF.type, MF.ProtocolTest) if not case.fragment.startswith("update_")
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    files = {
        MANIFEST.value(data, rdflib.RDFS.label): MANIFEST.value(data, UT.graph)
        for data in MANIFEST.objects(None, UT.graphData)
    }
    graphs = "".join(trix_graph(name, rdflib.Graph().parse(file)) for name, file in files.items())
    path = tmp_path_factory.mktemp("protocol") / "data.trix"
    path.write_text(f'<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/">{graphs}</TriX>')
    with serving("--mapping", PROJECT / "mappings/trix.xml", path) as running:
        yield running


def trix_graph(name, graph):
    def uris(terms):
        return "".join(f"<uri>{escape(term)}</uri>" for term in terms)

    return f"<graph>{uris([name])}{''.join(f'<triple>{uris(triple)}</triple>' for triple in graph)}</graph>"


def send(server, request):
    body = MANIFEST.value(request, HT.body)
    headers = {
        str(MANIFEST.value(header, HT.fieldName)): str(MANIFEST.value(header, HT.fieldValue))
        for header in MANIFEST.items(MANIFEST.value(request, HT.headers))
    }
    content = body and MANIFEST.value(body, CNT.chars).encode(MANIFEST.value(body, CNT.characterEncoding))
    path = MANIFEST.value(request, HT.absolutePath).replace("/sparql/", "sparql", 1)
    return server.request(path, str(MANIFEST.value(request, HT.methodName)), content, headers)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.fragment)
def test_case(server, case):
    [request] = MANIFEST.items(MANIFEST.value(MANIFEST.value(case, MF.action), HT.requests))
    reply, expected = send(server, request), MANIFEST.value(request, HT.resp)
    statuses = {status.fragment for status in MANIFEST.objects(expected, MF.expectedStatus)}
    assert f"StatusCode{reply.status // 100}xx" in statuses, reply.text
    if kind := MANIFEST.value(expected, MF.expectedFormat):
        result = Result.parse(io.BytesIO(reply.body), content_type=reply.headers.get_content_type())
        assert result.type == {"boolean": "ASK", "tabular": "SELECT", "RDF": "CONSTRUCT"}[str(kind)]
        if (truth := MANIFEST.value(expected, MF.expectedBoolean)) is not None:
            assert result.askAnswer is truth.value
