"""The model's worked queries and its history table, compared as graphs and as sets of worlds."""

import json
import re

import pytest
import saxonche

import sparql2xq
from sparql2xq.cli.main import run
from tests.mql.naive import Worlds, are_same
from tests.mql.worked import CLUBS, DAYS, GUIDE, HISTORY, SEASONS, TABLE, WORKED, expected_graph


@pytest.fixture(scope="module")
def guide():
    with sparql2xq.connect(GUIDE, strict=True) as db:
        yield db


@pytest.mark.parametrize("number", WORKED)
def test_worked_query(guide, number):
    query, expected = WORKED[number]
    assert are_same(SEASONS.graph(str(guide.mql(query))), expected_graph(expected))


def test_the_comparison_tells_graphs_apart():
    worlds = Worlds({"p": ["a", "b"]})
    assert are_same(worlds.graph("<[p=a]: 1>"), worlds.graph("<[p!=b]: 1>"))
    for other in ("{a: 1, b: 1}", "{a: &1 1, b: &1, b: &1}", '{a: &1 "1", b: &1}'):
        assert not are_same(worlds.graph("{a: &1 1, b: &1}"), worlds.graph(other))


def test_the_history_table(tmp_path):
    (path := tmp_path / "company.graph").write_text(HISTORY)
    with sparql2xq.connect(path, strict=True) as db:
        for query, expected in TABLE.items():
            assert are_same(DAYS.graph(str(db.mql(query))), DAYS.graph(expected)), query


@pytest.mark.parametrize("format", ["graph", "mxml", "mox", "variants"])
def test_a_saved_result_can_be_queried_again(guide, tmp_path, format):
    (path := tmp_path / f"answer.{'xml' if format == 'variants' else format}").write_bytes(
        guide.mql(CLUBS).serialize(format)
    )
    with sparql2xq.connect(path) as db:
        assert are_same(SEASONS.graph(str(db.mql("select X from answer.club X"))), SEASONS.graph(str(guide.mql(CLUBS))))
        assert [str(row[0]) for row in db.query("SELECT ?m { [] :menu ?m }", context="lang=fr")] == ["French menu"]


def test_json_and_dot(guide):
    result = guide.mql("select <[lang=gr]: X> from recreation_guide.music_club.review <R>, <R>::[detail=high] X")
    graph = json.loads(result.serialize("json"))
    assert graph["edges"][:2] == [
        {"from": 0, "to": 1, "specifier": "[lang=gr]"},
        {"from": 1, "to": 2, "label": "score"},
    ]
    assert graph["nodes"][2] == {"id": 2, "kind": "atomic", "oid": "8", "context": "[lang=gr]", "value": 6}
    assert b'0 -> 1 [label="[lang=gr]", style=bold];' in result.serialize("dot")
    with pytest.raises(sparql2xq.Sparql2xqError, match="Use one of: graph"):
        result.serialize("csv")


def test_the_commands(tmp_path, capsys):
    query, expected = WORKED[8]
    assert run(["mql", "-q", WORKED[1][0], "--strict", str(GUIDE)]) == 0
    assert capsys.readouterr().out == '{\n  m: &38 "Greek menu"}\n'
    assert run(["mql", "-q", "select X from guide X", "--strict", "-o", str(tmp_path / "out"), str(GUIDE)]) == 1
    assert not (tmp_path / "out").exists()
    assert run(["explain", "--mql", "-q", query, str(GUIDE)]) == 0
    assert "from recreation_guide{<X>}" in capsys.readouterr().out
    assert run(["translate", "--mql", "-q", query, str(GUIDE)]) == 0
    xquery = capsys.readouterr().out
    saxon = saxonche.PySaxonProcessor(license=False)
    processor = saxon.new_xquery_processor()
    processor.set_parameter("documents", saxon.parse_xml(xml_text=sparql2xq.reduce(GUIDE, format="variants")))
    text = processor.run_query_to_string(query_text=xquery, encoding="UTF-8")
    assert re.match(r"<\n", text) and are_same(SEASONS.graph(text), expected_graph(expected))
