"""What the data may be a list of, as told by the counts and the names of its terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from math import inf, log2

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import RDF_VALUE, local_name
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.roles import NAME, ROLES, TITLE, Role, is_aside, is_record, role_of

_MOST_OF_IT = 0.7
_ASIDE, _DEEPER = 0.1, 0.92


class Records(NamedTuple):
    """The nodes of class `of`; or their children, of several classes, that have the property `shared`."""

    of: str
    shared: str | None
    classes: frozenset[str]
    size: float
    weight: float
    """How many triples are below one of them, its own left out."""
    is_slight: bool
    """A mere value with a label is more often a part of a record."""
    standing: float
    """About 1 for many records that hold all the data."""
    promise: float
    """Their score, with a guess at the worth of their columns."""

    def score(self, worth: float) -> float:
        """What is large and has little to say of itself is only a container."""
        return float(self.standing * worth * min(1, worth / log2(4 + self.weight)) ** 1.5)


class _Edge(NamedTuple):
    parent: str
    entry: Property
    child: str
    number: float


def likeliest_records(terms: Vocabulary) -> list[Records]:
    return sorted(_Nesting(terms).lists(), key=lambda each: -each.promise)


class _Nesting:
    """Which classes lie within which. The documents are the class without a name."""

    def __init__(self, terms: Vocabulary) -> None:
        counted = {each.iri: each for each in terms.subjects if each.iri and each.count}
        self._totals = {iri: each.count or 0 for iri, each in counted.items()}
        self._sizes = dict(self._totals)
        """Without the nodes of subclasses."""
        for iri, subject in counted.items():
            if base := next((each for each in subject.superclasses if each in counted), None):
                self._sizes[base] -= self._totals[iri]
        self._sizes = {iri: size for iri, size in self._sizes.items() if size > 0}
        self._classes = {iri: counted[iri] for iri in self._sizes}
        parents = [*(each for each in terms.subjects if each.kind == "documents"), *self._classes.values()]
        edges = [edge for each in parents for edge in self._edges(each)]
        reached: dict[str, float] = defaultdict(float)
        for edge in edges:
            reached[edge.child] += edge.number
        self._below: dict[str, list[_Edge]] = defaultdict(list)
        self._above: dict[str, list[_Edge]] = defaultdict(list)
        for edge in edges:
            # One element may be the value of several properties.
            once = edge._replace(number=edge.number * min(1, self._sizes[edge.child] / reached[edge.child]))
            self._below[edge.parent].append(once)
            self._above[edge.child].append(once)
        self._weights: dict[str, float] = {}
        self._roles: dict[str, dict[Role, float]] = {}
        self._centralities = {"": 1.0}
        """Lower for what lies deep, and much lower within headers and the like."""
        for iri in self._classes:
            ways = [edge for edge in self._above[iri] if edge.parent in self._centralities]
            inherited = sum(edge.number * _passing(edge) * self._centralities[edge.parent] for edge in ways)
            self._centralities[iri] = _DEEPER * inherited / sum(edge.number for edge in ways) if ways else 1
        tops = [(each.child, each.number) for each in self._below[""]] or self._sizes.items()
        self._wraps = cache(self._is_wrapper)
        self._total = sum(self._weight(iri) * number for iri, number in tops) or 1

    def lists(self) -> Iterator[Records]:
        for iri in self._classes:
            is_listed = (not each.parent or each.entry.repeats or self._wraps(each.parent) for each in self._above[iri])
            if not self._wraps(iri) and (any(is_listed) or not self._below[""]):
                yield self._records(iri, None, {iri: self._sizes[iri]})
            if best := max(self._mixtures(iri), key=lambda each: each.promise, default=None):
                yield best

    def _is_wrapper(self, iri: str) -> bool:
        """Whether it is little more than the one child, or the one list, that it holds."""
        below, size = self._below[iri], self._sizes[iri]
        if len(properties := self._classes[iri].properties) == 1:
            # A list in a list may be a row of keyed entries.
            return bool(below) and not (properties[0].repeats and any(edge.entry.repeats for edge in self._above[iri]))
        is_named = any(role_of([local_name(entry.iri or "")])[0] in (NAME, TITLE) for entry in properties)
        has_one = 0.9 < sum(edge.number for edge in below) / size < 1.15
        return has_one and not is_named and self._own_weight(iri) < self._weight(iri) / 8

    def _mixtures(self, parent: str) -> Iterator[Records]:
        """Children of several kinds are one list if they have a base type or a property in common."""
        children: dict[str, float] = defaultdict(float)
        for edge in self._below[parent]:
            children[edge.child] += edge.number
        if len(children) < (2 if any(edge.entry.repeats for edge in self._below[parent]) else 8):
            return
        derived: dict[str, dict[str, float]] = defaultdict(dict)
        alike: dict[str, dict[str, float]] = defaultdict(dict)
        spellings: dict[str, set[str]] = defaultdict(set)
        for child, number in children.items():
            for base in self._classes[child].superclasses:
                derived[base][child] = number
            for entry in self._classes[child].properties:
                if entry.iri and entry.iri != RDF_VALUE and not entry.repeats and _is_literal(entry):
                    # An attribute is in the vocabulary of its element.
                    spellings[name := local_name(entry.iri)].add(entry.iri)
                    alike[name][child] = number * (entry.count or 0) / self._totals[child]
        for base, members in derived.items():
            members |= {base: children[base]} if base in children else {}
            size = sum(members.values())
            if size >= _MOST_OF_IT * self._totals.get(base, inf) and max(members.values()) < 0.9 * size:
                yield self._records(base, None, members)
        # What repeats in any child would multiply its rows.
        repeating = {entry.iri for child in children for entry in self._classes[child].properties if entry.repeats}
        for name, members in alike.items():
            size = sum(members.values())
            is_usual = role_of([name])[0] in (NAME, TITLE) or size > 0.95 * sum(children[each] for each in members)
            # Two kinds must have much in common, as a person and an employee have.
            common = sum(each.keys() >= members.keys() for each in alike.values())
            is_family = len(members) > 2 or (common >= 3 and parent not in members)
            is_mixed = max(members.values()) < _MOST_OF_IT * size
            if is_usual and is_family and is_mixed and repeating.isdisjoint(spellings[name]):
                yield self._records(parent, "|".join(sorted(spellings[name])), members)

    def _records(self, of: str, shared: str | None, members: dict[str, float]) -> Records:
        size = sum(members.values())
        largest = max(members.values()) / size
        weight = sum(self._weight(iri) * number for iri, number in members.items()) / size
        own = sum(self._own_weight(iri) * number for iri, number in members.items()) / size
        central = sum(self._centralities[iri] * number for iri, number in members.items()) / size
        # A column that only some kinds have is worth little.
        roles = [(self._roles_in(iri), number / size) for iri, number in members.items()]
        means = ((role, sum(each.get(role, 0) * part for each, part in roles)) for role in ROLES)
        worths = (mean**2 / max(each.get(role, 0) for each, _ in roles) for role, mean in means if mean)
        worth = 1 + min(own, 12) / 8 + sum(sorted(worths)[-6:]) + NAME.worth * (1 - largest) ** 4
        # The names of keyed entries are in the data.
        if any(edge.number > 3 * size and self._weight(edge.child) < 15 for edge in self._below[of] if not shared):
            worth = max(worth, 6)
        share = min(1, central * size * weight / self._total)
        standing = share**0.35 * central**0.5 * size / (size + 3) * min(1, size / 500) ** 0.1
        is_slight = weight < 2.5 and any(self._classes[iri].text_ranges for iri in members)
        standing *= (0.7 if is_slight else 1) * (1 - 0.3 * largest if shared else 1)
        if not shared and any(is_record(local_name(edge.entry.iri or "")) for edge in self._above[of]):
            standing *= 1.25
        records = Records(of, shared, frozenset(members), size, weight - own, is_slight, standing, 0)
        # Often each file is a record, so those are tried early.
        is_root = not shared and any(not edge.parent for edge in self._above[of])
        return records._replace(promise=records.score(worth) * (1.2 if is_root and size > 3 else 1))

    def _edges(self, parent: Subject) -> Iterator[_Edge]:
        own = self._sizes[parent.iri] / self._totals[parent.iri] if parent.iri else 1
        for entry in parent.properties:
            found = [each.iri for each in entry.ranges if each.iri in self._sizes and each.kind == "node"]
            total = sum(self._sizes[each] for each in found)
            # A link leads elsewhere.
            if entry.count and not (entry.iri or "").endswith(("_ref", "_target")):
                for each in found:
                    yield _Edge(parent.iri or "", entry, each, entry.count * own * self._sizes[each] / total)

    def _own_weight(self, iri: str) -> float:
        return sum(entry.count or 0 for entry in self._classes[iri].properties) / self._totals[iri]

    def _weight(self, iri: str) -> float:
        """Of one node. What contains itself is counted once."""
        if iri not in self._weights:
            self._weights[iri] = own = self._own_weight(iri)
            below = (edge.number * _passing(edge) * self._weight(edge.child) for edge in self._below[iri])
            self._weights[iri] = own + sum(below) / self._sizes[iri]
        return self._weights[iri]

    def _roles_in(self, iri: str) -> dict[Role, float]:
        """The worth of the best column of each role, by names alone."""
        if iri not in self._roles:
            found = self._roles[iri] = {}
            size = self._sizes[iri]
            for entry in self._classes[iri].properties:
                role, sureness = role_of([local_name(entry.iri or "")])
                if role:
                    share = min(1, (entry.count or 0) / self._totals[iri]) ** 1.2
                    found[role] = max(found.get(role, 0), role.worth * sureness * share)
            for edge in self._below[iri]:
                fit = 0.93 * min((edge.number / size) ** 1.5, (size / edge.number) ** 0.7)
                for role, worth in list(self._roles_in(edge.child).items()):
                    found[role] = max(found.get(role, 0), worth * fit)
        return self._roles[iri]


def _passing(edge: _Edge) -> float:
    return _ASIDE if edge.parent and is_aside(local_name(edge.entry.iri or "")) else 1


def _is_literal(entry: Property) -> bool:
    return all(each.kind == "literal" for each in entry.ranges)
