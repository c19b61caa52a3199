"""The values that tell records apart, as found in a sample of them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import prod
from statistics import mean
from typing import Any, TypeAlias

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import INTEGER, RDF_TYPE, RDF_VALUE, STRING, is_iri

Ask: TypeAlias = Callable[[str], Iterable[Sequence[Any]]]

_TRIPLES = """SELECT ?s ?p (IF(isLiteral(?o), SUBSTR(STR(?o), 1, 400), STR(?o)) AS ?text) (DATATYPE(?o) AS ?datatype)
{{ VALUES ?s {{ {} }} ?s ?p ?o }} LIMIT 50000"""
_DEEPEST = 6
_MOST_PATHS_A_LEVEL = 40
_MOST_ENTRIES = 60
_MOST_COLUMNS = 6
_LEAST_SCORE = 0.25
# The words by which people label things, in groups of which a table needs one each.
_ROLES = (
    (3.0, "title|subject|summary|label|caption"),
    (2.4, "name|description|part"),
    (2.4, "author|creator|contrib|speaker|who|surname|user|username|supplier|customer"),
    (2.4, "year|issued|date|time|timestamp|published|when"),
    (2.2, "price|amount|total|payable|value|quantity"),
    (1.8, "source|lat|latitude|coordinates|version"),
    (1.8, "target|lon|longitude|text"),
    (1.5, "id|key|identifier|number|code|ref|href"),
)
_NAME, _PERSON = 1, 2
_ROLE_OF = {word: role for role, (_, words) in enumerate(_ROLES) for word in words.split("|")}


class Step(NamedTuple):
    """A property. With a `key`, only its nodes that have this property and literal, as in `<tag k="name">`."""

    iri: str
    key: tuple[str, str, str] | None = None


Path: TypeAlias = tuple[Step, ...]


class Column(NamedTuple):
    path: Path
    values: dict[str, str]
    """The first one, for each record that has any."""
    score: float
    role: int | None


class _Value(NamedTuple):
    text: str
    datatype: str | None
    """None for a node."""


_Described: TypeAlias = dict[str, dict[str, list[_Value]]]


def telling_columns(records: Sequence[str], ask: Ask) -> list[Column]:
    """`records` are IRIs."""
    chosen: list[Column] = []
    crowds: dict[Path, float] = {}
    candidates = [_scored(*found, len(records), crowds) for found in _paths(records, ask, crowds)]
    # The title of a related item is not the record's, if that has its own.
    paths = {each.path for each in candidates if len(each.values) > len(records) / 2}
    candidates = [
        each for each in candidates if len(each.path) < 2 or each.path[1:] not in paths - {(Step(RDF_VALUE),)}
    ]
    while candidates and len(chosen) < _MOST_COLUMNS:
        best = max(candidates, key=lambda each: each.score * _novelty(each, chosen))
        if chosen and best.score * _novelty(best, chosen) < _LEAST_SCORE:
            break
        chosen.append(best)
        candidates.remove(best)
    return sorted(chosen, key=lambda each: len(_ROLES) if each.role is None else each.role)


def words_of(step: Step) -> list[str]:
    text = step.key[1] if step.key else re.split("[#/:]", step.iri)[-1]
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W_][^\W_A-Z]*", text)]


def _paths(records: Sequence[str], ask: Ask, crowds: dict[Path, float]) -> Iterator[tuple[Path, dict[str, str]]]:
    """Level by level, following each record's first node of each path that enough records have.

    `crowds` is told how many values each path has on average. The first of many says little.
    """
    level: dict[Path, dict[str, str]] = {(): {record: record for record in records}}
    described = _described(records, ask)
    for depth in range(1, _DEEPEST + 1):
        reached: dict[Path, dict[str, list[_Value]]] = defaultdict(dict)
        for path, nodes in level.items():
            for record, node in nodes.items():
                for iri, values in described.get(node, {}).items():
                    reached[*path, Step(iri)][record] = values
        usual = {path: found for path, found in reached.items() if len(found) >= 0.25 * len(records)}
        crowds |= {path: mean(map(len, found.values())) for path, found in usual.items()}
        inner = []
        for path, found in usual.items():
            if texts := {
                record: first.text for record, (first, *_) in found.items() if first.datatype and first.text.strip()
            }:
                yield path, texts
            if any(not values[0].datatype for values in found.values()):
                inner.append(path)
        inner = sorted(inner, key=lambda path: -len(usual[path]) * (2 if _role(path) is not None else 1))
        inner = inner[: _MOST_PATHS_A_LEVEL if depth < _DEEPEST else 0]
        # The parts of a keyed entry may have keys of their own.
        most = {path: _MOST_ENTRIES if depth == 1 or (depth == 2 and path[0].key) else 1 for path in inner}
        next_nodes = (
            each.text
            for path in inner
            for values in usual[path].values()
            for each in values[: most[path]]
            if not each.datatype
        )
        if not (described := _described([node for node in next_nodes if node not in records], ask)):
            return
        level = {}
        for path in inner:
            level |= _by_key(
                path, {r: [each.text for each in values[: most[path]]] for r, values in usual[path].items()}, described
            )


def _described(nodes: Iterable[str], ask: Ask) -> _Described:
    found: _Described = defaultdict(lambda: defaultdict(list))
    listed = " ".join(f"<{node}>" for node in dict.fromkeys(nodes) if is_iri(node))
    for subject, predicate, text, datatype in ask(_TRIPLES.format(listed)) if listed else ():
        if str(predicate) != RDF_TYPE and text is not None:
            found[str(subject)][str(predicate)].append(_Value(str(text), datatype and str(datatype)))
    return found


def _by_key(path: Path, nodes: dict[str, list[str]], described: _Described) -> dict[Path, dict[str, str]]:
    """Entries that all have one name are told apart by a key that recurs from record to record."""
    every = [described[node] for entries in nodes.values() for node in entries if node in described]
    for iri in every[0] if len(every) >= (1.2 if path[0].key else 2.5) * len(nodes) else ():
        keys = [each[iri][0] for each in every if len(each.get(iri, ())) == 1]
        is_plain = len(keys) == len(every) and all(each.datatype in (STRING, INTEGER) for each in keys)
        apart = sum(
            len({described[node][iri][0] for node in each if node in described}) for each in nodes.values() if is_plain
        )
        if is_plain and iri != RDF_VALUE and apart >= 0.6 * len(keys) and len(set(keys)) <= 0.4 * apart:
            found: dict[Path, dict[str, str]] = defaultdict(dict)
            for record, node in (
                (record, node) for record, each in nodes.items() for node in each if node in described
            ):
                text, datatype = described[node][iri][0]
                found[*path[:-1], Step(path[-1].iri, (iri, text, datatype or STRING))].setdefault(record, node)
            return found
    return {path: {record: entries[0] for record, entries in nodes.items()}}


def _role(path: Path) -> int | None:
    """By the last word of the last step. A wrapper such as `author` gives its role to the `name` in it."""
    *outer, own = [words_of(step) for step in path if step.iri != RDF_VALUE] or [["text"]]
    role = _ROLE_OF.get(own[-1] if own else "")
    is_person = any(_ROLE_OF.get(word) == _PERSON for words in outer for word in words)
    return _PERSON if is_person and role == _NAME else role


def _scored(path: Path, values: dict[str, str], records: int, crowds: dict[Path, float]) -> Column:
    texts = list(values.values())
    variety = (len(set(texts)) - 1) / (len(texts) - 1) if len(texts) > 1 else 0.5
    length, role = mean(map(len, texts)), _role(path)
    wordy = mean(bool(re.search(r"[^\W\d]{3}\W? \W?[^\W\d]{2}", text)) for text in texts)
    opaque = mean(bool(re.fullmatch(r"\S{28,}|(?=.*\d)(?=.*[a-f])[0-9a-f-]{16,}", text)) for text in texts)
    depth = sum(step.iri != RDF_VALUE for step in path)
    score = (
        (len(texts) / records) ** 1.5
        * (0.05 + variety**0.4)
        * (0.55 + 0.65 * wordy if role is None else _ROLES[role][0])
    )
    score *= (
        (1 + 0.5 * wordy)
        * (1 - 0.6 * opaque)
        * (0.6 if length > 200 else 1)
        * 0.8 ** min(max(depth - 1, 0), 2)
        * 0.9 ** max(depth - 3, 0)
    )
    crowd = prod(crowds.get(path[:end], 1) for end in range(1, len(path) + 1))
    score /= 1 if role == _PERSON or path[0].key else crowd**0.4
    # Such a text is that of the elements inside, run together.
    score *= mean(text.startswith("\n") and "\n " in text.strip() for text in texts) < 0.5
    return Column(path, values, score, role)


def _novelty(column: Column, chosen: Sequence[Column]) -> float:
    if any(
        Counter(column.values.get(r) == text for r, text in each.values.items())[False] <= 0.2 * len(each.values)
        for each in chosen
    ):
        return 0
    alike = sum(each.role == column.role for each in chosen if column.role is not None)
    near = sum(
        each.path[:2] == column.path[:2] or (each.path[0].key is not None and each.path[0] == column.path[0])
        for each in chosen
    )
    return float(0.25**alike * 0.8**near)
