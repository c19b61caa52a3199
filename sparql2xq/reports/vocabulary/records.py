"""What the data is a list of, as told by the counts of its terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sparql2xq.base.records import NamedTuple
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary

_ENOUGH_ROWS = 4
_MOST_OF_IT = 0.7
_FEWEST_KINDS = _MOST_KINDS = 3
_MOST_IN_A_ROW = 60


class Records(NamedTuple):
    """The nodes of one class; or those children of `parent`, of several classes, that have the property `shared`."""

    classes: tuple[Subject, ...]
    size: float
    weight: float
    """How many triples are in and below them all."""
    parent: Subject | None = None
    shared: str | None = None


class Nesting:
    def __init__(self, terms: Vocabulary) -> None:
        self.classes = {subject.iri: subject for subject in terms.subjects if subject.iri and subject.count}
        self._documents = [subject for subject in terms.subjects if subject.kind == "documents"]
        self._weights: dict[str | None, float] = {}

    def chains(self) -> list[list[Records]]:
        """For each of the main kinds of document, the lists of which each holds most of the one before."""
        tops = [each for top in self._documents for each in self._children(top, top.count or 0)]
        if not tops:
            tops = [
                Records((each,), each.count or 0, _own_weight(each) * (each.count or 0))
                for each in self.classes.values()
            ]
        tops.sort(key=lambda each: -each.weight)
        return [self._chain(top) for top in tops[:_MOST_KINDS] if top.weight >= tops[0].weight / 10]

    def _chain(self, top: Records) -> list[Records]:
        """Lists that are too short to make a table, and mere wrappers, are passed over."""
        found, seen, outer = [], set[str | None](), top
        while True:
            main = max(outer.classes, key=lambda each: self._weight(each) * (each.count or 0))
            seen.update(each.iri for each in outer.classes)
            count = outer.size if len(outer.classes) == 1 else main.count or 0
            lists = self._lists(main, count, 1 if len(main.properties) == 1 else 1.5 * outer.size, seen)
            new = (each for each in lists if not seen.issuperset(kind.iri for kind in each.classes))
            inner = max(new, key=lambda each: each.weight, default=None)
            is_huge = outer.weight > _MOST_IN_A_ROW * outer.size and len(outer.classes) > 1
            is_table = (
                outer.size >= _ENOUGH_ROWS and len(main.properties) > 1 and not (is_huge or self._is_container(main))
            )
            found += [outer] * is_table
            if inner is None or (is_table and inner.weight < _MOST_OF_IT * outer.weight):
                return found or [outer]
            outer = inner

    def _lists(self, parent: Subject, count: float, fewest: float, seen: set[str | None]) -> Iterator[Records]:
        """Also behind wrappers."""
        for each in self._children(parent, count):
            if each.size >= fewest:
                yield each
            elif len(each.classes) == 1 and each.classes[0].iri not in seen:
                yield from self._lists(each.classes[0], each.size, fewest, seen | {each.classes[0].iri})

    def _children(self, parent: Subject, count: float) -> Iterator[Records]:
        share = count / parent.count if parent.count else 1
        counts: dict[str | None, float] = defaultdict(float)
        for entry in parent.properties:
            for child, number in self._targets(entry):
                counts[child.iri] += number * share
        alike: dict[str, list[Records]] = defaultdict(list)
        for name, number in counts.items():
            child = self.classes[name or ""]
            yield (records := Records((child,), number, number * self._weight(child)))
            for entry in child.properties:
                if entry.iri and entry.count == child.count and not entry.repeats and entry.steps[:1] != (".",):
                    alike[entry.iri] += [records] * all(each.kind == "literal" for each in entry.ranges)
        for iri, members in alike.items():
            group = [each for each in members if not self._is_container(each.classes[0])]
            number, weight = sum(each.size for each in group), sum(each.weight for each in group)
            if len(group) >= _FEWEST_KINDS and parent.iri and max(each.size for each in group) < _MOST_OF_IT * number:
                yield Records(tuple(each.classes[0] for each in group), number, weight, parent, iri)

    def _is_container(self, subject: Subject) -> bool:
        """As a folder is, many of which are in others."""
        inner = (number for entry in subject.properties for each, number in self._targets(entry) if each is subject)
        return sum(inner) > (subject.count or 0) / 4

    def _targets(self, entry: Property) -> Iterator[tuple[Subject, float]]:
        """The classes of the nodes that lie within the subject, with their numbers. A link leads elsewhere."""
        found = [self.classes[each.iri] for each in entry.ranges if each.iri in self.classes and each.kind == "node"]
        total = sum(each.count or 0 for each in found)
        if not (entry.iri or "").endswith(("_ref", "_target")):
            yield from ((each, (entry.count or 0) * (each.count or 0) / total) for each in found)

    def _weight(self, subject: Subject) -> float:
        """Of one node. What contains itself is counted once."""
        if subject.iri not in self._weights:
            self._weights[subject.iri] = own = _own_weight(subject)
            below = (
                number * self._weight(each) for entry in subject.properties for each, number in self._targets(entry)
            )
            self._weights[subject.iri] = own + sum(below) / (subject.count or 1)
        return self._weights[subject.iri]


def _own_weight(subject: Subject) -> float:
    return sum(entry.count or 0 for entry in subject.properties) / (subject.count or 1)
