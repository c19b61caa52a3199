import pytest

import sparql2xq
from tests.support.rml import DATA, VALUES, join, ports, rml, triples_map


def test_rml_gives_the_same_triples_in_a_database(server, database, tmp_path, write):
    write("ports.csv", "code,town\nP1,B\n")
    data = write("in/one.xml", DATA.replace("<r>", '<r xmlns="urn:d">').replace("</a>", '<n:b xmlns:n="urn:n"/></a>'))
    objects = (*VALUES, join("@to", "code"), 'rml:reference "position() + count(n:b)"')
    maps = (triples_map(each, f":M{n}", subject=f"rml:constant :s{n}") for n, each in enumerate(objects))
    mapping, dumps = sparql2xq.Mapping.load(rml(tmp_path, *maps, ports("ports.csv"))), []
    for place in (data.parent, server.load([data], database)):
        with (
            pytest.warns(sparql2xq.Sparql2xqWarning, match="each one on its own"),
            sparql2xq.connect(place, mapping) as db,
        ):
            dumps.append(sorted(db.dump().serialize("nt").splitlines()))
    assert dumps[0] == dumps[1]
    assert len(dumps[0]) > len(objects)
