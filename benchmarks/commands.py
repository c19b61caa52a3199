"""Commands that load a dataset, answer queries and end."""

from __future__ import annotations

import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import processes
from benchmarks.contenders import with_prefixes
from benchmarks.datasets import BASE, Dataset
from benchmarks.processes import Usage
from benchmarks.queries import Query
from benchmarks.settings import Settings

Command = list[str | Path]

_OXIGRAPH = """
import sys, pyoxigraph
store = pyoxigraph.Store()
store.bulk_load(path=sys.argv[1], format=pyoxigraph.RdfFormat.N_TRIPLES)
store.query(sys.argv[2]).serialize(sys.stdout.buffer, pyoxigraph.QueryResultsFormat.CSV)
"""


def our_command(dataset: Dataset, query: Query) -> Command:
    dataset.mapping()  # Leaves it in the cache, as any earlier command would.
    options: Command = ["--schema", dataset.workload.schema, "--base", BASE, "--format", query.format]
    return [sys.executable, "-m", "sparql2xq", "query", *options, "-q", query.sparql, dataset.xml()]


def oxigraph_command(triples: Path, query: Query) -> Command:
    return [sys.executable, "-c", _OXIGRAPH, triples, with_prefixes(query.sparql)]


def median_usages(commands: Sequence[Command], settings: Settings, runs: int | None = None) -> list[Usage]:
    rounds = [[processes.run(command, settings) for command in commands] for _ in range(runs or settings.slow_runs)]
    return [
        Usage(
            statistics.median(usage.seconds for usage in usages),
            statistics.median_high(usage.peak_bytes for usage in usages),
            usages[0].output,
        )
        for usages in zip(*rounds, strict=True)
    ]
