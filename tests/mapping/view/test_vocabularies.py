"""The view of the example and real documents.

Of a large vocabulary only the smaller documents are used, unless SPARQL2XQ_ALL_DOCUMENTS is set.
"""

import os
from itertools import accumulate

import pyoxigraph
import pytest

import sparql2xq
from tests.support.answers import assert_same, dumped, mapping_of, oracle, read_back, rows
from tests.support.environment import EXAMPLES, PROJECT
from tests.support.reference import triples_of
from tests.support.sections import sections
from tests.support.vocabularies import BASE, EXAMPLE_NAMES, REAL_SCHEMAS, corpus, reference_quads

SAMPLE_BYTES = 200_000
QUERIES = sections((PROJECT / "tests/mapping/view/real_queries.txt").read_text(encoding="utf-8"), "===")


def sample(name):
    source = corpus(name)
    if "SPARQL2XQ_ALL_DOCUMENTS" in os.environ:
        return source
    documents = sorted(source.documents, key=os.path.getsize)
    fitting = sum(total < SAMPLE_BYTES for total in accumulate(map(os.path.getsize, documents)))
    return source._replace(documents=tuple(documents[: max(fitting, 1)]))


def expected_triples(name):
    return triples_of(pyoxigraph.parse(path=EXAMPLES / name / "expected.nt"))


def connected(source, mapping):
    return sparql2xq.connect(list(source.documents), mapping, base=BASE)


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_the_reference_gives_an_examples_triples(name):
    assert_same(triples_of(reference_quads(corpus(name))), expected_triples(name))


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_dump_gives_an_examples_triples(name):
    with connected(corpus(name), mapping_of(corpus(name))) as db:
        assert_same(dumped(db), expected_triples(name))


@pytest.mark.parametrize("name", REAL_SCHEMAS)
def test_dump_equals_the_reference(name):
    source = sample(name)
    with connected(source, mapping_of(source)) as db:
        assert_same(dumped(db), triples_of(reference_quads(source)))


@pytest.mark.parametrize("name", [*EXAMPLE_NAMES, *REAL_SCHEMAS])
def test_a_saved_mapping_gives_the_same_view(name, tmp_path):
    source = sample(name)
    mapping_of(source).save(tmp_path / "mapping.xml")
    with connected(source, sparql2xq.Mapping.load(tmp_path / "mapping.xml")) as db:
        assert_same(dumped(db), triples_of(reference_quads(source)))


@pytest.mark.parametrize("name", QUERIES)
def test_queries_agree_with_pyoxigraph(name):
    source = sample(name)
    store = oracle(reference_quads(source))
    prologue, *queries = QUERIES[name].split("\n\n")
    with connected(source, mapping_of(source)) as db:
        for query in queries:
            text = f"PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>\n{prologue}\n{query}"
            expected = rows(store.query(text))
            assert expected, f"a query that finds nothing proves little: {query}"
            assert_same(rows(read_back(db.query(text))), expected)
