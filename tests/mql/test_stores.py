"""MQL on shards, on BaseX and at the endpoint."""

import json
import re
import warnings
from urllib.parse import urlencode

import pytest

import sparql2xq
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.mql.chance import faults, write_graph
from tests.mql.naive import are_same
from tests.mql.test_random import SEEDS
from tests.mql.worked import GUIDE, SEASONS, WORKED, expected_graph
from tests.support.basex import running_server
from tests.support.server import serving


def test_basex(tmp_path):
    with running_server(tmp_path) as server:
        with sparql2xq.connect(server.load([GUIDE], "guide")) as db, warnings.catch_warnings(action="ignore"):
            for query, expected in WORKED.values():
                assert are_same(SEASONS.graph(str(db.mql(query))), expected_graph(expected)), query
            with pytest.raises(sparql2xq.UnsupportedQueryError, match="limit of 100,000 values"):
                db.mql("select [Z] context [Z] as extension([d in {1..now}])")
            assert "skips values" in db.mql("select sum(recreation_guide.#.name)").warnings[0]
        for seed in SEEDS:
            path, naive = write_graph(seed, tmp_path)
            with sparql2xq.connect(server.load([path], f"graph{seed}")) as db:
                assert not list(faults(db, naive, seed, 10))


def test_shards(tmp_path):
    records = [f'<item platform="{"abc"[n % 3]}"><n>{n}</n><tag>t{n % 2}</tag></item>' for n in range(300)]
    paths = [tmp_path / "one.xml", tmp_path / "two.xml"]
    for path, part in zip(paths, (records[:200], records[200:]), strict=True):
        path.write_text("<shop>\n" + "\n".join(part) + "\n</shop>")
    splits = {
        "select i: {c: [C], N, o: oid(I)} from shop.item::[C] I, I.n N where N mod 7 = 0": "among them: [1-9]",
        "select I from [platform=b]shop.item I": "runs of records among them: [1-9]",
        "select n: count(S.item) from shop S": "no file is cut, because its first path",
        "select n: count(I) from shop.item I": "not split, because distinct and aggregates",
        "select A from shop.item A, shop.item B where A.n = 1 and B.n > 298": "not split, because it does not",
    }  # fmt: skip
    whole = sparql2xq.connect(paths, dimensions="dita")
    with whole, in_this_process(), connect_in_shards(paths, shard=4000, dimensions="dita") as db:
        for query, split in splits.items():
            with warnings.catch_warnings(action="ignore"):
                result = db.mql(query)
            assert result and str(result) == str(whole.mql(query))
            assert any("cannot be split" in each for each in result.warnings) == split.startswith("not split")
            assert re.search(split, db.explain(query, mql=True))
    with in_this_process(), connect_in_shards(paths, shard=4000, largest=9500) as db:
        assert db.mql("select I from shop.item I where I.n = 5")
        with pytest.raises(sparql2xq.StoreError, match=r"does not fit in memory.*because distinct and aggregates"):
            db.mql("select n: count(I) from shop.item I")


def test_the_endpoint():
    def get(query=WORKED[1][0], headers=None, **more):
        return server.request("mql?" + urlencode({"query": query, **more}), headers=headers or token)

    token = {"Authorization": "Bearer " + "s" * 32}
    with serving("--timeout", "60", GUIDE, environment={"SPARQL2XQ_TOKEN": "s" * 32}) as server:
        assert (get().status, get().text) == (200, '{\n  m: &38 "Greek menu"}\n')
        assert get(headers={"Accept": "*/*"}).status == 401
        assert json.loads(get(headers=token | {"Accept": "application/json"}).text)["nodes"][1]["value"] == "Greek menu"
        assert get(format="mox").text.startswith("<answer")
        assert get("select M from -.-.menu M", context="lang=fr").text == '{\n  menu: &40 "French menu"}\n'
        assert server.request("mql", "POST", "select n: 1", token | {"Content-Type": "application/x-mql"}).status == 200
        assert "Did you mean menu" in get("select X from -.-.meny X").headers["Sparql2xq-Warnings"].replace("%20", " ")
        assert get("select X from -.-.meny X", strict="true").status == 422
        assert (get("select").status, get(format="csv").status) == (400, 406)
        many = ", ".join(f"-.# {name}" for name in "ABCDE")
        assert get(f"select n: 1 from {many}").status == 400
