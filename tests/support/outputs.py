"""Results made from given terms, as a store would deliver them."""

from dataclasses import dataclass

from sparql2xq.base.terms import tagged
from sparql2xq.results.result import Result
from sparql2xq.syntax.xquery.program import Column

SEPARATOR = '<&"|\ue000'
"""Longer than one character, and full of what formats escape."""


@dataclass
class TextOutput:
    text: str
    chunk_size: int = 7
    separator: str = SEPARATOR

    def chunks(self):
        return (self.text[start : start + self.chunk_size] for start in range(0, len(self.text), self.chunk_size))


def output_of(cells, chunk_size=7):
    return TextOutput("".join(cell + SEPARATOR for cell in cells), chunk_size)


def result_of(form, names, rows, prefixes=None):
    cells = [tagged(term) if term else "" for row in rows for term in row or [None]]
    return Result(form, [Column(name) for name in names], output_of(cells), prefixes or {})


def select(names, rows, prefixes=None):
    return result_of("SELECT", names, rows, prefixes)


def ask(truth):
    return Result("ASK", [Column("answer")], output_of(["true" if truth else "false"]), {})


def construct(triples, prefixes=None):
    return result_of("CONSTRUCT", "spo", triples, prefixes)


def dataset(quads, prefixes=None):
    return result_of("CONSTRUCT", "spog", quads, prefixes)
