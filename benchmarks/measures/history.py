"""A history of 50 versions of 5 MB: its size, and the time to build and check it against that of parsing them."""

from __future__ import annotations

import copy
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

from lxml import etree

import sparql2xq
from benchmarks.report import Report, Table, duration, megabytes, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians

_VERSIONS = 50
_SIZE = 5_000_000
_CHANGED = 0.001
_HEADER = ("Document", "Elements", "One version", "History", "÷ one version", "Parsing", "Building", "÷ parsing")
_WORDS = [f"{a}{b}{c}" for a in ("re", "con", "in", "de", "") for b in ("form", "duct", "sist") for c in "aeious"]


def measure(settings: Settings) -> Report:
    rows, sizes, speeds = [], [], []
    for name, make in (("records", _record), ("prose", _chapter)):
        with tempfile.TemporaryDirectory() as folder:
            files, elements = _write_versions(Path(folder), make, int(_SIZE * settings.scale))
            output = Path(folder, "history.xml")

            def parse(files: list[Path] = files) -> None:
                for file in files:
                    etree.parse(file)

            def build(files: list[Path] = files, output: Path = output) -> None:
                sparql2xq.history(files, output)

            parsing, building = medians([[parse, build]] * settings.slow_runs, settings)
            one, whole = files[0].stat().st_size, output.stat().st_size
        sizes.append((name, whole / one))
        speeds.append((name, building / parsing))
        spent = duration(parsing), duration(building), times(building / parsing)
        rows.append((name, f"{elements:,}", megabytes(one), megabytes(whole), times(whole / one), *spent))
    return Report(
        worst("a history of 50 versions: size ÷ one version", sizes, 1.5)
        + worst("a history of 50 versions: building and checking ÷ parsing them with lxml", speeds, 10),
        [Table(f"Histories of {_VERSIONS} versions, each with {_CHANGED:.1%} of its elements changed", _HEADER, rows)],
    )


def _words(chance: random.Random, count: int) -> str:
    return " ".join(chance.choices(_WORDS, k=count))


def _record(chance: random.Random, number: int) -> str:
    return (
        f'  <person id="p{number}" group="{number % 7}">\n    <name>{_words(chance, 2)}</name>\n'
        f"    <salary>{chance.randrange(1000, 9000)}</salary>\n    <email>p{number}@example.org</email>\n"
        f"    <address>\n      <street>{_words(chance, 2)}</street>\n      <city>{_words(chance, 1)}</city>\n"
        f"    </address>\n    <note>{_words(chance, 5)}</note>\n  </person>\n"
    )


def _chapter(chance: random.Random, number: int) -> str:
    def section() -> str:
        paragraphs = (
            f"<p>{_words(chance, 12)} <em>{_words(chance, 2)}</em> {_words(chance, 9)}</p>\n" for _ in range(8)
        )
        return f"<section><title>{_words(chance, 3)}</title>\n{''.join(paragraphs)}</section>\n"

    return f"<chapter><title>Chapter {number}</title>\n{''.join(section() for _ in range(10))}</chapter>\n"


def _write_versions(folder: Path, make: Callable[[random.Random, int], str], size: int) -> tuple[list[Path], int]:
    """No key is declared. Most changes are of text; the others are of attributes, order, or what elements there are."""
    chance = random.Random(1)
    count = max(2, size // len(make(chance, 10_000)))
    root = etree.fromstring(f'<all xmlns="urn:all">\n{"".join(make(chance, n) for n in range(count))}</all>')
    elements = list(root.iterdescendants())
    files = [folder / f"{2000 + number}-01-01.xml" for number in range(_VERSIONS)]
    for file in files:
        root.getroottree().write(file)
        for element in chance.sample(elements, max(1, round(len(elements) * _CHANGED))):
            kind, parent = chance.random(), element.getparent()
            if parent is None:
                continue
            if kind < 0.05:
                parent.insert(chance.randrange(len(parent)), element)
            elif len(element) and (kind < 0.15 or not element.text or element.text.isspace()):
                element.set("group", str(chance.randrange(100)))
            elif kind < 0.10:
                parent.remove(element)
            else:
                if kind < 0.15:
                    element.addprevious(copy.deepcopy(element))
                element.text = " ".join([*element.text.split()[:-1], _words(chance, 1)])
    return files, len(elements) + 1
