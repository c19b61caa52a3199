"""Writing a run's figures into the page on performance and the raw results."""

from __future__ import annotations

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.chart import chart
from benchmarks.report import Report
from benchmarks.settings import Settings
from sparql2xq.base.files import whole_file

_PACKAGES = ("sparql2xq", "saxonche", "pyoxigraph", "rdflib", "xmlschema")


def write_docs(page: Path, raw: Path, report: Report, settings: Settings) -> None:
    """Replace the marked region of each file. The chart goes beside the page, under the same name."""
    summary = f"{report.summary()}\n{_conditions(settings)}\n"
    picture = page.with_suffix(".svg")
    if report.comparisons:
        summary += f"\n![Each warm query against hand-written XQuery and Oxigraph]({picture.name})\n"
    text = _replaced(page.read_text(encoding="utf-8"), "targets", summary)
    tables = _replaced(raw.read_text(encoding="utf-8"), "details", report.details())
    if report.comparisons:
        _write(picture, chart(report.comparisons))
    _write(page, text)
    _write(raw, tables)


def _conditions(settings: Settings) -> str:
    machine = f"{platform.system()} {platform.machine()} with {os.cpu_count()} cores"
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    clock = "CPU time" if settings.cpu_time else "elapsed time"
    return (
        f"Measured as {clock} with `--runs {settings.runs} --scale {settings.scale:g}` on {machine}:\n"
        f"Python {platform.python_version()}, {packages}."
    )


def _replaced(text: str, region: str, content: str) -> str:
    start, end = f"<!-- {region} -->", f"<!-- /{region} -->"
    text, count = re.subn(f"(?s){start}.*?{end}", lambda _: f"{start}\n{content}{end}", text)
    if count != 1:
        raise ValueError(f"the page needs one region from {start} to {end}")
    return text


def _write(path: Path, text: str) -> None:
    with whole_file(path) as stream:
        stream.write(text.encode())
