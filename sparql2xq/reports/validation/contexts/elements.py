"""The faults of elements' contexts."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from sparql2xq.base.contexts.domains import Range
from sparql2xq.base.records import NamedTuple
from sparql2xq.reports.validation.contexts.findings import Finding, Spot, during, outside, spot, without

_WIDTH = 11
_RIVALS = {"facet": "another variant of it", "language": "a rival with the same language", "reading": "another reading"}


class _Element(NamedTuple):
    iri: str
    at: Spot
    name: str


class _Row(NamedTuple):
    kind: str
    element: _Element
    other: _Element | None
    first: str
    second: str


class Elements:
    """From the cells of `context_faults_program`."""

    def __init__(self, cells: Sequence[str], names: Mapping[str, str]) -> None:
        def element(iri: str, document: str, line: str, name: str) -> _Element | None:
            return _Element(iri, at, name) if (at := spot(names, document, line)) else None

        rows = (cells[start : start + _WIDTH] for start in range(0, len(cells), _WIDTH))
        self._rows = [_Row(r[0], found, element(*r[5:9]), *r[9:]) for r in rows if (found := element(*r[1:5]))]
        self.periods = {row.element.iri: _ranges(row.first) for row in self._rows if row.kind == "dated"}
        """Those that elements state themselves, by their IRIs."""

    def findings(self, graphs: Collection[str]) -> Iterator[Finding]:
        """In `graphs`, the files in the model's notations, an element holds only where something below it does."""
        nowhere = {row.element.iri: row for row in self._rows if row.kind == "nowhere"}
        beyond: dict[str, list[Range]] = {}
        for row in self._rows:
            if row.kind == "dated" and row.other:
                # What leaves an ancestor only because its parent does is the parent's fault.
                life, excused = _ranges(row.second), beyond.get(row.other.iri, [])
                beyond[row.element.iri] = outside(_ranges(row.first), life)
                if ranges := without(beyond[row.element.iri], excused):
                    row = row._replace(kind="leaving", first=during(ranges))
            if row.kind == "nowhere" or (row.kind == "facet" and row.element.at.file in graphs):
                continue
            if text := _text(row):
                subject = row.other if row.kind == "reversed" and row.other else row.element
                if row.kind in ("reversed", "undeclared", "leaving") and subject.iri in nowhere:
                    del nowhere[subject.iri]
                    text += f"; {subject.name} holds in no world"
                yield Finding(row.element.at, text)
        for _, (_, at, name), _, own, above in nowhere.values():
            if at.file not in graphs:
                cause = "its own rule allows none" if own == "[-]" else f"it is for {own}, but its parent for {above}"
                yield Finding(at, f"{name} holds in no world: {cause}")


def _ranges(cuts: str) -> list[Range]:
    numbers = list(map(int, cuts.split()))
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _text(row: _Row) -> str | None:
    name, other = row.element.name, row.other
    match row.kind:
        case "unreadable":
            return f"{name} has {row.first!r}, which is no date, so that end of its period is open"
        case "reversed":
            return f"the period of {name} ends before it starts: from {row.first.strip()} to {row.second.strip()}"
        case "undeclared":
            return f"{name} has {row.first!r}, which is no declared value of the dimension {row.second}"
        case "leaving" if other:
            return f"the period of {name} leaves that of {other.name} at {other.at}, in {row.first}"
        case kind if kind in _RIVALS and other:
            worlds = "every world" if row.first == "[]" else row.first
            return f"{name} and {_RIVALS[kind]}, at {other.at}, both hold in {worlds}"
    return None
