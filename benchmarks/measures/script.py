"""One command on 150 MB of real records, against a script around lxml's iterparse."""

from __future__ import annotations

import csv
import gzip
import io
import os
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks import processes
from benchmarks.contest import Disagreement
from benchmarks.processes import Usage
from benchmarks.report import Report, Table, Unavailable, duration, megabytes, times, worst
from benchmarks.settings import Settings
from benchmarks.workloads.records import RECORDS, Question, Records

_SIZE, _FILES = 150_000_000, 10_000
_MEMORY, _MEMORY_FOR_TEN_TIMES = 300_000_000, 500_000_000
_LIMITS = {
    "a grouping, empty cache": 1.2,
    "a grouping, the same file again": 0.5,
    "a lookup, the same file again": 0.4,
    "a grouping, as many files": 1.0,
    "a grouping, gzipped": 1.0,
}
_UNFOLDED = "a grouping by a unique key, the same file again"


def measure(settings: Settings) -> Report:
    chosen = [each for each in RECORDS if settings.wants(each.name) and not settings.workloads]
    data = Path(os.environ.get("SPARQL2XQ_TEST_DATA", ""))
    if not all(any(data.glob(each.files)) for each in chosen):
        raise Unavailable("it needs SPARQL2XQ_TEST_DATA")
    settings.folder.mkdir(parents=True, exist_ok=True)
    size, rows, ratios, peaks = round(_SIZE * settings.scale), [], defaultdict(list), []
    for records in chosen:
        with tempfile.TemporaryDirectory(dir=settings.folder) as scratch:
            for case, (ours, theirs) in _contests(records, data, Path(scratch), size, settings).items():
                ratios[case].append((records.name, ratio := ours.seconds / theirs.seconds))
                peaks += [(records.name, ours.peak_bytes / _MEMORY)] if case in _LIMITS else []
                figures = (duration(ours.seconds), duration(theirs.seconds), times(ratio), megabytes(ours.peak_bytes))
                rows.append((records.name, case, *figures))
    targets = [each for case, limit in _LIMITS.items() for each in worst(f"{case} ÷ the script", ratios[case], limit)]
    targets += worst("peak memory of those commands ÷ 300 MB", peaks, 1)
    tenfold = [(each.name, _peak_on(each, data, 10 * size, settings) / _MEMORY_FOR_TEN_TIMES) for each in chosen[:1]]
    targets += worst(f"peak memory of a grouping of {megabytes(10 * size)} ÷ 500 MB", tenfold, 1)
    header = ("Records", "Command", "sparql2xq", "Script", "Ratio", "Our peak memory")
    return Report(targets, [Table(f"Against an iterparse script: {megabytes(size)}", header, rows)])


def _contests(records: Records, data: Path, scratch: Path, size: int, settings: Settings) -> dict[str, list[Usage]]:
    one, many, packed = (scratch / name for name in ("one", "many", "packed"))
    records.write(data, one, size)
    records.write(data, many, size, max(round(_FILES * settings.scale), 2))
    shutil.copytree(one, packed, ignore=shutil.ignore_patterns("*.xml"))
    with next(one.glob("*.xml")).open("rb") as plain, gzip.open(packed / "all.xml.gz", "wb", 6) as stream:
        shutil.copyfileobj(plain, stream)

    def contest(question: Question, folder: Path, is_cold: bool) -> list[Usage]:
        rounds = []
        for _ in range(settings.slow_runs):
            if is_cold:
                shutil.rmtree(scratch / "cache", ignore_errors=True)
            script = [sys.executable, "-c", records.script(question), folder / "*.xml*"]
            rounds.append([processes.run(each, settings) for each in (_ours(question, folder, scratch), script)])
        ours, theirs = (sorted(csv.reader(io.StringIO(each.output.decode(), newline=""))) for each in rounds[0])
        if ours != theirs or len(ours) < 2:
            raise Disagreement(f"{records.name}: {question.sparql}")
        return [
            Usage(statistics.median(each.seconds for each in runs), max(each.peak_bytes for each in runs), None)
            for runs in zip(*rounds, strict=True)
        ]

    grouping = records.grouping
    cases = ((grouping, one, True), (grouping, one, False), (records.lookup, one, False))
    cases += ((grouping, many, True), (grouping, packed, True))
    found = {name: contest(*case) for name, case in zip(_LIMITS, cases, strict=True)}
    if records.by_key:
        processes.run(_ours(records.lookup, one, scratch), settings)
        found[_UNFOLDED] = contest(records.by_key, one, False)
    return found


def _ours(question: Question, folder: Path, scratch: Path) -> list[str | Path]:
    command = [sys.executable, "-m", "sparql2xq", "query", "--format", "csv", "-q", question.sparql]
    return ["env", f"SPARQL2XQ_CACHE={scratch / 'cache'}", *command, folder]


def _peak_on(records: Records, data: Path, size: int, settings: Settings) -> int:
    with tempfile.TemporaryDirectory(dir=settings.folder) as scratch:
        records.write(data, folder := Path(scratch, "one"), size)
        return processes.run(_ours(records.grouping, folder, Path(scratch)), settings).peak_bytes
