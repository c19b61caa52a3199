"""Shards give the warnings of one store, and read the files once for a right query."""

from contextlib import ExitStack
from functools import cache

import pytest

from sparql2xq.execution.shards.tasks import Scanning
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.misleading import CASES, check, write

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    def connection(name):
        return stack.enter_context(connect_in_shards(*write(tmp_path_factory.mktemp(name), name), shard=400))

    with in_this_process(), ExitStack() as stack:
        yield cache(connection)


@pytest.mark.parametrize("case", [each for each in CASES if "?r :unit" not in each.query], ids=lambda case: case.query)
def test_a_query(opened, case, monkeypatch):
    read, scan = [], Scanning.__call__
    monkeypatch.setattr(Scanning, "__call__", lambda self, task: read.append(task[0]) or scan(self, task))
    check(opened(case.data), case)
    assert case.words or len(read) == len(set(read))
