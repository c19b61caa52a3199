"""First answer against Morph-KGC followed by Oxigraph. Slow; installs Morph-KGC under build/."""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import processes
from benchmarks.commands import median_usages, our_command, oxigraph_command
from benchmarks.contest import check_equal
from benchmarks.datasets import PERSONS, WORKLOAD_FILES, Dataset
from benchmarks.processes import Usage
from benchmarks.report import Report, Table, Target, Unavailable, duration
from benchmarks.settings import Settings

_REQUIREMENT = "morph-kgc==2.10.0"
_PATIENCE = 25
"""Morph-KGC is stopped when it has taken this many times as long as we do."""
_CONFIGURATION = """
[CONFIGURATION]
output_file: {triples}
logging_level: ERROR

[persons]
mappings: {mapping}
file_path: {data}
"""


def measure(settings: Settings) -> Report:
    python = _installed(settings.folder / "morph-kgc")
    dataset = Dataset(PERSONS, settings)
    query = dataset.queries["scan"]
    (ours,) = median_usages([our_command(dataset, query)], settings)
    with tempfile.TemporaryDirectory() as scratch:
        triples = Path(scratch, "triples.nt")
        limit = math.ceil(_PATIENCE * ours.seconds)
        conversion = _convert(python, dataset, triples, settings, limit)
        theirs, is_stopped = conversion.seconds, conversion.output is None
        if not is_stopped:
            answering = processes.run(oxigraph_command(triples, query), settings)
            check_equal(query, {"sparql2xq": ours.output or b"", "Morph-KGC": answering.output or b""})
            theirs += answering.seconds
    note = f"Morph-KGC was stopped after {limit} s" if is_stopped else ""
    rows = [
        ("sparql2xq", duration(ours.seconds)),
        ("Morph-KGC, then Oxigraph", ("at least " if is_stopped else "") + duration(theirs)),
    ]
    return Report(
        [Target("first answer ÷ Morph-KGC and Oxigraph", ours.seconds / theirs, 1 / 15, note, is_stopped)],
        [Table(f"First answer, converting first: {dataset.title}", ("Command", "Time"), rows)],
    )


def _convert(python: Path, dataset: Dataset, triples: Path, settings: Settings, limit: int) -> Usage:
    configuration = triples.with_name("configuration.ini")
    mapping, data = WORKLOAD_FILES / "persons-rml.ttl", dataset.xml() / "persons.xml"
    configuration.write_text(_CONFIGURATION.format(triples=triples, mapping=mapping, data=data), encoding="utf-8")
    return processes.run([python, "-m", "morph_kgc", configuration], settings, limit)


def _installed(folder: Path) -> Path:
    """Morph-KGC needs older versions of pyoxigraph and elementpath than we do."""
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    if subprocess.run([python, "-m", "pip", "install", "--quiet", _REQUIREMENT], capture_output=True).returncode:
        raise Unavailable(f"pip could not install {_REQUIREMENT}")
    return python
