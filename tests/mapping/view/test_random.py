"""Random schemas and documents. For a longer run, set SPARQL2XQ_RANDOM_SCHEMAS to a count.

A failing case's files stay in pytest's temporary folder.
"""

import os
from random import Random

import pytest

import sparql2xq
from tests.mapping.view.random_documents import RandomDocument
from tests.mapping.view.random_schemas import RandomSchema
from tests.support.answers import assert_reifiers, assert_same, dumped
from tests.support.reference import materialise, statements, triples_of
from tests.support.vocabularies import BASE

SEEDS = range(int(os.environ.get("SPARQL2XQ_RANDOM_SCHEMAS", "16")))


def written(seed, folder):
    schema = RandomSchema(Random(seed))
    return schema.write(folder), [RandomDocument(schema).write(folder / name) for name in ("1.xml", "2.xml")]


@pytest.mark.parametrize("seed", SEEDS)
def test_dump_equals_the_reference(seed, tmp_path):
    schema, documents = written(seed, tmp_path)
    with sparql2xq.connect(documents, sparql2xq.Mapping.from_schema(schema), base=BASE) as db:
        assert_same(dumped(db), triples_of(materialise(schema, documents, BASE)))
        assert_reifiers(db, statements(schema, documents, BASE))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_dump_equals_the_reference_with_no_schema(seed, tmp_path):
    _, documents = written(seed, tmp_path)
    with sparql2xq.connect(documents, sparql2xq.Mapping.infer(documents), base=BASE) as db:
        assert_same(dumped(db), triples_of(materialise([], documents, BASE)))
