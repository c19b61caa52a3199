"""Small documents for the tree and the reifiers, and answers in a form that is short to write."""

import re
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sparql2xq import Mapping
from tests.support.sections import sections
from tests.support.vocabularies import BASE

FOLDER = Path(__file__).parents[1] / "compiler" / "structure"
DOCUMENTS = [FOLDER / "a.xml", FOLDER / "b.xml"]
MAPPINGS = ("schema", "by hand", "graphs")


class Case(NamedTuple):
    title: str
    query: str
    rows: list


@cache
def mapping(name):
    if name == "schema":
        return Mapping.from_schema(FOLDER / "schema.xsd")
    return Mapping.load(FOLDER / f"{name.replace(' ', '-')}.mapping.xml")


def cases(file, name=""):
    """Each section's title starts with a mapping. Its first line is a query, and each other one a row."""
    found = sections((FOLDER / file).read_text(encoding="utf-8"), "===")
    texts = ((title, text.strip().splitlines()) for title, text in found.items() if title.startswith(name))
    return [Case(title, re.sub(r"<([ab])(/[0-9/]+)([^>]*)>", _in_full, query), rows) for title, (query, *rows) in texts]


def _in_full(iri):
    steps, rest = iri[2].removesuffix("/"), "/" + iri[3] if iri[3] else ""
    return f"<{BASE}{iri[1]}.xml#element({steps}){rest}>"


def short(rows):
    """An element is `a/1/2`, and an unbound variable `-`."""
    lines = (" ".join("-" if cell is None else str(cell) for cell in row) for row in rows)
    lines = (re.sub(r"\.xml#element\(([0-9/]+)\)", r"\1", line).replace(BASE, "") for line in lines)
    return sorted(re.sub(r"[a-z]+:[^ #]*#", ":", line) for line in lines)


def check(case, *ways):
    for way in ways:
        with warnings.catch_warnings(action="ignore"):
            assert short(way(case.query)) == sorted(case.rows), case.title
