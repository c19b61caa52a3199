"""Contenders on a BaseX server of our own."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from benchmarks.contenders import OUTPUT, Contender, Ours, with_functions
from benchmarks.datasets import Dataset
from benchmarks.queries import Query
from sparql2xq import Mapping
from sparql2xq.execution.stores.basex.session import ClientSession
from tests.support.basex import running_server


class _HandWritten:
    name = "hand-written XQuery"

    def __init__(self, session: ClientSession, database: str) -> None:
        self._session = session
        self._documents = f'db:open("{database}")'

    def answer(self, query: Query) -> bytes:
        text = with_functions(query.xquery.replace("$documents", self._documents))
        return self._session.execute(f"XQUERY {OUTPUT}{text}").encode()


@contextmanager
def on_basex(dataset: Dataset, *mappings: Mapping) -> Iterator[list[Contender]]:
    """Ours with each mapping, and then hand-written XQuery."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, java_options="") as server,
        ExitStack() as stack,
    ):
        address = server.load([dataset.xml()], dataset.workload.name)
        ours = [Ours(dataset, mapping, f"sparql2xq {number}", address) for number, mapping in enumerate(mappings)]
        for each in ours:
            stack.enter_context(each.connection)
        yield [*ours, _HandWritten(stack.enter_context(server.session()), dataset.workload.name)]
