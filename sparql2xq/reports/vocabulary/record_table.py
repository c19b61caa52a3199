"""The table that users would ask for first: one row for each record, with the columns that tell them apart."""

from __future__ import annotations

import json
from collections.abc import Sequence
from math import log1p

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import INTEGER, RDF_VALUE
from sparql2xq.reports.vocabulary.columns import Ask, Column, Path, Step, telling_columns, words_of
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.records import Nesting, Records
from sparql2xq.results import Prefixes

_SAMPLED, _SEEN = 24, 2000
_MANY = 8
_RECORD = "?record"


class RecordTable(NamedTuple):
    title: str
    records: Records
    columns: tuple[Column, ...]
    names: tuple[str, ...]
    """Of the columns' variables."""
    query: str
    """With no LIMIT."""


def record_table(terms: Vocabulary, ask: Ask) -> RecordTable | None:
    """`terms` must have counts."""
    writer = _Writer(terms)
    options = [found for chain in writer.nesting.chains() if (found := _best_level(chain, writer, ask))]
    best = max(options, key=lambda each: sum(column.score for column in each[1]) * log1p(each[0].size), default=None)
    return best and writer.table(*best)


def _best_level(chain: list[Records], writer: _Writer, ask: Ask) -> tuple[Records, list[Column]] | None:
    """A list within many records is preferred to them only if its items have more than one thing to say."""
    best = None
    for records in chain:
        found = [str(row[0]) for row in ask(f"SELECT {_RECORD} {{ {writer.pattern(records)} }} LIMIT {_SEEN}")]
        columns = telling_columns(found[:: max(1, len(found) // _SAMPLED)][:_SAMPLED], ask)
        named = (each.values for each in columns if each.role is not None)
        if best and best[0].size >= _MANY and sum(len(set(each.values())) > len(each) / 2 for each in named) < 2:
            break
        best = (records, columns) if columns else best
    return best


class _Writer:
    def __init__(self, terms: Vocabulary) -> None:
        self.nesting = Nesting(terms)
        self._show = Prefixes(terms.prefixes).show

    def pattern(self, records: Records) -> str:
        if records.parent is None or records.shared is None:
            return f"{_RECORD} a {self._show(records.classes[0].iri or '')} ."
        parent = self._show(records.parent.iri or "")
        return f"[] a {parent} ; sx:child {_RECORD} .\n  {_RECORD} sx:name ?kind ; {self._show(records.shared)} [] ."

    def table(self, records: Records, columns: Sequence[Column]) -> RecordTable:
        names: list[str] = []
        plain = ["?kind"] * (records.shared is not None)
        shown, lines = list(plain), [self.pattern(records)]
        for column in columns:
            names.append(name := _name(column.path, ["record", "kind", *names]))
            pattern, is_single = self._path(records.classes, column.path, name)
            lines.append(f"OPTIONAL {{ {pattern} }}")
            shown.append(f"?{name}" if is_single else f"(SAMPLE(?{name}_any) AS ?{name})")
            plain += [f"?{name}"] * is_single
        grouping = f"\nGROUP BY {' '.join([_RECORD, *plain])}" if len(plain) < len(shown) else ""
        query = f"SELECT {' '.join(shown)} {{\n  " + "\n  ".join(lines) + "\n}" + grouping
        what = records.parent if records.shared else records.classes[0]
        title = f"{'What is in' if records.shared else 'A table of'} {self._show((what and what.iri) or '')}"
        return RecordTable(title, records, tuple(columns), tuple(names), query)

    def _path(self, classes: Sequence[Subject], path: Path, name: str) -> tuple[str, bool]:
        """The pattern, and whether it is sure to match once at most. If not, its variable's name ends in `_any`."""
        runs: list[tuple[list[Step], bool]] = []
        is_single = is_closed = True
        for step in path:
            entries = [entry for each in classes for entry in each.properties if entry.iri == step.iri]
            classes = [self.nesting.classes[r.iri] for e in entries for r in e.ranges if r.iri in self.nesting.classes]
            repeats = not entries or any(entry.repeats for entry in entries)
            takes_first = repeats and not step.key and _are_namesakes(entries)
            is_single &= takes_first or not repeats
            # Only a step by itself can have a reifier.
            if is_closed or takes_first:
                runs.append(([], takes_first))
            runs[-1][0].append(step)
            is_closed = takes_first or step.key is not None
        triples, subject = [], _RECORD
        for number, (steps, takes_first) in enumerate(runs, 1):
            node = f"?{name}_{number}" if number < len(runs) else f"?{name}{'' if is_single else '_any'}"
            triple = f"{subject} {'/'.join(self._show(step.iri) for step in steps)} {node}"
            triples.append(triple + " {| sx:index 1 |}" * takes_first)
            if key := steps[-1].key:
                literal = key[1] if key[2] == INTEGER else json.dumps(key[1], ensure_ascii=False)
                triples.append(f"{node} {self._show(key[0])} {literal}")
            subject = node
        return " . ".join(triples), is_single


def _are_namesakes(entries: Sequence[Property]) -> bool:
    """Whether the values are child elements of one name, of which `sx:index` tells the first."""
    steps = {step for entry in entries for step in entry.steps}
    return len(steps) == 1 and all(
        part.replace("-", "_").replace(".", "_").isidentifier() for part in min(steps).split(":")
    )


def _name(path: Path, taken: Sequence[str]) -> str:
    steps = [step for step in path if step.iri != RDF_VALUE]
    keyed = [step for step in steps if step.key]
    words = [words_of(step) for step in (keyed[-1:] or steps)] or [["text"]]
    if keyed and keyed[-1].key and keyed[-1].key[1][:1].isdigit():
        words = [words_of(Step(keyed[-1].key[0])) + words[0]]
    for length in range(1, len(words) + 1):
        if (name := "_".join(word for each in words[-length:] for word in each) or "value") not in taken:
            return name
    return next(f"{name}{number}" for number in range(2, 99) if f"{name}{number}" not in taken)
