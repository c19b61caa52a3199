"""The first answer from MXML, .mox, a graph and our encoding, and their reduction, against one world as plain XML."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, megabytes, times
from benchmarks.settings import Settings
from benchmarks.timing import medians

_RECORDS = 20_000
_WORLD = "season=summer"
_RECORD = (
    "<dish><name>n{0}</name><size>{0}</size>"
    "<@price>[season=summer] <price>3</price> [/] [season=winter] <price>4</price> [/]</@price></dish>\n"
)


def measure(settings: Settings) -> Report:
    records, rows = max(20, int(_RECORDS * settings.scale)), []
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"menu.{name}") for name in ("xml", "variants", "mxml", "mox", "graph")}
        files["mxml"].write_text(f"<menu>\n{''.join(map(_RECORD.format, range(records)))}</menu>")
        for name in files.keys() - {"mxml"}:
            text = sparql2xq.reduce(files["mxml"], context=_WORLD if name == "xml" else None, format=name)  # type: ignore[arg-type]
            files[name].write_text(text)

        def answer(name: str) -> None:
            files[name].touch()  # So that no conversion is remembered.
            with sparql2xq.connect(files[name], context=None if name == "xml" else _WORLD) as db:
                [[total]] = db.query("SELECT (SUM(?price) AS ?total) { ?dish :price ?price }")
                assert int(total) == 3 * records

        def reduce(name: str) -> None:
            files[name].touch()
            sparql2xq.reduce(files[name], context=_WORLD)

        for name in list(files)[1:]:
            actions = [partial(answer, "xml"), partial(answer, name), partial(reduce, name)]
            plain, first, reducing = medians([actions] * settings.slow_runs, settings)
            size = megabytes(files[name].stat().st_size)
            rows.append((name, size, duration(first), times(first / plain), duration(reducing)))
    header = ("Format", "Size", "First answer", "÷ plain XML", "Reducing")
    return Report([], [Table(f"Formats with variants: {records:,} records", header, rows)])
