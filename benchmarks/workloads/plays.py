"""Plays in one file shaped like TEI: divisions within divisions, speeches, lines and stage directions."""

from __future__ import annotations

import random
from pathlib import Path

from benchmarks.workloads.words import FIRST_NAMES, phrase

_DEPTH = 3
_PARTS = 5


def generate(folder: Path, size: int, chance: random.Random) -> None:
    with open(folder / "plays.xml", "w", encoding="utf-8") as file:
        file.write('<plays xmlns="urn:example:plays">\n')
        while size > 0:
            play = _division(chance, 1, size)
            file.write(play)
            size -= play.count("</")
        file.write("</plays>\n")


def constants(index: int) -> dict[str, str]:
    return {}


def _division(chance: random.Random, depth: int, room: int) -> str:
    parts = [f"<head>{phrase(chance, 2)}</head>\n"]
    is_scene = depth == _DEPTH or (depth > 1 and chance.random() < 0.2)
    for _ in range(chance.randrange(10, 40) if is_scene else _PARTS):
        if room > 0:
            parts.append(_event(chance) if is_scene else _division(chance, depth + 1, room))
            room -= parts[-1].count("</")
    return f'<div type="{"play" if depth == 1 else "scene" if is_scene else "act"}">{"".join(parts)}</div>\n'


def _event(chance: random.Random) -> str:
    if chance.random() < 0.1:
        return f"<stage>{phrase(chance, 3)}</stage>\n"
    lines = "".join(f'<l n="{n + 1}">{phrase(chance, 6)}</l>' for n in range(chance.choice((1, 1, 2, 3, 4, 9))))
    return f'<sp who="{chance.choice(FIRST_NAMES)}">{lines}</sp>\n'
