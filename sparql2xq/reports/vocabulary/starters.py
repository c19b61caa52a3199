"""Queries that show a newcomer what the data holds, and some of what SPARQL can do with it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import XSD
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.tables import Tables, variable_for

_ATTEMPTS = 3
_ORDERED = {XSD + name for name in ("integer", "decimal", "double", "float", "date", "dateTime", "gYear")}


class Starter(NamedTuple):
    title: str
    query: str


_CLASSES = Starter(
    "Classes by size",
    "SELECT ?class (COUNT(*) AS ?nodes) {\n  ?node a ?class\n}\nGROUP BY ?class\nORDER BY DESC(?nodes)",
)
_GRAPHS = Starter("Named graphs", "SELECT ?graph {\n  GRAPH ?graph { }\n}\nORDER BY ?graph\nLIMIT 100")
_TRIPLES = Starter("Any triples", "SELECT * {\n  ?subject ?predicate ?object\n} LIMIT 100")


def starter_candidates(terms: Vocabulary) -> list[list[Starter]]:
    """For each sort of query a few attempts, the best first. Only the data can tell which of them return rows."""
    tables = Tables(terms)
    sorts = (_listings, _frequencies, _rankings, _joins, _descriptions)
    return [*(list(islice(sort(tables), _ATTEMPTS)) for sort in sorts), [_CLASSES], [_GRAPHS], [_TRIPLES]]


def first_query(terms: Vocabulary) -> str:
    """It returns rows on data that has the counted terms."""
    if terms.has_named_graphs:
        return "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } LIMIT 10"
    tables = Tables(terms)
    queries = (tables.query(subject, "?s", limit=10, with_node=False) for subject in tables.most_promising())
    return next(queries, "SELECT * { ?s ?p ?o } LIMIT 10")


def class_queries(terms: Vocabulary) -> dict[str, str]:
    """For each class, a query that lists its nodes."""
    tables = Tables(terms)
    return {iri: _listing(tables, subject) for iri, subject in tables.classes.items()}


def _listing(tables: Tables, subject: Subject) -> str:
    return tables.query(subject, "?node", limit=100)


def _listings(tables: Tables) -> Iterator[Starter]:
    for subject in tables.most_promising():
        yield Starter(f"A table of {tables.name(subject)}", _listing(tables, subject))


def _frequencies(tables: Tables) -> Iterator[Starter]:
    for subject, column in _columns(tables, ordered=False):
        value = variable_for(column, ["?node", "?nodes"])
        yield Starter(
            f"Commonest {tables.name(column)}",
            f"SELECT {value} (COUNT(*) AS ?nodes) {_values(tables, subject, column, value)}\n"
            f"GROUP BY {value}\nORDER BY DESC(?nodes)\nLIMIT 20",
        )


def _rankings(tables: Tables) -> Iterator[Starter]:
    for subject, column in _columns(tables, ordered=True):
        value = variable_for(column, ["?node"])
        yield Starter(
            f"Highest {tables.name(column)}",
            f"SELECT {value} ?node {_values(tables, subject, column, value)}\nORDER BY DESC({value})\nLIMIT 20",
        )


def _columns(tables: Tables, ordered: bool) -> Iterator[tuple[Subject, Property]]:
    """The columns that hold numbers or dates, or else the others."""
    for subject in tables.most_promising():
        for column in tables.columns(subject):
            if all(range_.iri in _ORDERED for range_ in tables.ranges(column)) == ordered:
                yield subject, column


def _values(tables: Tables, subject: Subject, column: Property, value: str) -> str:
    return f"{{\n  ?node a {tables.name(subject)} ;\n    {tables.path(column)} {value} .\n}}"


def _joins(tables: Tables) -> Iterator[Starter]:
    for target in tables.most_promising():
        column = tables.columns(target)[0]
        for subject, link in _links_to(tables, target):
            other = variable_for(link, ["?node"])
            value = variable_for(column, ["?node", other])
            yield Starter(
                f"From {tables.name(subject)} along {tables.name(link)}",
                f"SELECT {value} {other} ?node {{\n  ?node a {tables.name(subject)} ;\n"
                f"    {tables.name(link)} {other} .\n  {other} {tables.path(column)} {value} .\n}} LIMIT 100",
            )


def _links_to(tables: Tables, target: Subject) -> Iterator[tuple[Subject, Property]]:
    for subject in tables.classes.values():
        for entry in subject.properties:
            if entry.iri and any(range_.iri == target.iri for range_ in entry.ranges):
                yield subject, entry


def _descriptions(tables: Tables) -> Iterator[Starter]:
    for subject in tables.most_promising():
        yield Starter(
            f"One {tables.name(subject)} as a graph",
            f"CONSTRUCT {{ ?node ?property ?value }} {{\n"
            f"  {{ SELECT ?node {{ ?node a {tables.name(subject)} }} LIMIT 1 }}\n"
            "  ?node ?property ?value\n}",
        )
