"""Errors and warnings, and text that must stay text."""

import json
import os
import random
import re
import warnings

import pytest

import sparql2xq
from sparql2xq import QueryError
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.compiler import mql_plan
from sparql2xq.documents import parse_graph
from sparql2xq.syntax.mql.parser import parse_mql
from sparql2xq.syntax.mql.printer import format_mql
from tests.mql.worked import GUIDE, TABLE, WORKED

ROUNDS = int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "100"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    items = "".join(f"<item><name>{number}</name></item>" for number in range(2))
    (path := tmp_path_factory.mktemp("mql") / "shop.xml").write_text(f'<shop><owner xml:lang="en"/>{items}</shop>')
    with sparql2xq.connect(path, dimensions="lang") as db:
        yield db


@pytest.mark.parametrize(
    ("query", "place", "words"),
    [
        ("SELECT X from a X", "1:1", "Did you mean select?"),
        ("select X\nform a X", "2:1", "Did you mean from?"),
        ("select X from a.b[1] X", "1:18", "expected the end"),
        ("select X from a.@id X", "1:17", "with no @"),
        ("select X from a/b X", "1:16", "Join local names with dots"),
        ("select X from [lang=]a X", "1:21", "expected a value"),
        ("select X from [default]a X", "1:15", "only for facets"),
        ("select X from a X, b X", "1:22", "X is bound twice"),
        ("select [C]: X from a X", "1:8", "Here the variables are X"),
        ("select X from a::[-]::[-] X", "1:21", "a facet step cannot come"),
        ("select <X> from a::[-] <X>", "1:24", "<X> cannot stand"),
        ("select X from a(.b|::[-]) X", "1:16", "must all start"),
        ("select X from a(.b{X})*", "1:20", "cannot be bound in a group"),
        ("select {a: 1, []: 2}", "1:15", "needs a plain label"),
        ("select a: 1 union select []: 1", "1:31", "two roots of one kind"),
        ("select 1 within [% a=b] = [% a=c]", "1:25", "two patterns"),
        ("select 1 context [A] as [], [B] as [A]", "1:36", "[A] is not bound"),
        ("select X from a X where X = 'b'", "1:29", "double quotes"),
        ('select X from a X where X like "a)|(b"', "1:32", "not an XPath regular expression"),
        ('select "\\u0000"', "1:8", "U+0000"),
        ("select " + "(" * 50 + "1" + ")" * 50, "1:48", "limit of 40 levels"),
        ("select a" + ".b" * 600, "1:1006", "limit of 500 parts"),
    ],
)
def test_errors(query, place, words):
    with pytest.raises(QueryError) as caught:
        mql_plan(*parse_mql(query))
    assert str(caught.value).startswith(f"query:{place}: ") and words in str(caught.value)
    assert re.search(r"\n *\^", caught.value.hint)


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("select X from shop.itme X", "query:1:20: no edge has the label itme. Did you mean item?"),
        ("select X from shops X", "variable shops, so it matches nothing. Did you mean shop?"),
        ("select X from shop.name X", "no shop has an edge name. For that label at any depth, write .#.name"),
        ("select X from name X", "write -.#.name"),
        ("select X from shop <X>", "Did you mean <X>?"),
        ("select X from shop.owner.lang X", "a dimension reads the attribute lang"),
        ("select X from [lng=en]shop.owner X", "Did you mean lang?"),
        ("select O from shop.owner O where O = shop.item.name", "For their values, write =="),
        ("select A from shop.item A, shop.item B where A.name = B.name", "are one node. For their values, write =="),
        ('select N from shop.item.name N where N like "Gre%"', 'Write "Gre.*"'),
        ("select r: {I, n: count(N)} from shop.item I, I.name N", "makes no groups. For each I,"),
    ],
)  # fmt: skip
def test_warnings(shop, query, warning):
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=re.escape(warning)):
        assert len(shop.mql(query).warnings) == 1


@pytest.mark.parametrize(
    "text", ['"), doc("x"), ("', "&amp; &#13;\r\t&1x2 \t", "{,\n<,\n", "(: \n\n:) local:x $documents", "\\é😀"]
)
def test_text_stays_text(tmp_path, text):
    quoted = json.dumps(text)
    (path := tmp_path / "db.graph").write_text(f"{{{quoted}: <[p={quoted}]: {quoted}, [p=b]: 1>}}")
    query = f"select {quoted}: {quoted}, $L: {{X, c: [C]}} from [p={quoted}]db.-$L::[C] X where X = {quoted}"
    with sparql2xq.connect(path) as db:
        [one, other] = parse_graph(str(db.mql(query)), "result").root.edges
    assert {one.label, one.target.value, other.label, other.target.edges[0].target.value} == {text}
    assert parse_specifier(other.target.edges[1].target.value).clauses[0][0].spans[0].first == text


def test_damaged_queries_get_an_answer_or_a_query_error():
    """What parses is printed, and a few of those are run."""
    chance, queries = random.Random(1), [*(query for query, _ in WORKED.values()), *TABLE]
    tokens = [token for query in queries for token in re.findall(r"\w+|::|\S", query)] + list('"\\\0\ud800#@$|?&;')
    parsed = []
    for _ in range(20 * ROUNDS):
        pieces = re.findall(r"\w+|::|\s+|\S", chance.choice(queries))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(pieces))
            pieces[at : at + chance.randint(0, 2)] = chance.choices(tokens, k=chance.randint(0, 2))
        try:
            mql_plan(*(found := parse_mql(text := "".join(pieces))))
        except QueryError as error:
            assert error.line and error.column, text
            continue
        assert format_mql(found[0])
        parsed.append(text)
    with sparql2xq.connect(GUIDE) as db, warnings.catch_warnings(action="ignore"):
        for text in parsed[: ROUNDS // 10]:
            try:
                parse_graph(str(db.mql(text)), text)
            except QueryError as error:
                assert error.line, text


@pytest.fixture(scope="module")
def prices(tmp_path_factory):
    items = '<i k="a" p="9" max="10" c="1"/><i k="a" p="11,20" max="12" c="2"/><i k="b" p="30" max="200" c=""/>'
    (path := tmp_path_factory.mktemp("mql") / "r.xml").write_text(f"<r>{items}</r>")
    with sparql2xq.connect(path) as db:
        yield db


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize(
    ("query", "answer", "warning"),
    [
        ("select n: sum(r.i.p)", "39", 'query:1:11: sum takes numbers, and skips values such as "11,20".'),
        ('select n: sum(X) from r.i.p X where X like "[-0-9.]+"', "39", None),
        ('select n: sum(I.p) from r.i I where I.k = "b"', "30", None),
        ("select n: sum(r.i.c)", "3", None),
        ("select n: max(r.i.k)", "", 'max takes numbers, and skips values such as "a".'),
        ("select n: count(I) from r.i I where I.p > 10", "1", '> takes numbers, and skips values such as "11,20".'),
        ("select n: count(I) from r.i I where exists P in I.p (P > 10)", "1", 'such as "11,20".'),
        ('select n: sum((select P * 2 from r.i I, I.p P where I.k = "a"))', "18", "* takes numbers, and skips"),
        ("select n: count(I) from r.i I where I.p < I.max", "1", '< compares numbers such as "9" as text'),
        ('select n: count(I) from r.i I where I.max > "9"', "", "Write + 0 after one side."),
        ('select n: count(I) from r.i I where I.max > "9" + 0', "3", None),
        ('select n: count(I) from r.i I where I.k > "a"', "1", None),
        ("select distinct n: K from r.i.k K", '"a" "a" "b"', "distinct compares nodes"),
        ("select distinct n: K from r.i.max K", '"10" "12" "200"', None),
        ("select g: {K, n: sum((select M from r.i J, J.max M where J.k == K))} from r.i.k K", "22 22 200", None),
    ],
)
def test_values_that_are_misread(prices, query, answer, warning):
    result = prices.mql(query)
    assert " ".join(re.findall(r"n: ([^,}]+)", str(result))) == answer
    assert [warning in each for each in result.warnings] == [True] * bool(warning)
