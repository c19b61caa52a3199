"""Files that are rewritten all the time, and queries whose answers can be checked whichever version they meet."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

_FILES = 4
_ITEMS = 1000
_PAUSE_IN_MID_FILE = 0.02

RUNAWAY = """
SELECT (COUNT(*) AS ?n) { ?a :label ?x . ?b :label ?y . ?c :label ?z FILTER(STRLEN(CONCAT(?x, ?y, ?z)) = 1) }
"""
_VERSIONS = """
SELECT ?file (MIN(?version) AS ?least) (MAX(?version) AS ?most) (COUNT(*) AS ?entries)
{ ?ledger :file ?file ; :entry/:version ?version } GROUP BY ?file ORDER BY ?file
"""


@dataclass(frozen=True)
class Probe:
    query: str
    accepts: Callable[[list[str]], bool]
    """Takes the lines of the answer, after the header."""


class Ledgers:
    """One catalogue that never changes, and ledgers in which every entry has the version of its file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.versions = [0] * _FILES
        items = "".join(f"<item><number>{n}</number><label>item {n}</label></item>" for n in range(_ITEMS))
        (folder / "catalogue.xml").write_text(f"<catalogue>{items}</catalogue>")
        for file in range(_FILES):
            self.rewrite(file)

    def rewrite(self, turn: int) -> None:
        """In place and in two parts, so that the server also meets half-written files."""
        file = turn % _FILES
        self.versions[file] = version = self.versions[file] + 1
        text = f'<ledger file="{file}">{f"<entry><version>{version}</version></entry>" * _entries(version)}</ledger>'
        with open(self._folder / f"ledger-{file}.xml", "w") as stream:
            stream.write(text[: len(text) // 2])
            stream.flush()
            time.sleep(_PAUSE_IN_MID_FILE)
            stream.write(text[len(text) // 2 :])

    def probe(self, turn: int) -> Probe:
        item = turn * 7919 % _ITEMS
        if turn % 20 == 0:
            everything = sorted(f"{n},item {n}" for n in range(_ITEMS))
            return Probe("SELECT ?n ?l { ?i :number ?n ; :label ?l }", lambda lines: sorted(lines) == everything)
        if turn % 3 == 0:
            return Probe(_VERSIONS, self._is_whole)
        if turn % 3 == 1:
            return Probe(f"SELECT ?l {{ ?i :number {item} ; :label ?l }}", [f"item {item}"].__eq__)
        return Probe(f"SELECT (COUNT(*) AS ?c) {{ ?i :number ?n FILTER(?n < {item}) }}", [str(item)].__eq__)

    def last_versions(self) -> Probe:
        return Probe(_VERSIONS, [_line(file, version) for file, version in enumerate(self.versions)].__eq__)

    def _is_whole(self, lines: list[str]) -> bool:
        return len(lines) == _FILES and all(
            any(line == _line(file, version) for version in range(self.versions[file], 0, -1))
            for file, line in enumerate(lines)
        )


def _entries(version: int) -> int:
    return 200 + version % 50


def _line(file: int, version: int) -> str:
    return f"{file},{version},{version},{_entries(version)}"
