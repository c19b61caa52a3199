"""The same comparison on shards and on BaseX."""

import pytest

from tests.differential.worlds.comparison import faults
from tests.differential.worlds.documents import Worlds
from tests.differential.worlds.test_definition import DOCUMENTS, QUERIES, SEED
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.basex import running_server

SEEDS = range(1000 * SEED + 500, 1000 * SEED + 500 + DOCUMENTS)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("basex")) as running:
        yield running


@pytest.mark.parametrize("seed", SEEDS)
def test_shards(tmp_path, seed):
    data = Worlds(seed, tmp_path)
    with in_this_process(), data.connect(connect_in_shards, partition=20_000) as db:
        assert not list(faults(db, data, seed, QUERIES // 2))


@pytest.mark.parametrize("seed", SEEDS)
def test_basex(tmp_path, server, seed):
    data = Worlds(seed, tmp_path)
    with data.connect(paths=server.load(data.paths, f"worlds{seed}")) as db:
        assert not list(faults(db, data, seed, QUERIES))
