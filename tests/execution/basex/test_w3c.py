"""The W3C evaluation tests, with their data in a database."""

import pytest

import sparql2xq
from tests.conformance.runner import CASES, marked, run
from tests.support.environment import PROJECT


@pytest.fixture(scope="module")
def connect(server):
    mapping = sparql2xq.Mapping.load(PROJECT / "mappings" / "trix.xml")
    addresses = {}

    def connected(file):
        """Many tests have the same data."""
        text = file.read_bytes()
        if text not in addresses:
            addresses[text] = server.load([file], f"w3c{len(addresses)}")
        return sparql2xq.connect(addresses[text], mapping)

    return connected


@pytest.mark.parametrize("name", [marked(name) for name in CASES])
def test_answer(name, connect, tmp_path):
    run(CASES[name], connect, tmp_path)
