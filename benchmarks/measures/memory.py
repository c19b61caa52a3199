"""Peak memory of a process that answers every query twice, and so holds all its indexes."""

from __future__ import annotations

import json
import sys

from benchmarks import processes
from benchmarks.contenders import with_prefixes
from benchmarks.datasets import BASE, WORKLOADS, Dataset
from benchmarks.report import Report, Table, megabytes, times, worst
from benchmarks.settings import Settings

# Each program imports only its own engine, and neither keeps an answer.
_OURS = """
import json, sys, sparql2xq
queries, schema, data, base = sys.argv[1:]
connection = sparql2xq.connect(data, sparql2xq.Mapping.from_schema(schema), base)
for text, format in json.loads(queries) * 2:
    for piece in connection.query(text).stream(format):
        pass
"""
_OXIGRAPH = """
import json, os, sys, pyoxigraph
queries, triples = sys.argv[1:]
store = pyoxigraph.Store()
store.bulk_load(path=triples, format=pyoxigraph.RdfFormat.N_TRIPLES)
for text, format in json.loads(queries) * 2:
    formats = pyoxigraph.RdfFormat if format == "nt" else pyoxigraph.QueryResultsFormat
    with open(os.devnull, "wb") as nowhere:
        store.query(text).serialize(nowhere, formats.from_extension(format))
"""


def measure(settings: Settings) -> Report:
    datasets = [Dataset(workload, settings) for workload in WORKLOADS]
    peaks = {dataset.title: _peaks(dataset, settings) for dataset in datasets if dataset.chosen}
    ratios = {title: ours / oxigraph for title, (ours, oxigraph) in peaks.items()}
    rows = [(title, *map(megabytes, peaks[title]), times(ratio)) for title, ratio in ratios.items()]
    return Report(
        worst("peak memory over all queries ÷ Oxigraph's", ratios.items(), 0.5),
        [Table("Peak memory over all queries", ("Workload", "Ours", "Oxigraph", "Ratio"), rows)],
    )


def _peaks(dataset: Dataset, settings: Settings) -> tuple[int, int]:
    instances = [dataset.instance(query, 0) for query in dataset.chosen]
    queries = json.dumps([(with_prefixes(query.sparql), query.format) for query in instances])
    dataset.mapping()  # Leaves it in the cache, as any earlier process would.
    ours = processes.run([sys.executable, "-c", _OURS, queries, dataset.workload.schema, dataset.xml(), BASE], settings)
    oxigraph = processes.run([sys.executable, "-c", _OXIGRAPH, queries, dataset.triples()], settings)
    return ours.peak_bytes, oxigraph.peak_bytes
