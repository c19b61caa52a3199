"""Queries that show a newcomer what the data holds, and some of what SPARQL can do with it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import XSD
from sparql2xq.reports.vocabulary import roles
from sparql2xq.reports.vocabulary.columns import KIND, Column
from sparql2xq.reports.vocabulary.entries import Subject, Vocabulary
from sparql2xq.reports.vocabulary.record_table import Choice, choices
from sparql2xq.reports.vocabulary.sampling import Ask
from sparql2xq.reports.vocabulary.table_queries import Field, Table, TableWriter
from sparql2xq.reports.vocabulary.tables import Tables
from sparql2xq.results import Prefixes

_ATTEMPTS = 3
_ROWS, _TOP = 1000, 20
_OTHER_LISTS = 2


class Starter(NamedTuple):
    title: str
    query: str
    table: Table | None = None
    """The same question, where pointing can take it further."""


_CLASSES = Starter(
    "Classes by size",
    "SELECT ?class (COUNT(*) AS ?nodes) {\n  ?node a ?class\n}\nGROUP BY ?class\nORDER BY DESC(?nodes)",
)
_GRAPHS = Starter("Named graphs", "SELECT ?graph {\n  GRAPH ?graph { }\n}\nORDER BY ?graph\nLIMIT 100")
_TRIPLES = Starter("Any triples", "SELECT * {\n  ?subject ?predicate ?object\n} LIMIT 100")


def record_starters(terms: Vocabulary, ask: Ask, may_be_hidden: bool) -> Iterator[Starter]:
    """The table of the records, some questions about them, and the tables of other lists."""
    asked = ask
    ask = cache(lambda query: list(asked(query)))
    for place, choice in enumerate(islice(choices(terms, ask), 1 + _OTHER_LISTS)):
        if place and len(choice.table.fields) < 2:
            continue
        table = replace(choice.table, limit=_ROWS)
        name = Prefixes(terms.prefixes).show(table.of)
        title = f"{'What is in' if table.shared else 'A table of'} {name}"
        yield Starter(title, TableWriter(table, terms.prefixes, ask, may_be_hidden).query(), table)
        for title, table in () if place else _questions(choice):
            writer = TableWriter(table, terms.prefixes, ask, may_be_hidden)
            yield Starter(title.format(writer.names[0].replace("_", " ")), writer.query(), table)
        dated = None if place or _best(choice, "year") else _best(choice, "date")
        if dated and _varies([text[:4] for text in _texts(dated)]):
            writer = TableWriter(replace(choice.table, fields=(Field(dated.path),)), terms.prefixes, ask, may_be_hidden)
            is_typed = dated.sample.datatype in (XSD + "date", XSD + "dateTime")
            yield Starter(f"How many by year of {writer.names[0].replace('_', ' ')}", writer.by_year(is_typed))


def _questions(choice: Choice) -> Iterator[tuple[str, Table]]:
    """Each is about the first column of its table, whose name goes into the title."""
    table = choice.table
    if kind := _best(choice, "category"):
        yield "How many by {}", replace(table, fields=(Field(kind.path, role="group"),), limit=_ROWS)
    if person := _best(choice, "person"):
        each = person.path if person.sample.crowd > 1 else ()
        yield "Commonest {}", replace(table, fields=(Field(person.path, role="group"),), each=each, limit=_TOP)
    if number := _best(choice, "number"):
        others = [field for field in table.fields if field.path != number.path][:3]
        yield (
            "Highest {}",
            replace(table, fields=(Field(number.path, reading="number", order="down"), *others), limit=_TOP),
        )
    if year := _best(choice, "year"):
        yield "How many by {}", replace(table, fields=(Field(year.path, role="group", order="up"),), limit=_ROWS)


def _best(choice: Choice, sort: str) -> Column | None:
    found = [each for each in choice.columns if each.fitness > 0.25 and _varies(_texts(each)) and _sort(each) == sort]
    return max(found, key=lambda each: (each.path == KIND, each.score), default=None)


def _sort(column: Column) -> str | None:
    """What can be asked of it."""
    texts, role = _texts(column), column.role
    if role is roles.DATE and column.sample.crowd < 2:
        if all(text.isdigit() and len(text) == 4 for text in texts):
            return "year"
        return "date" if all(text[:4].isdigit() and text[4:5] == "-" for text in texts) else None
    if role in (roles.AMOUNT, roles.QUANTITY) and column.sample.crowd == 1:
        return None if any("," in text for text in texts) else "number"
    if role is roles.PERSON:
        return "person" if column.fitness > 0.45 else None
    is_few = len(set(texts)) <= 0.6 * len(texts) and column.shape in ("words", "code") and column.sample.crowd == 1
    is_label = not (role and role.is_distinct) and column.score > 0.25
    return "category" if column.path == KIND or (is_few and is_label) else None


def _texts(column: Column) -> list[str]:
    return list(column.sample.values.values())


def _varies(texts: list[str]) -> bool:
    return len(set(texts)) > 1


def starter_candidates(terms: Vocabulary) -> list[list[Starter]]:
    """For any data. Each sort has a few attempts, the best first: only the data can tell which of them return rows."""
    tables = Tables(terms)
    return [list(islice(_listings(tables), _ATTEMPTS)), [_CLASSES], [_GRAPHS], [_TRIPLES]]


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
