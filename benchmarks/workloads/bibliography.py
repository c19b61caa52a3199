"""Many small files: one article in each, citing earlier ones."""

from __future__ import annotations

import random
from pathlib import Path

from benchmarks.workloads.words import CITIES, LAST_NAMES, phrase

_FILES_PER_FOLDER = 500


def generate(folder: Path, size: int, chance: random.Random) -> None:
    for index in range(size):
        path = folder / f"{index // _FILES_PER_FOLDER:03}" / f"{index:06}.xml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(_article(index, chance), encoding="utf-8")


def constants(index: int) -> dict[str, str]:
    return {"key": f"a{index}"}


def _article(index: int, chance: random.Random) -> str:
    lines = [
        f"<title>{phrase(chance, 7)}</title>",
        *(f"<author>{name}</author>" for name in chance.sample(LAST_NAMES, chance.randint(1, 4))),
        f"<journal>{chance.choice(CITIES)} Review</journal>",
        f"<year>{chance.randrange(1980, 2025)}</year>",
        *(f"<cite>a{cited}</cite>" for cited in chance.sample(range(index), min(index, chance.randrange(6)))),
    ]
    return f'<article key="a{index}">\n' + "".join(f"  {line}\n" for line in lines) + "</article>\n"
