"""Time and peak memory of one command, against Oxigraph loading ready N-Triples."""

from __future__ import annotations

from benchmarks.commands import median_usages, our_command, oxigraph_command
from benchmarks.contest import check_equal
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.report import Report, Table, Target, duration, megabytes
from benchmarks.settings import Settings


def measure(settings: Settings) -> Report:
    dataset = Dataset(PERSONS, settings)
    query, triples = dataset.queries["scan"], dataset.triples()
    ours, oxigraph = median_usages([our_command(dataset, query), oxigraph_command(triples, query)], settings)
    check_equal(query, {"sparql2xq": ours.output or b"", "Oxigraph": oxigraph.output or b""})
    xml_size = sum(path.stat().st_size for path in dataset.xml().iterdir())
    rows = [
        (name, megabytes(size), duration(usage.seconds), megabytes(usage.peak_bytes))
        for name, size, usage in (("sparql2xq", xml_size, ours), ("Oxigraph", triples.stat().st_size, oxigraph))
    ]
    return Report(
        [
            Target("first answer ÷ Oxigraph loading N-Triples", ours.seconds / oxigraph.seconds, 0.7),
            Target("peak memory of one command ÷ Oxigraph's", ours.peak_bytes / oxigraph.peak_bytes, 0.5),
        ],
        [Table(f"First answer: {dataset.title}", ("Command", "Input", "Time", "Peak memory"), rows)],
    )
