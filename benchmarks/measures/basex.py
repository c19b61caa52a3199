"""A lookup on BaseX against hand-written XQuery there."""

from __future__ import annotations

import shutil
import tempfile
from contextlib import closing
from dataclasses import replace

from benchmarks.contest import contest
from benchmarks.datasets import BASE, PERSONS, Dataset
from benchmarks.queries import Query
from benchmarks.report import Report, Table, Target, Unavailable, duration, times
from benchmarks.settings import Settings
from sparql2xq import Connection, connect
from sparql2xq.execution.stores.basex.session import ClientSession
from tests.support.basex import running_server

_HEADER = ("Query", "Ours", "XQuery", "÷ XQuery")
_LOOKUP = "lookup-value"
_XQUERY = """
declare option output:method "text";
declare option output:item-separator "";
"name,age&#13;&#10;",
for $p in db:open("persons")/Persons/*[@id = "%id%"]
return concat($p/LastName, ",", xs:integer($p/Age), "&#13;&#10;")
"""
# The server's own compiler needs this many to reach its speed.
_ROUNDS_TO_WARM_JAVA = 10


class _Ours:
    name = "sparql2xq"

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def answer(self, query: Query) -> bytes:
        return self._connection.query(query.sparql).serialize(query.format)


class _HandWritten:
    name = "hand-written XQuery"

    def __init__(self, session: ClientSession) -> None:
        self._session = session

    def answer(self, query: Query) -> bytes:
        return self._session.execute(f"XQUERY {query.xquery}").encode()


def measure(settings: Settings) -> Report:
    dataset = Dataset(PERSONS, settings)
    if dataset.queries[_LOOKUP] not in dataset.chosen:
        return Report()
    if not shutil.which("basexserver"):
        raise Unavailable("basexserver is not installed")
    query = replace(dataset.queries[_LOOKUP], xquery=_XQUERY)
    # The time of this process alone would leave out the server's.
    settings = replace(settings, cpu_time=False)
    with tempfile.TemporaryDirectory() as folder, running_server(folder, java_options="") as server:
        address = server.load([dataset.xml()], "persons")
        with closing(connect(address, dataset.mapping(), BASE)) as connection, server.session() as session:
            contenders = (_Ours(connection), _HandWritten(session))
            contest(dataset, query, contenders, replace(settings, runs=settings.runs * _ROUNDS_TO_WARM_JAVA))
            ours, theirs = contest(dataset, query, contenders, settings).seconds
    row = (query.name, duration(ours), duration(theirs), times(ours / theirs))
    return Report(
        tables=[Table(f"BaseX: {dataset.title}", _HEADER, [row])],
        targets=[Target("lookup on BaseX ÷ hand-written XQuery there", ours / theirs, 2, query.name)],
    )
