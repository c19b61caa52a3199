import random
import socket
import sys

import psutil
import pytest
from distributed import Client

import sparql2xq
from benchmarks.workloads import persons
from tests.execution.shards.tiny import connect_in_shards, dask_cluster, rows_of
from tests.support.environment import EXAMPLES

QUERY = "SELECT ?p ?boss { ?p :Manager ?id . ?boss :id ?id }"


@pytest.fixture
def file(tmp_path):
    persons.generate(tmp_path, 60, random.Random(1))
    return tmp_path / "persons.xml"


@pytest.fixture(scope="module")
def mapping():
    return sparql2xq.Mapping.from_schema(EXAMPLES / "persons/persons.xsd")


def test_a_worker_killed_in_mid_query_loses_and_repeats_no_row(file, mapping, tmp_path):
    with sparql2xq.connect(file, mapping) as whole:
        expected = rows_of(whole, QUERY)
    with (
        dask_cluster(n_workers=2, local_directory=tmp_path) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victims, killed = [], []

        def kill_when_the_shards_are_read(done, total):
            if victims and done == total:
                holder = max(client.has_what().items(), key=lambda entry: len(entry[1]))[0]
                killed.append(victims.pop()[holder])
                psutil.Process(killed[0]).kill()

        address = cluster.scheduler_address
        with connect_in_shards([file], mapping, cluster=address, progress=kill_when_the_shards_are_read) as db:
            victims.append({worker.worker_address: worker.pid for worker in cluster.workers.values()})
            assert rows_of(db, QUERY) == expected != []
        assert killed


def test_a_local_cluster_listens_on_loopback_alone_and_works_in_a_large_process(file, mapping):
    _ballast = b"x" * 800_000_000
    with connect_in_shards([file], mapping, shard=100_000, cluster="local", timeout=120):
        sockets = psutil.Process().net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_cluster_that_is_not_there(file, mapping, monkeypatch):
    monkeypatch.setattr("sparql2xq.execution.shards.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(sparql2xq.StoreError, match="the cluster cannot be used"):
            sparql2xq.connect(file, mapping, cluster=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize("address", ["Local", "foo://127.0.0.1:1", "tcp://127.0.0.1", ""])
def test_what_is_no_address_is_refused_at_once(address, file, mapping):
    with pytest.raises(sparql2xq.StoreError, match="not the address of a cluster"):
        sparql2xq.connect(file, mapping, cluster=address)


def test_the_next_query_connects_to_a_scheduler_that_is_back(file, mapping, tmp_path, monkeypatch):
    def start(port):
        return dask_cluster(n_workers=1, processes=False, local_directory=tmp_path, scheduler_port=port)

    def stop_in_mid_query(done, total):
        while doomed:
            doomed.pop().close()

    monkeypatch.setattr("sparql2xq.execution.shards.cluster._SECONDS_TO_CONNECT", 1)
    doomed = []
    with start(0) as first:
        address = first.scheduler_address
        with connect_in_shards([file], mapping, cluster=address, progress=stop_in_mid_query) as db:
            expected = rows_of(db, QUERY)
            doomed.append(first)
            with pytest.raises(sparql2xq.StoreError, match="connection to the scheduler was lost"):
                db.query(QUERY)
            with pytest.raises(sparql2xq.StoreError, match="the cluster cannot be used"):
                db.refresh()
            with start(int(address.rpartition(":")[2])):
                assert rows_of(db, QUERY) == expected != []


def test_a_cluster_with_no_worker_says_that_it_waits(file, mapping, monkeypatch):
    monkeypatch.setattr("sparql2xq.execution.shards.cluster._SECONDS_IN_SILENCE", 0.1)
    monkeypatch.setattr("sparql2xq.execution.shards.cluster._SECONDS_FOR_A_WORKER", 0.1)
    with (
        dask_cluster(n_workers=0) as cluster,
        pytest.warns(sparql2xq.Sparql2xqWarning, match="has no worker; waiting up to 0.1 s"),
        pytest.raises(sparql2xq.StoreError, match="no worker has joined it"),
    ):
        sparql2xq.connect(file, mapping, cluster=cluster.scheduler_address)


def test_without_dask(file, mapping, monkeypatch):
    monkeypatch.delitem(sys.modules, "sparql2xq.execution.shards.cluster", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sparql2xq.StoreError, match=r"dask\[distributed\]"):
        sparql2xq.connect(file, mapping, cluster="local")
