"""`sx:together` and a query's context against their definitions: reduce with lxml to each world, and ask pyoxigraph."""

import os

import pytest

from tests.differential.worlds.comparison import faults
from tests.differential.worlds.documents import Worlds

SEED = int(os.environ.get("SPARQL2XQ_RANDOM_SEED", "0"))
DOCUMENTS = max(5, int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "0")) // 25)
QUERIES = 25 if "SPARQL2XQ_RANDOM_QUERIES" in os.environ else 8


@pytest.mark.parametrize("seed", range(1000 * SEED, 1000 * SEED + DOCUMENTS))
def test_random_queries(tmp_path, seed):
    data = Worlds(seed, tmp_path)
    with data.connect() as db:
        assert not list(faults(db, data, seed, QUERIES))
