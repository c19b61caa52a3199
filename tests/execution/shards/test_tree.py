"""The tree's properties and functions, reifiers and sx:split, against one store that holds the same documents."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from rdflib import URIRef

import sparql2xq
from tests.differential.test_queries import LONG_RUN
from tests.execution.shards.tiny import connect_in_shards, in_this_process, rows_of, split_of
from tests.support import structure, vocabularies
from tests.support.sections import sections

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

BASE = "http://example.org/"
CASES = sections(Path(__file__).with_name("tree.txt").read_text(encoding="utf-8"), "===")
FALLBACKS = {"runs": None, "files": "no file is cut", "one store": "the query is not split"}
LARGE = """<shop version="2" xmlns:x="urn:x">
  <title>All;of it</title>
  <item id="a" tags="red;big"><fee>10</fee><fee>10</fee><part><part><n>1</n></part><n>2</n></part></item>
  <item id="b" tags="a"><fee>5</fee><n>3</n></item>
  <x:item id="x"><n>4</n> and some more text, which fills the run</x:item>
  <note>between</note>
  <item id="c" tags="b;c"><part><n>5</n><fee>1</fee></part><fee>5</fee></item>
  <item id="d"><fee>7</fee><shop><n>6</n></shop></item>
</shop>"""
SMALL = '<shop version="1"><item id="e"><fee>2</fee></item><item id="f"/></shop>'
MAPPING = """<mapping xmlns="urn:sparql2xq:mapping" version="1"><prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place path="/shop/item" class=":Item" iri="urn:fee:{fee[1]}">
    <property name=":fee" value="fee" datatype="xsd:integer"/>
    <property name=":tags" value="@tags"/>
    <property name=":version" value="../@version"/>
  </place>
</mapping>"""


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tree")
    for name, text in {"large.xml": LARGE, "small.xml": SMALL, "mapping.xml": MAPPING}.items():
        (folder / name).write_text(text)
    return [folder / "large.xml", folder / "small.xml"]


@pytest.fixture(scope="module")
def pair(paths):
    """From the name of a mapping to one store, and shards."""
    with ExitStack() as stack:

        @cache
        def opened(name):
            mapping = paths[0].with_name("mapping.xml") if name == "written" else None
            with in_this_process():
                shards = stack.enter_context(connect_in_shards(paths, mapping, shard=150, base=BASE))
            return stack.enter_context(sparql2xq.connect(paths, mapping, BASE)), shards

        yield opened


@pytest.mark.parametrize("title", CASES)
def test_the_answer_is_that_of_one_store(pair, title):
    mapping, largest = title.partition(":")[0].split(", ")
    (whole, shards), query = pair(mapping), CASES[title]
    with in_this_process():
        split = split_of(shards, query)
        assert rows_of(shards, query) == rows_of(whole, query) != []
    assert (FALLBACKS[largest] in split) if FALLBACKS[largest] else ("because" not in split), split


@pytest.mark.parametrize("piece", ["/1)", "/1/3)", "/1)/@version", "/1/6)/@id"])
def test_a_piece_that_the_caller_binds(pair, piece):
    bindings = {"e": URIRef(f"{BASE}large.xml#element({piece}")}
    with in_this_process():
        whole, shards = (rows_of(db, "SELECT * { ?e sx:name ?n ; sx:parent ?p }", bindings) for db in pair("inferred"))
    assert shards == whole != []


@pytest.mark.parametrize("name", structure.MAPPINGS)
def test_the_cases_of_every_store(name):
    mapping = structure.mapping(name)
    with in_this_process(), connect_in_shards(structure.DOCUMENTS, mapping, base=vocabularies.BASE) as db:
        cases = [*structure.cases("tree.txt", name), *structure.cases("reifiers.txt", name)]
        for case in cases[:: 1 if LONG_RUN or name == "graphs" else 8]:
            structure.check(case, db.query)


def test_the_tree_is_in_the_computed_graphs_of_other_shards():
    query, mapping = "SELECT * { GRAPH ?g { ?e sx:name 'p' } }", structure.mapping("graphs")
    with sparql2xq.connect(structure.DOCUMENTS, mapping) as whole:
        expected = rows_of(whole, query)
    with in_this_process(), connect_in_shards(structure.DOCUMENTS, mapping) as shards:
        assert rows_of(shards, query) == expected != []


def test_workers_count_the_records_of_earlier_runs(pair, paths, cluster):
    query = "SELECT ?i ?path ?b { ?a sx:name 'item' ; sx:index ?i ; sx:path ?path ; sx:next ?b } ORDER BY sx:order(?a)"
    with connect_in_shards(paths, shard=300, base=BASE, cluster=cluster) as db:
        assert "because" not in split_of(db, query)
        assert rows_of(db, query) == rows_of(pair("inferred")[0], query)
