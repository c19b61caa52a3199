"""Gathering a mapping's places by class."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF_TYPE, RDFS, Iri, Literal
from sparql2xq.mapping import model as m
from sparql2xq.reports.vocabulary.counts import Counts, group_of
from sparql2xq.reports.vocabulary.entries import Property, Subject, Vocabulary
from sparql2xq.reports.vocabulary.paths import sample_paths
from sparql2xq.reports.vocabulary.places import PlaceEntries, classes_of


def vocabulary_for(model: m.MappingModel, counts: Counts | None = None) -> Vocabulary:
    """The terms of a mapping. With counts, only those that occur."""
    survey = _Survey(model, counts)
    groups: dict[str | None, list[m.Place]] = defaultdict(list)
    for name in survey.paths:
        groups[group_of(model.places[name])].append(model.places[name])
    wanted = {None, m.DOCUMENT, *(counts.nodes if counts else groups)}
    subjects = [survey.subject(group) for name, group in groups.items() if name in wanted]
    if counts:
        subjects = _occurring(subjects, counts)
    return Vocabulary(
        model.prefixes,
        tuple(subject for subject in subjects if subject.iri or subject.properties),
        model.has_named_graphs,
    )


class _Survey:
    def __init__(self, model: m.MappingModel, counts: Counts | None) -> None:
        self._model = model
        self._counts = counts
        self._comments = _comments(model)
        self._places = PlaceEntries(model)
        self.paths = sample_paths(self._places, self._edges)

    def subject(self, group: Sequence[m.Place]) -> Subject:
        first = group[0] if len(group) == 1 or group[0].name != m.DOCUMENT else group[1]
        iri, *superclasses = classes_of(first) or (None,)
        entries = [entry for place in group for entry in self._properties(place)]
        return Subject(
            "class" if iri else "documents" if group_of(first) == m.DOCUMENT else "others",
            iri,
            tuple(replace(entry, comment=self._comments.get(entry.iri)) for entry in _merged(entries)),
            tuple(name for name in superclasses if name and all(name in classes_of(place) for place in group)),
            self.paths[first.name] or "/",
            self._comments.get(iri),
        )

    def _edges(self, place: m.Place) -> Iterable[m.Edge]:
        """Without data, the declarations that a wildcard admits are left out: they can be the whole schema."""
        if self._counts is None:
            return place.edges if place.name != m.DOCUMENT else self._model.edges_of(place)
        seen = self._counts.uses.get(group_of(place), {})
        return [
            edge
            for edge in self._model.edges_of(place)
            if not edge.properties or any(isinstance(name, m.OwnName) or name in seen for name in edge.properties)
        ]

    def _properties(self, place: m.Place) -> list[Property]:
        edges = self._edges(place)
        if place.name == m.DOCUMENT:
            return _merged(self._places.properties(place, self._likeliest_first(edges)))
        entries = _merged(self._places.properties(place, edges), alternatives=False)
        if place.shared:
            entries.append(Property(None, repeats=True))
        return entries

    def _likeliest_first(self, roots: Iterable[m.Edge]) -> list[m.Edge]:
        ranks = {path: rank for rank, path in enumerate(self.paths.values())}
        return sorted(roots, key=lambda edge: ranks.get("/" + self._places.step(edge), len(ranks)))


def _merged(entries: Iterable[Property], alternatives: bool = True) -> list[Property]:
    """One entry a property, the open-ended one last. Unless they are alternatives, two ways can give two values."""
    by_iri: dict[str | None, list[Property]] = defaultdict(list)
    for entry in entries:
        by_iri[entry.iri].append(entry)
    merged = []
    for iri, ways in sorted(by_iri.items(), key=lambda item: item[0] is None):
        ranges = dict.fromkeys(range_ for way in ways for range_ in way.ranges)
        named_first = tuple(sorted(ranges, key=lambda range_: not range_.iri))
        repeats = any(way.repeats for way in ways) or (len(ways) > 1 and not alternatives)
        steps = tuple(dict.fromkeys(step for way in ways for step in way.steps))
        merged.append(Property(iri, named_first, repeats, steps))
    return merged


def _comments(model: m.MappingModel) -> dict[str | None, str]:
    """The comment of each term that has just one: of several, we cannot tell which belongs to which class."""
    found: dict[str | None, set[str]] = defaultdict(set)
    comment = Iri(RDFS + "comment")
    for subject, predicate, value in model.ontology():
        if predicate == comment and isinstance(subject, Iri) and isinstance(value, Literal):
            found[subject.value].add(" ".join(value.lexical.split()))
    return {iri: texts.pop() for iri, texts in found.items() if len(texts) == 1}


def _occurring(subjects: list[Subject], counts: Counts) -> list[Subject]:
    known = {name for subject in subjects for name in (subject.iri, *subject.superclasses)}
    computed = [Subject("class", iri, (Property(None),)) for iri in sorted(counts.nodes.keys() - known)]
    # The counts of a class include its subclasses, whose own properties do not come from its wildcard.
    declared_below: dict[str | None, set[str | None]] = defaultdict(set)
    for subject in subjects:
        for superclass in subject.superclasses:
            declared_below[superclass].update(entry.iri for entry in subject.properties)
    return [
        replace(
            subject,
            properties=_counted(subject, counts, declared_below[subject.iri]),
            count=counts.nodes.get(subject.iri or ""),
        )
        for subject in [*subjects, *computed]
        if subject.iri is None or subject.iri in counts.nodes
    ]


def _counted(subject: Subject, counts: Counts, declared_below: set[str | None]) -> tuple[Property, ...]:
    """The properties that occur. Those that take their names from the data are spelled out."""
    group = m.DOCUMENT if subject.kind == "documents" else subject.iri
    seen = counts.uses.get(group, {})
    named = {entry.iri for entry in subject.properties} | declared_below | {RDF_TYPE}
    entries: list[Property] = []
    for entry in subject.properties:
        ranges = tuple(
            range_
            for range_ in entry.ranges
            if range_.kind == "literal" or not range_.iri or range_.iri in counts.nodes
        )
        for iri in [entry.iri] if entry.iri else sorted(seen.keys() - named):
            if use := seen.get(iri):
                repeats = counts.repeats(group, iri)
                entries.append(replace(entry, iri=iri, ranges=ranges, repeats=repeats, count=use.triples))
    return tuple(entries)
