"""The table that users would ask for first: one row for each record, with the columns that tell them apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from math import log1p

from sparql2xq.base.records import replace
from sparql2xq.reports.vocabulary.columns import Ask, Column, telling_columns
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.records import Nesting, Records
from sparql2xq.reports.vocabulary.table_queries import KIND, Field, Table, TableWriter

_SAMPLED, _SEEN = 24, 2000
_MANY = 8
_USUAL_VALUES = 3


def record_table(terms: Vocabulary, ask: Ask) -> Table | None:
    if all(subject.count is None for subject in terms.subjects):
        terms = _estimated(terms, ask)
    options = [found for chain in Nesting(terms).chains() if (found := _best_level(chain, terms.prefixes, ask))]
    best = max(options, key=lambda each: sum(column.score for column in each[1]) * log1p(each[0].size), default=None)
    if best is None:
        return None
    table, own = _bare(best[0]), best[0].classes[0]
    # A list of persons, of whom some are employees, is one list.
    wider = (
        each.iri for each in terms.subjects if each.iri in own.superclasses and (each.count or 0) <= 2 * best[0].size
    )
    if table.shared is None and (iri := next(wider, None)):
        return with_telling_columns(Table(iri), terms.prefixes, ask)
    return _with(table, best[1])


def with_telling_columns(table: Table, prefixes: Mapping[str, str], ask: Ask) -> Table:
    return _with(table, _columns(table, prefixes, ask))


def _best_level(chain: list[Records], prefixes: Mapping[str, str], ask: Ask) -> tuple[Records, list[Column]] | None:
    """A list within many records is preferred to them only if its items have more than one thing to say."""
    best = None
    for records in chain:
        columns = _columns(_bare(records), prefixes, ask)
        named = (each.values for each in columns if each.role is not None)
        if best and best[0].size >= _MANY and sum(len(set(each.values())) > len(each) / 2 for each in named) < 2:
            break
        best = (records, columns) if columns else best
    return best


def _bare(records: Records) -> Table:
    return Table((records.parent or records.classes[0]).iri or "", records.shared)


def _columns(table: Table, prefixes: Mapping[str, str], ask: Ask) -> list[Column]:
    query = TableWriter(Table(table.of, table.shared, limit=_SEEN), prefixes, ask, False).query()
    found = [str(row[0]) for row in ask(query)]
    return telling_columns(found[:: max(1, len(found) // _SAMPLED)][:_SAMPLED], ask)


def _with(table: Table, columns: Sequence[Column]) -> Table:
    paths = [KIND] * (table.shared is not None) + [column.path for column in columns]
    return replace(table, fields=tuple(map(Field, paths)))


def _estimated(terms: Vocabulary, ask: Ask) -> Vocabulary:
    """For data that is too large to count each property. The nodes of a class are shared among the ways to it."""
    sizes = {str(iri): int(size) for iri, size in ask("SELECT ?c (COUNT(*) AS ?n) { ?node a ?c } GROUP BY ?c")}
    present = [each for each in terms.subjects if each.iri in sizes or each.kind == "documents"]
    ways = Counter(kind.iri for each in present for entry in each.properties for kind in entry.ranges)

    def counted(entry: Property, usual: int) -> Property:
        nodes = [sizes.get(kind.iri or "", 0) / ways[kind.iri] for kind in entry.ranges if kind.kind == "node"]
        return replace(entry, count=round(sum(nodes)) if nodes else usual)

    def sized(subject: Subject) -> Subject:
        size = sizes.get(subject.iri or "", 1)
        # Of many possible values, a node has only a few.
        usual = size * _USUAL_VALUES // (len(subject.properties) + _USUAL_VALUES + 1)
        entries = (counted(entry, usual) for entry in subject.properties)
        return replace(subject, count=size, properties=tuple(entry for entry in entries if entry.count or size == 1))

    return replace(terms, subjects=tuple(map(sized, present)))
