"""Any mapping, adapted to documents in our encoding of variants, so that the compiler needs nothing new for them.

An attribute's variants are child elements, a shared node is the end of a link, and none of our names gives a triple.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from sparql2xq.base.contexts.encoding import SHARED, TEXT, VARIANTS, WRAPPER, variant_of
from sparql2xq.base.names import Name, Wildcard, vocabulary_of
from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.mapping.dimensions.rules import OF_THE_ENCODING, Dimensions, VaryingDefault
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    SELF,
    Assertion,
    Choice,
    Constant,
    Edge,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    MappingModel,
    OwnName,
    Place,
    Target,
    XPath,
)
from sparql2xq.mapping.variant_census import Variants
from sparql2xq.mapping.xpath.names import bound
from sparql2xq.syntax.xpath.parser import quoted

_WRAPPER, _SHARED = "/variants/document", "/variants/shared"
_KEY, _KEYS = LiteralRule(whitespace="collapse"), LiteralRule(whitespace="collapse", is_list=True)
_IS_COMPLEX = "not(@v:type = ('string', 'number'))"
_HAS_ONLY_VARIANTS = "v:text[text()][2] and not(text() or *[not(starts-with(namespace-uri(), 'urn:sparql2xq:'))])"
"""In one world only one is left, and then the element's text is its value, as for any other."""


def without_variants(model: MappingModel) -> MappingModel:
    """As it was before `with_variants`, with the prefixes and dimensions that it has gained since."""
    if not (model.dimensions and (plain := model.dimensions.unadapted)):
        return model
    dimensions = replace(model.dimensions, encoded=False, has_moves=False, unadapted=None)
    return replace(
        model,
        places=plain.places,
        choices=plain.choices,
        edge_groups=plain.edge_groups,
        links=plain.links,
        dimensions=None if dimensions == Dimensions() else dimensions,
    )


def with_variants(model: MappingModel, variants: Variants) -> MappingModel:
    return _Adapter(without_variants(model), variants).adapted()


def differently_mapped(model: MappingModel, variants: Variants) -> list[Name]:
    """The labels of the edges that the mapping would read in another way than the shared nodes which they lead to."""
    adapter = _Adapter(without_variants(model), variants)
    stored = dict(adapter.stored())
    return sorted(
        {each.label for each in variants.references if adapter.target(*each[:2]) not in (None, stored.get(each.stored))}
    )


class _Adapter:
    def __init__(self, model: MappingModel, variants: Variants) -> None:
        self._model, self._variants = model, variants
        self._choices = dict(model.choices)
        self._varying = {attribute for _, attribute in variants.attributes}
        self._labels = {each.label for each in variants.references}
        self._ours = frozenset({VARIANTS, *(variant_of(each).namespace for each in self._varying)})
        self._edges = {name: list(model.edges_of(place)) for name, place in model.places.items()}
        self._sources: dict[tuple[str, bool], dict[XPath, list[str]]] = defaultdict(lambda: defaultdict(list))
        """For each link, and whether it is for an IDREF, the places in which each path finds its keys."""
        self._ends: dict[str, set[Name]] = defaultdict(set)
        """For each link to shared nodes, the names that these are stored under."""

    def adapted(self) -> MappingModel:
        model, variants = self._model, self._variants
        with_texts = set(model.places_of(edge.target for name in variants.texts for edge in self._edges_to(name)))
        places = {name: self._place(place, name in with_texts) for name, place in model.places.items()}
        tops = model.places_of(edge.target for edge in self._edges[DOCUMENT])
        if variants.is_wrapped:
            document = places[DOCUMENT]
            places[_WRAPPER] = Place(_WRAPPER, (SAME_DOCUMENT,), edges=document.edges, shared=document.shared)
            places[DOCUMENT] = replace(document, edges=(*document.edges, Edge("child", WRAPPER, _WRAPPER)))
            for paths in self._sources.values():
                for holders in paths.values():
                    if DOCUMENT in holders:
                        holders.append(_WRAPPER)
        stored = dict(self.stored())
        if stored:
            edges = (Edge("child", name, self._guarded(_IS_COMPLEX, target)) for name, target in stored.items())
            places[_SHARED] = Place(_SHARED, edges=tuple(edges))
            for name in (*tops, *[_WRAPPER] * variants.is_wrapped):
                places[name] = replace(places[name], edges=(*places[name].edges, Edge("child", SHARED, _SHARED)))
        plain = MappingModel(model.places, model.choices, model.edge_groups, model.links)
        return replace(
            model,
            places=places,
            choices=self._choices,
            edge_groups={name: tuple(map(self._edge, edges)) for name, edges in model.edge_groups.items()},
            links=(*model.links, *self._links(stored)),
            dimensions=replace(
                model.dimensions or Dimensions(), encoded=True, has_moves=variants.has_moves, unadapted=plain
            ),
        )

    def _place(self, place: Place, has_texts: bool) -> Place:
        edges, assertions = [self._edge(edge) for edge in place.edges], list(place.assertions)
        for edge in self._edges[place.name]:
            if edge.axis == "child":
                for each in sorted(each for each in self._variants.references if edge.test.matches(each.label)):
                    path = _path(f"{_step(each.label)}/@v:ref", each.label)
                    self._note_link(place, path, predicates := [*self._properties(edge, *each[:2])], False)
                    for predicate in predicates:
                        self._ends[predicate].add(each.stored)
                continue
            if isinstance(edge.test, Name) and edge.test.local in self._variants.idrefs:
                properties = (f"{each}_target" for each in edge.properties if isinstance(each, str))
                self._note_link(place, _path(f"@{_step(edge.test)}", edge.test), properties, True)
            if isinstance(edge.test, Name) and edge.test in self._varying:
                edges.append(replace(self._edge(edge), axis="child", test=variant_of(edge.test), repeats=True))
                assertions += _default(edge)
            elif isinstance(edge.test, Wildcard):
                assertions += self._under_wildcard(edge)
        for number, assertion in enumerate(place.assertions if has_texts else ()):
            match assertion:
                case Assertion((Constant(Iri(iri)),), (LiteralValue(text, rule, None, None),), None) if text == SELF:
                    whole = LiteralValue(_path(f"self::*[not({_HAS_ONLY_VARIANTS})]"), rule)
                    assertions[number] = replace(assertion, objects=(whole,))
                    variant = self._guarded(f"text() and parent::*[{_HAS_ONLY_VARIANTS}]", rule)
                    edges.append(Edge("child", TEXT, variant, (iri,)))
                    break
        return replace(place, edges=tuple(edges), assertions=tuple(assertions))

    def _edge(self, edge: Edge) -> Edge:
        if isinstance(edge.test, Wildcard):
            edge = replace(edge, test=replace(edge.test, not_namespaces=edge.test.not_namespaces | self._ours))
        if edge.axis == "child" and any(map(edge.test.matches, self._labels)):
            return replace(edge, target=self._guarded("not(@v:ref) or @v:type", edge.target))
        if edge.has_default and edge.test in self._varying:
            assert isinstance(edge.target, LiteralRule)
            return replace(edge, target=replace(edge.target, default=None))
        return edge

    def _under_wildcard(self, edge: Edge) -> Iterator[Assertion]:
        """The property of an attribute in no namespace depends on its element's."""
        if isinstance(edge.target, LiteralRule):
            found = {(Name(parent.namespace, ""), name) for parent, name in self._variants.attributes}
            for parent, name in sorted(each for each in found if edge.test.matches(each[1])):
                start = "" if name.namespace else "self::e:*/" if parent.namespace else "self::Q{}*/"
                path = bound(f"{start}a:{name.local}", {"a": variant_of(name).namespace, "e": parent.namespace})
                predicates = tuple(Constant(Iri(each)) for each in self._properties(edge, parent, name))
                if predicates:
                    yield Assertion(predicates, (LiteralValue(path, edge.target),))

    def stored(self) -> Iterator[tuple[Name, Target]]:
        """A shared node is in the place that its first edge leads to."""
        for name in sorted({each.stored for each in self._variants.references}):
            parents = sorted({each.parent for each in self._variants.references if each.label == name})
            targets = [*(self.target(parent, name) for parent in parents), *(e.target for e in self._edges_to(name))]
            if target := next(filter(None, targets), None):
                yield name, target

    def target(self, parent: Name, name: Name) -> Target | None:
        holders = self._model.places_of(edge.target for edge in self._edges_to(parent))
        return next((edge.target for edge in self._edges_to(name, holders)), None)

    def _links(self, stored: dict[Name, Target]) -> Iterator[Link]:
        anywhere = tuple(name for name in self._model.places if name != DOCUMENT)
        known = {link.predicate for link in self._model.links if not link.is_pointer}
        for (predicate, is_idref), paths in self._sources.items():
            names = sorted(self._ends[predicate])
            roots = (edge.target for name in names for edge in self._edges_to(name, [DOCUMENT]))
            nodes = self._model.places_of([*(stored[name] for name in names if name in stored), *roots])
            keys, places = (("key", "entity-key"), anywhere) if is_idref else (("id",), nodes)
            sources = (LinkEnd(tuple(each), (LiteralValue(path, _KEYS), SAME_DOCUMENT)) for path, each in paths.items())
            targets = (LinkEnd(places, (LiteralValue(_path(f"@v:{key}"), _KEY), SAME_DOCUMENT)) for key in keys)
            if places and not (is_idref and predicate in known):
                yield Link(predicate, tuple(sources), tuple(targets))

    def _note_link(self, place: Place, path: XPath, predicates: Iterable[str], is_idref: bool) -> None:
        for predicate in predicates:
            if place.name not in (holders := self._sources[predicate, is_idref][path]):
                holders.append(place.name)

    def _properties(self, edge: Edge, parent: Name, name: Name) -> Iterator[str]:
        for each in edge.properties:
            if isinstance(each, OwnName):
                namespace = name.namespace or ("" if parent == WRAPPER else parent.namespace)
                vocabulary = vocabulary_of(namespace) if namespace else each.vocabulary
                yield (vocabulary or self._model.default_vocabulary) + name.local
            else:
                yield each

    def _edges_to(self, name: Name, places: Iterable[str] | None = None) -> Iterator[Edge]:
        edges = (edge for place in (self._edges if places is None else places) for edge in self._edges[place])
        return (edge for edge in edges if edge.axis == "child" and edge.test.matches(name))

    def _guarded(self, guard: str, target: Target) -> str:
        name = f"{OF_THE_ENCODING}{len(self._choices)}"
        self._choices[name] = Choice(name, ((_path(guard), target),), None)
        return name


def _default(edge: Edge) -> list[Assertion]:
    """An attribute's default is for the worlds in which an element has no variant of it either."""
    if not (isinstance(edge.target, LiteralRule) and isinstance(edge.test, Name) and edge.target.default is not None):
        return []
    path = bound(f"if (@{_step(edge.test)}) then () else {quoted(edge.target.default)}", {"n": edge.test.namespace})
    path = VaryingDefault(path.text, path.namespaces, attribute=edge.test, value=edge.target.default)
    predicates = tuple(Constant(Iri(each)) for each in edge.properties if isinstance(each, str))
    return [Assertion(predicates, (LiteralValue(path, replace(edge.target, default=None)),))]


def _step(name: Name) -> str:
    return f"n:{name.local}" if name.namespace else name.local


def _path(text: str, name: Name | None = None) -> XPath:
    return bound(text, {"v": VARIANTS, "n": name.namespace if name else ""})
