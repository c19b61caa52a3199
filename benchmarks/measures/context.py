"""Queries with `--context` against the same queries with none."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians

_RECORDS = 100_000
_LANGUAGES = ("de", "fr", "pt", "ja")
_QUERIES = {
    "texts": "SELECT ?id ?text { ?s :id ?id ; :text ?text }",
    "grouping": "SELECT ?kind (COUNT(*) AS ?n) { ?s :kind ?kind ; :step ?step . ?step :size ?size } GROUP BY ?kind",
    "lookup": 'SELECT ?text { ?s :id "s%d" ; :text ?text }',
    "lookup of a variant": 'SELECT ?size { ?s :key "k%d" ; :size ?size }',
    "lookup in a new context": 'SELECT ?text { ?s :id "s%d" ; :text ?text }',
}
_IN_ONE_CONTEXT = ("lookup", "lookup of a variant")
_WORLDS = {
    "lang": lambda number: {"context": f"lang={_LANGUAGES[number % 4]}-{number:03}"},
    "dita": lambda number: {"context": f"platform in {{linux,p{number}}}"},
    "dates": lambda number: {"at": f"{1990 + number % 20}-05-{1 + number % 28:02}"},
}


def measure(settings: Settings) -> Report:
    rows, ratios, numbers = [], [], count(1)
    with tempfile.TemporaryDirectory() as folder:
        records, chance = max(50, int(_RECORDS * settings.scale)), random.Random(1)
        path = Path(folder, "strings.xml")
        path.write_text(f"<all>{''.join(_record(chance, number) for number in range(records))}</all>")
        for dimensions, worlds in _WORLDS.items():
            with sparql2xq.connect(path, dimensions=dimensions) as db:
                for name, query in _QUERIES.items():
                    choose = partial(_chosen, worlds, name in _IN_ONE_CONTEXT)
                    actions = [partial(_ask, db, query, numbers, each) for each in (lambda _: {}, choose)]
                    runs = settings.runs * (10 if "lookup" in name else 1) + 2
                    plain, chosen = medians([actions] * runs, settings)
                    ratios.append((f"{name} by {dimensions}", chosen / plain))
                    rows.append((name, dimensions, duration(plain), duration(chosen), times(chosen / plain)))
    header = ("Query", "Dimensions", "Plain", "With a context", "Ratio")
    return Report(
        worst("a query with a context ÷ the plain query", ratios, 1.5),
        [Table(f"One context: {records:,} records", header, rows)],
    )


def _chosen(worlds: Callable[[int], dict[str, str]], is_fixed: bool, number: int) -> dict[str, str]:
    return worlds(0 if is_fixed else number)


def _ask(db: sparql2xq.Connection, query: str, numbers: Iterator[int], choose: Callable[[int], dict[str, str]]) -> None:
    number = next(numbers)
    text = query.replace("%d", str(number % 49)).replace("?s ", f"?s{number} ")
    db.query(text, **choose(number)).serialize("csv")


def _record(chance: random.Random, number: int) -> str:
    def variant() -> str:
        start = chance.randrange(1980, 2010)
        platform = chance.choice(["", ' platform="linux"', ' platform="mac windows"'])
        return f' key="k{number}"{platform} from="{start}-03-01" to="{start + chance.randrange(20)}-10-31"'

    texts = "".join(f'<text xml:lang="{each}">{each} {number}</text>' for each in chance.sample(_LANGUAGES, 3))
    steps = "".join(f"<step{variant()}><size>{chance.randrange(100)}</size></step>" for _ in range(2))
    return f'<string id="s{number}"><kind>k{number % 9}</kind><text>text {number}</text>{texts}{steps}</string>\n'
