"""The W3C tests of federated queries. Each address that they name becomes that of a server on loopback."""

import re
from contextlib import ExitStack
from dataclasses import replace

import pytest

import sparql2xq
from tests.conformance.comparison import assert_same_answer
from tests.conformance.tables import expected_answer, read_answer
from tests.conformance.trix import write_trix
from tests.support.endpoints import endpoint, replying
from tests.support.environment import PROJECT, outside_data
from tests.support.w3c import MF, QT, Description, cases, path_of

MANIFEST = "sparql11/service/manifest.ttl"
CASES = cases(MANIFEST, "QueryEvaluationTest")
ADDRESS = re.compile(r"http://[\w.]+/sparql")


def remote_data(case):
    manifest = Description(outside_data("rdf-tests/sparql") / MANIFEST)
    actions = (
        manifest.one(e, MF + "action") for e in manifest.items(manifest.instance(MF + "Manifest"), MF + "entries")
    )
    [action] = (each for each in actions if path_of(manifest.one(each, QT + "query").value) == case.query)
    return {
        manifest.one(each, QT + "endpoint").value: path_of(manifest.one(each, QT + "data").value).read_text()
        for each in manifest.all(action, QT + "serviceData")
    }


def test_no_test_is_lost():
    assert len(CASES) == 7


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_answer(case, tmp_path):
    data, servers = remote_data(case), {}
    with ExitStack() as running:

        def on_loopback(found):
            if found[0] not in servers:
                servers[found[0]] = server = running.enter_context(endpoint(data.get(found[0], "")))
                server.script = [] if found[0] in data else [replying(404)] * 10
            return servers[found[0]].url

        def copy(path):
            (tmp_path / path.name).write_text(ADDRESS.sub(on_loopback, path.read_text()))
            return tmp_path / path.name

        case = replace(case, query=copy(case.query), data=tuple(map(copy, case.data)), result=copy(case.result))
        trix, allowed = write_trix(case, tmp_path / "data.trix"), [server.url for server in servers.values()]
        assert all(
            address.startswith("<http://127.0.0.1:") for address in re.findall(r"SERVICE[^<{]*(<.*?>)\s*{", case.text)
        )
        with sparql2xq.connect(trix, PROJECT / "mappings" / "trix.xml", allow_service=allowed) as db:
            actual = read_answer(db.query(case.text).serialize("xml"), "xml")
    assert_same_answer(actual, expected_answer(case.result, False))
