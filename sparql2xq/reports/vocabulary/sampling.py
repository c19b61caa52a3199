"""The paths that lead from a sample of records to text, through wrappers and keyed entries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.terms import INTEGER, RDF_TYPE, RDF_VALUE, STRING, is_iri, local_name
from sparql2xq.reports.vocabulary.roles import CATEGORY, IDENTIFIER, NAME, PERSON, is_other, role_of

Ask: TypeAlias = Callable[[str], Iterable[Sequence[Any]]]
Ranges: TypeAlias = Mapping[str | None, Collection[str | None]]
"""The classes that each property leads to, as far as known. Under None are those of the records."""

_TRIPLES = """SELECT ?s ?p (IF(isLiteral(?o), SUBSTR(STR(?o), 1, 400), STR(?o)) AS ?text)
  (DATATYPE(?o) AS ?datatype) {{ VALUES ?s {{ {} }} {} ?s ?p ?o }} LIMIT 50000"""
_DEEPEST = 7
_MOST_PATHS_A_LEVEL = 30
_MOST_ENTRIES, _MOST_DEEP_ENTRIES = 50, 4
_MOST_NAMED = 60
_USUAL = 0.25


@dataclass(frozen=True)
class QuickAsk:
    """An `Ask` with a quicker way to the rows of `_TRIPLES`, which may decline."""

    ask: Ask
    describe: Callable[[list[str]], Iterable[Sequence[Any]] | None]

    def __call__(self, query: str) -> Iterable[Sequence[Any]]:
        return self.ask(query)


class Step(NamedTuple):
    """A property, or several parted by `|`.

    With a `key`, only its nodes that have this property and literal, as in `<tag k="name">`.
    """

    iri: str
    key: tuple[str, str, str] | None = None


Path: TypeAlias = tuple[Step, ...]


class Sampled(NamedTuple):
    path: Path
    values: dict[str, str]
    """The first one, for each record that has any."""
    datatype: str
    crowd: float
    """How many values a record has, roughly."""


class _Value(NamedTuple):
    text: str
    datatype: str | None
    """None for a node."""


_Described: TypeAlias = dict[str, dict[str, list[_Value]]]
_Entries: TypeAlias = dict[str, list[str]]
"""The nodes that a path gives for each record."""


def names_in(path: Path) -> list[str]:
    """A key is a name too."""
    named = (step for step in path if step.iri != RDF_VALUE)
    return [name for step in named for name in (local_name(step.iri), *(step.key or ())[1:2])]


def sampled(records: Sequence[str], ask: Ask, spellings: dict[str, str], ranges: Ranges) -> Iterator[Sampled]:
    """Level by level, following each record's first node of each path that enough records have."""
    level: dict[Path, tuple[_Entries, float]] = {(): ({record: [record] for record in records}, 1)}
    described = _described(records, ranges.get(None, [None]), ask)
    for depth in range(1, _DEEPEST + 1):
        reached: dict[Path, dict[str, list[_Value]]] = defaultdict(dict)
        for path, (entries, _) in level.items():
            for record, nodes in entries.items():
                for iri, values in described.get(nodes[0], {}).items():
                    reached[*path, Step(iri if path else spellings.get(iri, iri))][record] = values
        inner: list[tuple[Path, _Entries, float]] = []
        for path, found in reached.items():
            if len(found) >= _USUAL * len(records):
                crowd = level[path[:-1]][1] * _crowd(found)
                if texts := {r: first for r, (first, *_) in found.items() if first.datatype and first.text.strip()}:
                    datatype = next(iter(texts.values())).datatype or STRING
                    yield Sampled(path, {record: each.text for record, each in texts.items()}, datatype, crowd)
                # The parts of a keyed entry may have keys of their own.
                most = _MOST_ENTRIES if depth <= 2 and level[path[:-1]][1] < 2 else _MOST_DEEP_ENTRIES
                own = {r: [each.text for each in values[:most]] for r, values in found.items() if not values[0][1]}
                # Within the first of many there is little to find, unless they are keyed or are persons.
                is_near = level[path[:-1]][1] < 3 or role_of(names_in(path))[0] in (NAME, PERSON)
                inner += [(path, own, crowd)] * bool(own and is_near and not is_other(names_in(path)))
        inner.sort(key=lambda each: -len(each[1]) * (2 if role_of(names_in(each[0]))[0] else 1) / each[2] ** 0.3)
        del inner[_MOST_PATHS_A_LEVEL if depth < _DEEPEST else 0 :]
        following = (node for _, entries, _ in inner for nodes in entries.values() for node in nodes)
        classes = [each for path, _, _ in inner for each in ranges.get(path[-1].iri, [None])]
        if not (described := _described([node for node in following if node not in records], classes, ask)):
            return
        above, level = level, {}
        for path, entries, crowd in inner:
            keyed = _by_key(path, entries, described)
            level |= {key: (own, above[path[:-1]][1] * _crowd(own)) for key, own in keyed.items()}
            level |= {} if keyed else {path: (entries, crowd)}


def _crowd(found: dict[str, list[Any]]) -> float:
    return sum(map(len, found.values())) / len(found)


def _described(nodes: Iterable[str], classes: Collection[str | None], ask: Ask) -> _Described:
    """Naming their classes spares the compiler all others."""
    named = sorted({f"{{ ?s a <{each}> }}" for each in classes})
    typed = "" if None in classes or len(named) > _MOST_NAMED else " UNION ".join(named)
    found: _Described = defaultdict(lambda: defaultdict(list))
    iris = [node for node in dict.fromkeys(nodes) if is_iri(node)]
    if (rows := iris and (ask.describe(iris) if isinstance(ask, QuickAsk) else None)) is None:
        rows = ask(_TRIPLES.format(" ".join(f"<{iri}>" for iri in iris), typed))
    # A node may be of several of the classes.
    for subject, predicate, text, datatype in dict.fromkeys(tuple(row) for row in rows):
        if str(predicate) != RDF_TYPE and text is not None:
            found[str(subject)][str(predicate)].append(_Value(str(text), datatype and str(datatype)))
    return found


def _by_key(path: Path, entries: _Entries, described: _Described) -> dict[Path, _Entries]:
    """Entries that all have one name are told apart by a key that recurs from record to record."""
    owned = [(record, node) for record, nodes in entries.items() for node in nodes if node in described]
    for iri in described[owned[0][1]] if owned else ():
        is_label = role_of([local_name(iri)])[0] in (CATEGORY, NAME, IDENTIFIER)
        keys = [each[0] for _, node in owned if len(each := described[node].get(iri, [])) == 1]
        if iri == RDF_VALUE or len(keys) < max(len(owned), (1.2 if is_label else 2.5) * len(entries)):
            continue
        apart = len({(record, key) for (record, _), key in zip(owned, keys, strict=True)})
        is_plain = all(each.datatype in (STRING, INTEGER) and len(each.text) < 40 for each in keys)
        if is_plain and apart >= 0.6 * len(keys) and len(set(keys)) <= 0.4 * apart:
            found: dict[Path, _Entries] = defaultdict(lambda: defaultdict(list))
            for (record, node), (text, datatype) in zip(owned, keys, strict=True):
                found[*path[:-1], Step(path[-1].iri, (iri, text, datatype or STRING))][record].append(node)
            return found
    return {}
