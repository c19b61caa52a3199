"""The query files.

A query starts with `=== NAME TAG...` and its SPARQL. `--- xquery` starts the same query by hand. Before that,
`--- kept` may give an expression that is evaluated once and handed to each run as `$kept`. `%name%` is a constant that
the workload changes for each run. The tags:

    lookup    finds one thing by a constant
    early     can stop before the end of the data
    linear    its answer grows in step with the data
    iris      names or shows the IRIs of nodes, so its answer depends on the mapping
    basic     one of the four plainest kinds of query, which have a target of their own
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

_FORMATS = {"SELECT": "csv", "ASK": "json", "CONSTRUCT": "nt"}


@dataclass(frozen=True)
class Query:
    name: str
    tags: frozenset[str]
    sparql: str
    xquery: str
    kept: str

    @property
    def format(self) -> str:
        return _FORMATS[re.findall("|".join(_FORMATS), self.sparql)[0]]

    @property
    def is_quick(self) -> bool:
        return bool(self.tags & {"lookup", "early"})

    @property
    def maps(self) -> str:
        """Where the hand-written query gets its maps."""
        return "kept" if self.kept else "built in the query" if "map:merge" in self.xquery else "none"

    def filled(self, constants: dict[str, str]) -> Query:
        sparql, xquery = (re.sub(r"%(\w+)%", lambda m: constants[m[1]], text) for text in (self.sparql, self.xquery))
        return Query(self.name, self.tags, sparql, xquery, self.kept)


def read_queries(path: Path) -> list[Query]:
    return [_query(entry) for entry in re.split(r"(?m)^=== ", path.read_text(encoding="utf-8"))[1:]]


def _query(entry: str) -> Query:
    heading, body = entry.split("\n", 1)
    name, *tags = heading.split()
    start, xquery = body.split("--- xquery\n")
    sparql, _, kept = start.partition("--- kept\n")
    return Query(name, frozenset(tags), sparql.strip(), xquery.strip(), kept.strip())
