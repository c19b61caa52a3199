"""The algebra of contexts in XQuery, against the one in Python."""

import os
from contextlib import closing

import pytest

from sparql2xq.documents import Source
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.mapping import load_dimensions
from sparql2xq.syntax.xquery.program import cells_of
from tests.support.context_algebra import algebra_case, compiled

SEEDS = max(12, int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "0")) // 50)


def cells(folder, document, module, body):
    (path := folder / "data.xml").write_text(document, encoding="utf-8")
    with closing(SaxonStore([Source(path, "urn:data")])) as store:
        return cells_of(store.run(module.program(body, keep_indexes=False)))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_operations_and_spelling(tmp_path, seed):
    *case, expected = algebra_case(seed, pairs=8)
    assert cells(tmp_path, *case) == expected


def own_contexts(folder, dimensions, document, asked=()):
    if dimensions.startswith("<"):
        text = f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{dimensions}</dimensions>'
        (path := folder / "dimensions.xml").write_text(text)
        dimensions = str(path)

    def body(contexts):
        return f"$documents/*/* ! local:spell-context({contexts.own('.')})"

    return cells(folder, f"<r>{document}</r>", *compiled(load_dimensions([dimensions], {}), body, asked))


def test_tokens(tmp_path):
    document = '<p arch="a; b"/><p arch="c" os="x"/><p arch=" "/><p os="y;;"/>'
    assert own_contexts(tmp_path, "docbook", document) == ["[arch in {a,b}]", "[arch=c,os=x]", "[]", "[os=y]"]
    document = '<lem wit="#M #U"/><rdg wit="#S"/><rdg/><note wit="#X"/>'
    assert own_contexts(tmp_path, "witness", document) == ["[wit in {M,U}]", "[wit=S]", "[-]", "[]"]


def test_a_declared_value_stands_for_its_tokens(tmp_path):
    values = '<value name="s390"/><value name="amd64" tokens="amd64 x86"/><value name="i386" tokens="x86"/>'
    found = own_contexts(tmp_path, f'<tokens name="a" from="@a">{values}</tokens>', '<p a="x86"/><p a="hppa"/><p/>')
    assert found == ["[a in {amd64,i386}]", "[-]", "[]"]


def test_languages(tmp_path):
    document = (
        '<c/><c lang="pt"/><c lang="pt_br"/><c lang="be@latin"/><c/><c lang="de"/>'
        '<t lang="en-US"/><t lang="EN-gb"/><t lang="pt"/>'
    )
    assert own_contexts(tmp_path, "lang", document, ["[lang in {en,pt_PT,be_BY@latin}]"]) == [
        "[lang in {de,en,en-GB,en-US}]",
        "[lang in {pt,pt-PT}]",
        "[lang=pt-BR]",
        "[lang in {be-BY@latin,be@latin}]",
        "[lang in {be-BY@latin,be@latin,en,en-GB,en-US,pt,pt-BR,pt-PT}]",
        "[lang=de]",
        "[lang in {en,en-US}]",
        "[lang in {en,en-GB}]",
        "[lang in {pt,pt-BR,pt-PT}]",
    ]


def test_an_untagged_rival_always_has_a_world(tmp_path):
    assert own_contexts(tmp_path, "lang", '<c/><c lang="de"/><d lang="de-AT"/>')[:2] == [
        "[lang not in {de,de-AT}]",
        "[lang in {de,de-AT}]",
    ]
    assert own_contexts(tmp_path, "lang", '<c/><c lang="de"/><d lang="fr"/>')[:2] == ["[lang=fr]", "[lang=de]"]


BOUNDS = {
    'from="1990" to="1995-02"': "[time in {1990-01-01..1995-02-28}]",
    'from="-0044-03-15"': "[time in {-0044-03-15..now}]",
    'to="2000-02-29 10:30"': "[time in {start..2000-02-29T10:30:00Z}]",
    'from="2020-01-01T00:30:00+01:00" to="2020-01-01"': "[time in {2019-12-31T23:30:00Z..2020-01-01}]",
    'from="2001-01-01" to="2001-01-01"': "[time=2001-01-01]",
    'from="1995" to="1990"': "[-]",
    'from="1999-02-29" to="2000"': "[time in {start..2000-12-31}]",
    'from="" to="soon"': "[]",
}


def test_bounds(tmp_path):
    assert own_contexts(tmp_path, "dates", "".join(f"<p {each}/>" for each in BOUNDS)) == list(BOUNDS.values())


def test_several_periods_with_exclusive_ends(tmp_path):
    document = '<p><s a="1990" b="1991"/><s a="1991" b="1992-06"/><s a="2000"/></p><p/>'
    found = own_contexts(tmp_path, '<period each="s" from="@a" to="@b" ends="exclusive"/>', document)
    assert found == ["[time in {1990-01-01..1992-05-31,2000-01-01..now}]", "[]"]
