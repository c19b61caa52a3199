"""A query to start from, which returns rows on data that has the counted terms."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from sparql2xq.results.prefixes import Prefixes
from sparql2xq.terms import RDF_VALUE
from sparql2xq.vocabulary.entries import Property, Subject

_COLUMNS = 3
_ANY_TRIPLES = "SELECT * { ?s ?p ?o } LIMIT 10"


def first_query(subjects: Sequence[Subject], prefixes: Mapping[str, str]) -> str:
    with_text = {subject.iri for subject in subjects if subject.iri and subject.text_ranges}
    candidates = [(subject, values) for subject in subjects if subject.iri and (values := _values(subject, with_text))]
    if not candidates:
        return _ANY_TRIPLES
    # A frequent class with several values is likely to be what the data is about.
    subject, values = max(candidates, key=lambda candidate: _promise(*candidate))
    show = Prefixes(prefixes).show
    variables: list[str] = []
    patterns = [f"?s a {show(subject.iri or '')} ."]
    for entry in sorted(values, key=lambda entry: _prominence(entry, subject))[:_COLUMNS]:
        variables.append(_variable(entry.iri or "", variables))
        path = show(entry.iri or "") + ("" if _is_literal(entry) else f"/{show(RDF_VALUE)}")
        pattern = f"?s {path} {variables[-1]}"
        is_usual = len(variables) == 1 and entry.count and _is_literal(entry)
        patterns.append(f"{pattern} ." if is_usual else f"OPTIONAL {{ {pattern} }}")
    lines = "".join(f"  {pattern}\n" for pattern in patterns)
    return f"SELECT {' '.join(variables)} {{\n{lines}}} LIMIT 10"


def _values(subject: Subject, with_text: set[str]) -> list[Property]:
    """The properties that lead to text."""
    return [
        entry
        for entry in subject.properties
        if entry.iri and entry.ranges and (_is_literal(entry) or all(kind.iri in with_text for kind in entry.ranges))
    ]


def _is_literal(entry: Property) -> bool:
    return all(kind.kind == "literal" for kind in entry.ranges)


def _promise(subject: Subject, values: list[Property]) -> tuple[bool, int, int]:
    return not subject.text_ranges, min(len(values), _COLUMNS), sum(entry.count or 0 for entry in values)


def _prominence(entry: Property, subject: Subject) -> tuple[int, bool]:
    """First what most nodes have, then what does not multiply the rows."""
    return -min(entry.count or 0, subject.count or 0), entry.repeats


def _variable(iri: str, taken: Sequence[str]) -> str:
    name = "?" + (re.sub("[^A-Za-z0-9]+", "_", re.split("[#/:]", iri)[-1]).strip("_") or "value")
    while name in (*taken, "?s"):
        name += "_"
    return name
