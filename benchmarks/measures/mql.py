"""MQL's path queries against their SPARQL twins, on plain XML and on a multidimensional graph of 200,000 nodes."""

from __future__ import annotations

import random
import tempfile
from functools import partial
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians, seconds

_NODES, _NODES_IN_A_RECORD = 200_000, 10
_HEADER = ("Query", "Matches", "SPARQL", "MQL", "Ratio", "MQL on a tenth", "First SPARQL", "First MQL")
_TOGETHER = "SELECT {} {{ SERVICE sx:together {{ [] :restaurant ?r . ?r :menu ?m . sx:this {} }} }}"
_CASES = {
    "a path": (
        "plain",
        "select hit: S from guide.restaurant.address.street S",
        "SELECT ?s { [] :restaurant/:address/:street ?s }",
    ),
    "any depth": ("plain", "select hit: S from guide.#.street S", "SELECT ?s { [] :street ?s }"),
    "two paths and a test": (
        "plain",
        "select hit: {N, S} from guide.restaurant R, R.name N, R.score S where S > 4",
        "SELECT ?n ?s { [] :restaurant ?r . ?r :name ?n ; :score ?s FILTER(?s > 4) }",
    ),
    "a specifier": (
        "variants",
        "select hit: M from [lang=gr]guide.restaurant.menu M",
        _TOGETHER.format("?m", 'dim:lang "gr"'),
    ),
    "a context variable": (
        "variants",
        "select hit: {context: [C], M} from guide.restaurant.menu::[C][-] M",
        _TOGETHER.format("?c ?m", "sx:context ?c"),
    ),
}


def measure(settings: Settings) -> Report:
    rows, ratios, growths = [], [], []
    records = max(20, int(_NODES * settings.scale) // _NODES_IN_A_RECORD)
    with tempfile.TemporaryDirectory() as folder:
        for case in filter(settings.wants, _CASES):
            kind, mql, sparql = _CASES[case]
            whole, tenth = (_written(Path(folder), kind, count) for count in (records, records // 10))
            with sparql2xq.connect(whole) as one, sparql2xq.connect(whole) as two, sparql2xq.connect(tenth) as small:
                actions = [partial(_rows, one, sparql), partial(_hits, two, mql), partial(_hits, small, mql)]
                firsts = [seconds(action, settings) for action in actions]
                counts = [action() for action in actions]
                if counts[0] != counts[1]:
                    raise AssertionError(f"{case}: SPARQL has {counts[0]} rows, and MQL {counts[1]} matches")
                twin, ours, less = medians([actions] * settings.runs, settings)
            ratios.append((case, ours / twin))
            growths.append((case, ours / less))
            spent = map(duration, (less, *firsts[:2]))
            rows.append((case, f"{counts[1]:,}", duration(twin), duration(ours), times(ours / twin), *spent))
    return Report(
        worst("an MQL path query ÷ its SPARQL twin", ratios, 1.5) + worst("MQL on ten times the data", growths, 12),
        [Table("MQL and its SPARQL twins", _HEADER, rows)],
    )


def _rows(db: sparql2xq.Connection, query: str) -> int:
    return db.query(query).serialize(format="csv").count(b"\n") - 1


def _hits(db: sparql2xq.Connection, query: str) -> int:
    return db.mql(query).serialize().count(b"\n  hit")


def _written(folder: Path, kind: str, records: int) -> Path:
    """A record is ten nodes. With variants, one of them is multidimensional, and three are its facets."""
    chance, lines = random.Random(1), []
    for number in range(records):
        if kind == "plain":
            menus = "".join(f"<menu>menu {number}.{each}</menu>" for each in range(4))
        else:
            languages = chance.sample(["de", "en", "fr", "gr", "ja"], 3)
            menus = "".join(f'<menu v:entity="1" v:when="[lang={each}]">{each} {number}</menu>' for each in languages)
        address = f"<address><street>street {number}</street><city>city {number % 100}</city></address>"
        lines.append(f"<restaurant><name>name {number}</name>{address}<score>{number % 10}</score>{menus}</restaurant>")
    marks = ' xmlns:v="urn:sparql2xq:variants" v:version="1"' * (kind != "plain")
    (path := folder / f"{kind}-{records}.xml").write_text(
        f"<guide{marks}>\n" + "\n".join(lines) + "\n</guide>", "utf-8"
    )
    return path
