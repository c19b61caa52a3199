"""Random queries on random graphs give what the definition gives."""

import os

import pytest

import sparql2xq
from tests.mql.chance import faults, write_graph

SEED = int(os.environ.get("SPARQL2XQ_RANDOM_SEED", "0"))
QUERIES = int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "40"))
SEEDS = range(1000 * SEED, 1000 * SEED + QUERIES // 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_against_listed_worlds(tmp_path, seed):
    path, naive = write_graph(seed, tmp_path)
    with sparql2xq.connect(path) as db:
        found = list(faults(db, naive, seed, 10))
    assert not found, "\n".join([path.read_text(encoding="utf-8"), *found])
