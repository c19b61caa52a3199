"""Fixture files whose sections are an input, a line `-->`, and what is expected of it."""

from pathlib import Path

import pytest

from tests.support.sections import sections


def cases(name):
    """Parameters `label, query, expected`. A section's title is `label: what it shows`."""
    found = sections(Path(__file__).with_name(name).read_text(encoding="utf-8"), "===")
    return [
        pytest.param(title.partition(":")[0], *(part.strip() for part in body.split("-->")), id=title)
        for title, body in found.items()
    ]


def lines(result):
    """The rows of an answer as tab-free lines, in its order."""
    if result.type == "ASK":
        return [str(bool(result)).lower()]
    text = result.serialize("tsv" if result.type == "SELECT" else "nt").decode()
    for long, short in {"http://example.org/data/": "", "urn:sparql2xq:vocab#": ":", "\t": " | "}.items():
        text = text.replace(long, short)
    return [line.strip() for line in text.splitlines()[result.type == "SELECT" :]]
