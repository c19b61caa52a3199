"""Every way in which a mapping gives triples, in one form, found by predicate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import cached_property, lru_cache
from os.path import commonprefix

from sparql2xq.base.names import Name, NameTest, is_ncname, namespaces_of, vocabulary_of
from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler.view.kinds import ANY_IRI, Kinds, union_of
from sparql2xq.compiler.view.layout import Arc, Layout, Trust
from sparql2xq.compiler.view.tree import TreeProperty, tree_property
from sparql2xq.compiler.view.value_kinds import node_kinds, place_kinds, target_kinds, value_kinds
from sparql2xq.mapping.model import Assertion, Constant, Link, OwnName, Value, XsiType

_MOST_TYPES = 50
_MOST_REMEMBERED = 1024


@dataclass(frozen=True, slots=True, eq=False)
class LinkTargets:
    """The targets of a link that share a key with these fields of the subject."""

    link: Link
    fields: tuple[Value, ...]


class TripleSource(NamedTuple):
    """Each node of `places` gives a triple for each predicate and object."""

    places: frozenset[str]
    owner: str | None
    """The place whose terms the subjects are, or None if they are positional IRIs."""
    predicate: str | OwnName | Value
    object: Arc | LinkTargets | TreeProperty | Value
    graphs: tuple[Value, ...] | None = None

    @property
    def is_undeclared(self) -> bool:
        """Whether its triples come from what stands under a wildcard."""
        return isinstance(self.object, Arc) and any(isinstance(each, OwnName) for each in self.object.edge.properties)


class View:
    """A view of a mapping. If it is for some `documents`, named by IRI, it may be pruned to what these hold."""

    def __init__(self, layout: Layout, documents: frozenset[str] = frozenset(), is_pruned: bool = False) -> None:
        self.layout = layout
        self.documents = documents
        self.is_pruned = is_pruned
        self._owned = frozenset(name for name, place in layout.model.places.items() if place.terms is not None)
        self._object_kinds: dict[object, Kinds] = {}
        self.with_predicate: Callable[[str], list[TripleSource]] = lru_cache(_MOST_REMEMBERED)(self._with_predicate)

    def finding(self, with_predicate: Callable[[str], list[TripleSource]]) -> View:
        """The same view, with another way to find the sources of a predicate."""
        other = copy(self)
        other.with_predicate = with_predicate
        return other

    @cached_property
    def iri_start(self) -> str:
        """What the IRIs of all the documents, and so of all their nodes, begin with."""
        return commonprefix(list(self.documents))  # noqa: RUF071

    @cached_property
    def root_iri(self) -> str | None:
        """If there is just one document, the IRI of its root without the closing bracket."""
        return f"{self.iri_start}#element(/1" if len(self.documents) == 1 else None

    @cached_property
    def all(self) -> list[TripleSource]:
        return [*self._of_classes(), *self._of_arcs(), *self._of_assertions(), *self._of_links()]

    @cached_property
    def by_predicate(self) -> dict[str, list[TripleSource]]:
        found = defaultdict(list)
        for source in self.all:
            if isinstance(source.predicate, str):
                found[source.predicate].append(source)
        return dict(found)

    @cached_property
    def computed(self) -> list[TripleSource]:
        """The sources whose predicates come from the data."""
        return [source for source in self.all if not isinstance(source.predicate, str)]

    def _with_predicate(self, iri: str) -> list[TripleSource]:
        """The sources that can have this predicate. A wildcard among them is cut down to the names that give it."""
        if tree := tree_property(Iri(iri)):
            return [TripleSource(frozenset(), None, iri, tree)]
        found = list(self.by_predicate.get(iri, ()))
        undeclared: dict[tuple[object, ...], TripleSource] = {}
        for source in self.computed:
            if not (isinstance(source.predicate, OwnName) and isinstance(wild := source.object, Arc)):
                found += [source] if self.predicate_kinds(source).allows_iri(iri) else []
                continue
            for name in self._names_giving(iri, wild.edge.test, source.predicate):
                predicate = iri if name.namespace else source.predicate
                shape = (source.owner, predicate, name, wild.edge.axis, wild.edge.target)
                arc, places = self._untyped_if_rare(wild.for_name(name), iri), source.places
                if (alike := undeclared.get(shape)) and isinstance(alike.object, Arc):
                    arc, places = (
                        replace(alike.object, sources=alike.object.sources | arc.sources),
                        places | alike.places,
                    )
                undeclared[shape] = TripleSource(places, source.owner, predicate, arc)
        return found + list(undeclared.values())

    def _untyped_if_rare(self, arc: Arc, iri: str) -> Arc:
        """An undeclared element may spell a declared property, and take any of the schema's types by xsi:type.

        With a large schema and no documents to look at, allowing for both would put all types into every query.
        """
        choice = self.layout.model.choices.get(arc.edge.target) if isinstance(arc.edge.target, str) else None
        if self.layout.trust < Trust.VALID or iri not in self.by_predicate or not choice or not choice.otherwise:
            return arc
        if len(choice.cases) <= _MOST_TYPES or not all(isinstance(guard, XsiType) for guard, _ in choice.cases):
            return arc
        return replace(arc, edge=replace(arc.edge, target=choice.otherwise), refuses_types=True)

    def _names_giving(self, iri: str, test: NameTest, own: OwnName) -> Iterator[Name]:
        vocabulary = iri[: max(iri.rfind("#"), iri.rfind("/")) + 1]
        names = [Name(namespace, iri.removeprefix(vocabulary)) for namespace in namespaces_of(vocabulary)]
        for start in dict.fromkeys((vocabulary, own.vocabulary, self.layout.model.default_vocabulary)):
            if start and iri.startswith(start):
                names.append(Name("", iri.removeprefix(start)))
        return (name for name in names if test.matches(name) and is_ncname(name.local))

    def subject_kinds(self, source: TripleSource) -> Kinds:
        if isinstance(source.object, TreeProperty):
            return source.object.subjects(self.layout)
        if source.owner is None:
            return node_kinds(self.layout, source.places)
        return place_kinds(self.layout, source.owner)

    def predicate_kinds(self, source: TripleSource) -> Kinds:
        if isinstance(source.predicate, str):
            return Kinds(iris=frozenset({source.predicate}))
        return ANY_IRI if isinstance(source.predicate, OwnName) else value_kinds(self.layout, source.predicate)

    def object_kinds(self, source: TripleSource) -> Kinds:
        objects = source.object.edge.target if isinstance(source.object, Arc) else source.object
        if objects not in self._object_kinds:
            if isinstance(source.object, Arc):
                kinds = target_kinds(self.layout, source.object.edge.target)
            elif isinstance(source.object, TreeProperty):
                kinds = source.object.objects(self.layout)
            elif isinstance(source.object, LinkTargets):
                places = source.object.link.target_places
                kinds = union_of(place_kinds(self.layout, place) for place in places & self.layout.places)
            else:
                kinds = value_kinds(self.layout, source.object)
            self._object_kinds[objects] = kinds
        return self._object_kinds[objects]

    def is_child_node(self, source: TripleSource) -> bool:
        """Whether the source's objects are children of its nodes, standing for their positional IRIs."""
        return (
            isinstance(source.object, Arc)
            and self.object_kinds(source).only_nodes
            and self._owned.isdisjoint(self.layout.places_of(source.object.edge.target))
        )

    def by_owner(self, places: Iterable[str]) -> list[tuple[frozenset[str], str | None]]:
        """The places that exist among these, parted by what their nodes stand for."""
        present = self.layout.places.intersection(places)
        parts: list[tuple[frozenset[str], str | None]] = [(present - self._owned, None)]
        parts += [(frozenset({place}), place) for place in sorted(present & self._owned)]
        return [part for part in parts if part[0]]

    def _of_classes(self) -> Iterator[TripleSource]:
        instances = defaultdict(list)
        for place in self.layout.model.places.values():
            for iri in place.classes:
                instances[iri].append(place.name)
        for iri, places in instances.items():
            for part, owner in self.by_owner(places):
                yield TripleSource(part, owner, RDF_TYPE, Constant(Iri(iri)))

    def _of_arcs(self) -> Iterator[TripleSource]:
        for arc in self.layout.arcs:
            test = arc.edge.test
            for predicate in arc.edge.properties:
                if isinstance(predicate, OwnName) and isinstance(test, Name) and test.namespace:
                    predicate = vocabulary_of(test.namespace) + test.local
                for part, owner in self.by_owner(arc.sources) if self._owned else [(arc.sources, None)]:
                    yield TripleSource(part, owner, predicate, arc)

    def _of_assertions(self) -> Iterator[TripleSource]:
        holders: dict[Assertion, list[str]] = defaultdict(list)
        for place in self.layout.model.places.values():
            for assertion in place.assertions:
                holders[assertion].append(place.name)
        for assertion, places in holders.items():
            for part, owner in self.by_owner(places):
                for predicate in assertion.predicates:
                    for value in assertion.objects:
                        yield TripleSource(part, owner, _plain(predicate), value, assertion.graphs)

    def _of_links(self) -> Iterator[TripleSource]:
        for link in self.layout.model.links:
            for end in link.sources:
                for part, owner in self.by_owner(end.places):
                    yield TripleSource(part, owner, link.predicate, LinkTargets(link, end.fields), link.graphs)


def _plain(predicate: Value) -> str | Value:
    return predicate.term.value if isinstance(predicate, Constant) and isinstance(predicate.term, Iri) else predicate
