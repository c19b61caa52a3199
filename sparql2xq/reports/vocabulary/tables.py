"""Classes seen as tables, from which the suggested queries are written."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sparql2xq.base.terms import RDF_VALUE
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.results import Prefixes

_COLUMNS = 3


class Tables:
    """Sees each class as a table, whose columns are the properties that lead to text."""

    def __init__(self, terms: Vocabulary) -> None:
        self.classes = {subject.iri: subject for subject in terms.subjects if subject.iri}
        self._text_ranges = {subject.iri: subject.text_ranges for subject in self.classes.values()}
        self._prefixes = Prefixes(terms.prefixes)

    def name(self, term: Subject | Property) -> str:
        return self._prefixes.show(term.iri or "")

    def path(self, column: Property) -> str:
        return self.name(column) + ("" if _is_literal(column) else f"/{self._prefixes.show(RDF_VALUE)}")

    def columns(self, subject: Subject) -> list[Property]:
        """First what most nodes have, then what does not multiply the rows."""
        found = (entry for entry in subject.properties if entry.iri and entry.ranges and self._leads_to_text(entry))
        return sorted(found, key=lambda entry: (-min(entry.count or 0, subject.count or 0), entry.repeats))

    def most_promising(self) -> list[Subject]:
        """The classes with columns. A frequent one with several is likely to be what the data is about."""
        return sorted(filter(self.columns, self.classes.values()), key=self._promise, reverse=True)

    def query(self, subject: Subject, node: str, limit: int, with_node: bool = True) -> str:
        variables: list[str] = []
        patterns = [f"{node} a {self.name(subject)} ."]
        for entry in self.columns(subject)[:_COLUMNS]:
            variables.append(_variable_for(entry, [node, *variables]))
            pattern = f"{node} {self.path(entry)} {variables[-1]}"
            is_usual = len(variables) == 1 and entry.count and _is_literal(entry)
            patterns.append(f"{pattern} ." if is_usual else f"OPTIONAL {{ {pattern} }}")
        lines = "".join(f"  {pattern}\n" for pattern in patterns)
        return f"SELECT {' '.join([*variables, node] if with_node else variables)} {{\n{lines}}} LIMIT {limit}"

    def _leads_to_text(self, entry: Property) -> bool:
        return _is_literal(entry) or all(self._text_ranges.get(range_.iri) for range_ in entry.ranges)

    def _promise(self, subject: Subject) -> tuple[bool, int, int]:
        columns = self.columns(subject)
        return not subject.text_ranges, min(len(columns), _COLUMNS), sum(entry.count or 0 for entry in columns)


def _variable_for(entry: Property, taken: Sequence[str]) -> str:
    local = re.split("[#/:]", entry.iri or "")[-1]
    name = "?" + (re.sub(r"[\W_ªµº²³¹¼½¾]+", "_", local).strip("_") or "value")
    while name in taken:
        name += "_"
    return name


def _is_literal(entry: Property) -> bool:
    return all(range_.kind == "literal" for range_ in entry.ranges)
