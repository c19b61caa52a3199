"""Each command gives RML its data to look at."""

import pytest

from tests.support.mapping_files import write
from tests.support.rml import BY_ID, join, ports, rml, triples_map
from tests.support.server import serving

QUERY = "SELECT ?town { ?s :p/:p ?town }"


@pytest.fixture
def inputs(tmp_path):
    rml(tmp_path, triples_map(join("n:to", "code")), ports("ports.csv"))
    data = write(tmp_path / "in/data.xml", '<r><a id="1"><n:to xmlns:n="urn:n">P1</n:to></a></r>')
    return "--mapping", tmp_path / "rules", data, write(tmp_path / "in/ports.csv", "code,town\nP1,Bergen\n")


def test_commands(cli, inputs):
    assert cli("query", *inputs, "--format", "csv", "-q", QUERY).out.split() == ["town", "Bergen"]
    assert cli("validate", *inputs, "--timeout", 60).err == "note: 0 faults in 1 mapping and 1 document\n"
    assert '"urn:n"' in cli("translate", *inputs, "-q", QUERY).out
    alone = cli("validate", *inputs[:2])
    assert alone.code == 3
    assert "ports.csv is not found" in alone.out


def test_the_endpoint(inputs):
    with serving(*inputs) as server:
        assert server.column(QUERY) == ["Bergen"]


def test_terms_counts_what_is_in_named_graphs(cli, tmp_path):
    mapping = rml(tmp_path, triples_map('rml:reference "v"', subject=BY_ID + "; rml:class :C; rml:graph :g"))
    listing = cli("terms", "--mapping", mapping, write(tmp_path / "data.xml", '<r><a id="1"><v>x</v></a></r>')).out
    assert ":p xsd:string 1 v" in " ".join(listing.split())
    assert "GRAPH ?g" in listing
