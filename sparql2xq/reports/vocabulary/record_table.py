"""The tables that users would ask for first: one row for each record, with the columns that tell them apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from math import ceil

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import STRING, local_name
from sparql2xq.reports.vocabulary.columns import KIND, Column, columns_of, telling
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.records import Records, likeliest_records
from sparql2xq.reports.vocabulary.roles import PERSON
from sparql2xq.reports.vocabulary.sampling import Ask, Ranges, Sampled, sampled
from sparql2xq.reports.vocabulary.table_queries import Field, Table, TableWriter

_SAMPLED, _SEEN = 24, 2000
_RIVALS, _MOST_TRIED = 4, 7
_GOOD = 3.3
"""The score of a table that needs no rival."""
_USUAL_VALUES = 8
_PAIRS = "SELECT ?c ?d (COUNT(*) AS ?n) { ?parent a ?c ; sx:child [ a ?d ] } GROUP BY ?c ?d"


class Choice(NamedTuple):
    table: Table
    records: Records
    columns: list[Column]
    """All that the sample has."""
    score: float


def record_table(terms: Vocabulary, ask: Ask) -> Table | None:
    return next((each.table for each in choices(terms, ask)), None)


def choices(terms: Vocabulary, ask: Ask) -> Iterator[Choice]:
    """The best first, with no records in common. Counts tell which lists are worth a sample, and that decides."""
    if all(subject.count is None for subject in terms.subjects):
        terms = _estimated(terms, ask)
    ranges: dict[str | None, set[str | None]] = defaultdict(set)
    for entry in (entry for subject in terms.subjects for entry in subject.properties if entry.iri):
        ranges[entry.iri].update(each.iri for each in entry.ranges if each.kind == "node")
    waiting, tried, shown = likeliest_records(terms)[:_MOST_TRIED], list[Choice](), set[str]()
    while True:
        while waiting and len(tried) < _RIVALS and all(each.score < min(_GOOD, waiting[0].promise) for each in tried):
            tried += filter(None, [_choice(waiting.pop(0), terms.prefixes, ask, ranges)])
        if not tried:
            return
        yield (best := max(tried, key=lambda each: each.score))
        shown |= best.records.classes
        tried = [each for each in tried if _is_another(each.records, shown)]
        waiting = [each for each in waiting if _is_another(each, shown)]


def with_telling_columns(table: Table, prefixes: Mapping[str, str], ask: Ask) -> Table:
    return replace(table, fields=tuple(map(_field, telling(_columns(table, prefixes, ask, {}), table.shared))))


def _is_another(records: Records, shown: set[str]) -> bool:
    return shown.isdisjoint(records.classes) and records.size > 1 and not records.is_slight


def _choice(records: Records, prefixes: Mapping[str, str], ask: Ask, ranges: Ranges) -> Choice | None:
    columns = _columns(
        Table(records.of, records.shared),
        prefixes,
        ask,
        {**ranges, None: records.classes if records.shared else [records.of]},
    )
    if not (chosen := telling(columns, records.shared)):
        return None
    score = records.score(sum(each.score for each in chosen))
    return Choice(Table(records.of, records.shared, tuple(map(_field, chosen))), records, columns, score)


def _field(column: Column) -> Field:
    """The first of keyed entries takes long to say."""
    crowd, is_keyed = column.sample.crowd, any(step.key for step in column.path)
    return Field(column.path, "all" if (column.role is PERSON and crowd > 1) or (is_keyed and crowd < 1.5) else "first")


def _columns(table: Table, prefixes: Mapping[str, str], ask: Ask, ranges: Ranges) -> list[Column]:
    start = TableWriter(Table(table.of, table.shared), prefixes, ask, False).records()
    found = list(ask(f"SELECT ?record (sx:name(?record) AS ?name) {{ {start} }} LIMIT {_SEEN}"))
    # Of several kinds, the commonest must not crowd out the others.
    kinds = defaultdict(list)
    for row in found:
        kinds[row[1]].append(row)
    found = [row for rows in kinds.values() for row in rows[:: -(-len(rows) * len(kinds) // len(found))]]
    picked = (found[at * len(found) // _SAMPLED] for at in range(_SAMPLED if found else 0))
    names = {str(record): str(name) for record, name in picked}
    alike = defaultdict(list)
    for (iri,) in ask(f"SELECT DISTINCT ?p {{ {start} ?record ?p [] }}") if "|" in (table.shared or "") else ():
        alike[local_name(str(iri))].append(str(iri))
    spellings = {iri: "|".join(sorted(iris)) for iris in alike.values() for iri in iris}
    kind = [Sampled(KIND, names, STRING, 1)] * (len(kinds) > 1)
    return columns_of([*kind, *sampled(list(names), ask, spellings, ranges)], len(names))


def _estimated(terms: Vocabulary, ask: Ask) -> Vocabulary:
    """For data that is too large to count each property. Classes are counted, also under each parent."""
    sizes = {str(iri): int(size) for iri, size in ask("SELECT ?c (COUNT(*) AS ?n) { ?node a ?c } GROUP BY ?c")}
    present = [each for each in terms.subjects if each.iri in sizes or each.kind == "documents"]
    pairs = {(str(outer), str(inner)): int(size) for outer, inner, size in ask(_PAIRS)}
    ways = Counter(kind.iri or "" for each in present for entry in each.properties for kind in entry.ranges)
    placed = {inner for _, inner in pairs}

    def counted(subject: Subject, entry: Property, usual: int) -> Property:
        kinds = [kind.iri or "" for kind in entry.ranges if kind.kind == "node"]
        # A mapping's nodes need not be children of each other. Those of a class are then shared among the ways to it.
        nodes = (
            pairs.get((subject.iri or "", iri), 0) if iri in placed else sizes.get(iri, 0) / ways[iri] for iri in kinds
        )
        return replace(entry, count=round(sum(nodes)) if kinds else usual)

    def sized(subject: Subject) -> Subject:
        size = sizes.get(subject.iri or "", 1)
        # Of many possible values, a node has only a few.
        usual = ceil(size * _USUAL_VALUES / max(len(subject.properties), _USUAL_VALUES))
        entries = (counted(subject, entry, usual) for entry in subject.properties)
        return replace(subject, count=size, properties=tuple(entry for entry in entries if entry.count or size == 1))

    return replace(terms, subjects=tuple(map(sized, present)))
