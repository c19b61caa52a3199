"""Joins across worlds against the plain joins: over dated links, translations, and three and thirty dimensions."""

from __future__ import annotations

import random
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import sparql2xq
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians, seconds

_LINKS, _RECORDS = 200_000, 10_000
_HEADER = ("Join", "Plain rows", "Rows together", "Plain", "Together", "Ratio", "First query", "First together")
_MANAGERS = "?e :worksIn/:ref ?d . ?department :id ?d ; :managedBy/:ref ?m ."
_STEPS = "?topic :step ?step ; :note ?note ."
# For each: the document, its dimensions, the pattern, and what the block says of sx:this.
_CASES = {
    "dated links": ("links", "dates", _MANAGERS, ""),
    "dated links, with periods": ("links", "dates", _MANAGERS, "sx:this sx:from ?from ; sx:to ?to"),
    "a tenth of the dated links": ("tenth", "dates", _MANAGERS, ""),
    "translations": ("terms", "lang", "?entry :term ?term ; :definition ?definition .", "sx:this dim:lang ?lang"),
    "3 dimensions": ("3", "3.conf", _STEPS, ""),
    "30 dimensions": ("30", "30.conf", _STEPS, ""),
    "3 dimensions, with OPTIONAL": ("3", "3.conf", "?topic :step ?step OPTIONAL { ?topic :note ?note }", ""),
    "30 dimensions, with OPTIONAL": ("30", "30.conf", "?topic :step ?step OPTIONAL { ?topic :note ?note }", ""),
}


def measure(settings: Settings) -> Report:
    rows, plain, together = [], {}, {}
    with tempfile.TemporaryDirectory() as name:
        _write(folder := Path(name), settings.scale)
        for case in filter(settings.wants, _CASES):
            document, dimensions, pattern, about = _CASES[case]
            connect = partial(
                sparql2xq.connect,
                folder / f"{document}.xml",
                dimensions=dimensions if dimensions.isalpha() else folder / dimensions,
            )
            queries = f"SELECT * {{ {pattern} }}", f"SELECT * {{ SERVICE sx:together {{ {pattern} {about} }} }}"
            with connect() as one, connect() as other:
                actions = [partial(_rows, db, query) for db, query in zip((one, other), queries, strict=True)]
                firsts = [seconds(action, settings) for action in actions]
                counts = [action() for action in actions]
                plain[case], together[case] = spent = medians([actions] * settings.runs, settings)
            ratio = times(together[case] / plain[case])
            rows.append((case, *(f"{n:,}" for n in counts), *map(duration, spent), ratio, *map(duration, firsts)))

    def ratios(*pairs: tuple[str, str]) -> list[tuple[str, float]]:
        return [(more, together[more] / together[less]) for more, less in pairs if {more, less} <= together.keys()]

    many = ratios(*((case, case.replace("30", "3")) for case in _CASES if case.startswith("30")))
    return Report(
        worst("sx:together ÷ the plain join", ((case, together[case] / plain[case]) for case in plain), 3)
        + worst("sx:together over 30 two-valued dimensions ÷ 3", many, 3)
        + worst("sx:together on ten times the dated links", ratios(("dated links", "a tenth of the dated links")), 12),
        [Table("Joins across worlds", _HEADER, rows)],
    )


def _rows(db: sparql2xq.Connection, query: str) -> int:
    return db.query(query).serialize(format="csv").count(b"\n") - 1


def _write(folder: Path, scale: float) -> None:
    chance, links, records = random.Random(1), max(100, int(_LINKS * scale)), max(20, int(_RECORDS * scale))
    documents = {"links": _staff(chance, links), "tenth": _staff(chance, links // 10), "terms": _terms(chance, records)}
    for count in (3, 30):
        documents[str(count)] = _topics(chance, records, count)
        rules = "".join(f'<tokens name="d{number}" from="@d{number}"/>' for number in range(count))
        text = f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{rules}</dimensions>'
        (folder / f"{count}.conf").write_text(text, encoding="utf-8")
    for name, lines in documents.items():
        (folder / f"{name}.xml").write_text("<all>\n" + "\n".join(lines) + "\n</all>", encoding="utf-8")


def _staff(chance: random.Random, links: int) -> Iterator[str]:
    """Each employee has had two departments, and each of those two managers, one after the other."""
    departments = links // 10

    def spells(name: str, prefix: str) -> str:
        start, change, end = (date(1990, 1, 1) + timedelta(days) for days in sorted(chance.sample(range(11_000), 3)))
        periods = (start, change), (change + timedelta(1), end)
        return "".join(
            f'<{name} ref="{prefix}{chance.randrange(departments)}" from="{a}" to="{b}"/>' for a, b in periods
        )

    yield from (f'<department id="d{number}">{spells("managedBy", "m")}</department>' for number in range(departments))
    yield from (f"<employee>{spells('worksIn', 'd')}</employee>" for _ in range(links // 2 - departments))


def _terms(chance: random.Random, records: int) -> Iterator[str]:
    def translated(name: str, number: int) -> str:
        tags = chance.sample(["de", "fr", "ja", "pt", "pt-BR"], 3)
        return f"<{name}>{name} {number}</{name}>" + "".join(
            f'<{name} xml:lang="{t}">{t} {number}</{name}>' for t in tags
        )

    return (f"<entry>{translated('term', n)}{translated('definition', n)}</entry>" for n in range(records))


def _topics(chance: random.Random, records: int, dimensions: int) -> Iterator[str]:
    def conditional(name: str, number: int) -> str:
        return f'<{name} n="{number}" d{chance.randrange(dimensions)}="{chance.choice(["on", "off"])}"'

    for number in range(records):
        parts = "".join(conditional(name, number) + "/>" for name in ["step"] * 4 + ["note"] * 3)
        yield f"{conditional('topic', number)}>{parts}</topic>"
