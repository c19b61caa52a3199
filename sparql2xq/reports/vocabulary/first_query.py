"""A query to start from, which returns rows on data that has the counted terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sparql2xq.reports.vocabulary.entries import Subject
from sparql2xq.reports.vocabulary.tables import Tables

_ANY_TRIPLES = "SELECT * { ?s ?p ?o } LIMIT 10"


def first_query(subjects: Sequence[Subject], prefixes: Mapping[str, str]) -> str:
    tables = Tables(subjects, prefixes)
    candidates = tables.most_promising()
    return tables.query(candidates[0], "?s", limit=10, with_node=False) if candidates else _ANY_TRIPLES
