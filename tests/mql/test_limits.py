"""What is too large is refused, and what is only deep or cyclic is answered."""

import pytest

import sparql2xq
from sparql2xq import UnsupportedQueryError
from tests.mql.test_xml import line


def test_large_queries_and_results(tmp_path):
    (path := tmp_path / "shop.xml").write_text("<shop>" + "<name>a</name>" * 1100 + "</shop>")
    with sparql2xq.connect(path) as shop:
        with pytest.raises(UnsupportedQueryError, match="at most 100,000 characters"):
            shop.mql("select 1" + " " * 10**7)
        with pytest.raises(UnsupportedQueryError, match="limit of 1,000,000"):
            shop.mql("select A from shop.#.name A, shop.#.name B, shop.#.name C")
        with pytest.raises(UnsupportedQueryError, match="limit of 1,000,000"):
            shop.mql("select S from shop S, S.name A")


def test_cycles_end(tmp_path):
    edges = [", ".join(f"e: &{other}" for other in range(14) if other != one) for one in range(14)]
    (path := tmp_path / "all.graph").write_text(
        "{" + ", ".join(f"n: &{one} {{v: {one}, {each}}}" for one, each in enumerate(edges)) + "}"
    )
    with sparql2xq.connect(path) as db:
        assert str(db.mql("select n: count(all.#.v)")) == "{\n  n: 14}\n"
        with pytest.raises(UnsupportedQueryError, match="more paths than the limit"):
            db.mql("select @P from all(.#)@P")


def test_a_graph_of_any_depth(tmp_path):
    (path := tmp_path / "deep.graph").write_text("{a: " * 420 + "<[p=x]: 1, [p=y]: {}>" + "}" * 420)
    with sparql2xq.connect(path) as db:
        assert line(db.mql("select [C]: X from [C]deep.# X where X = 1")) == "<[p=x]: 1>"
        assert str(db.mql("select holding X from deep X")).count("{") == 421
