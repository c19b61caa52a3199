"""What the mapping says of one place: its classes and properties, and the XML steps that lead on from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from sparql2xq.base.contexts.encoding import TEXT, attribute_of
from sparql2xq.base.names import XML, Name
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import INTEGER, INTEGER_TYPES, LANG_STRING, RDF_TYPE, Iri, Literal
from sparql2xq.mapping import at_most_one
from sparql2xq.mapping import model as m
from sparql2xq.reports.vocabulary.entries import Property, Range

_TYPE = m.Constant(Iri(RDF_TYPE))
_LONGEST_STEP = 200
_LONGEST_PARSED = 20_000
_MOST_TARGETS = 500
"""A key of a large schema can lead from thousands of classes to as many, and to list them says nothing."""
_OWN_TEXT = lazy_regex(r"\.|self::\*\[[^/]*\]|self::\*\[not\(v:text/.*")


def classes_of(place: m.Place) -> tuple[str, ...]:
    """The classes that all its nodes have, its own first."""
    typings = (assertion for assertion in place.assertions if _TYPE in assertion.predicates)
    asserted = (iri for assertion in typings for iri in map(_constant_iri, assertion.objects) if iri)
    return tuple(dict.fromkeys([*place.classes, *asserted]))


class PlaceEntries:
    def __init__(self, model: m.MappingModel) -> None:
        self.model = model
        self._own_class = {name: next(iter(classes_of(place)), None) for name, place in model.places.items()}
        self._xml_prefixes = {namespace: prefix for prefix, namespace in model.xml_prefixes.items()} | {XML: "xml"}
        self._links: dict[str, list[Property]] = defaultdict(list)
        for link in model.links:
            classes = dict.fromkeys(self._own_class[name] for end in link.targets for name in end.places)
            ranges = tuple(Range("node", iri) for iri in (classes if len(classes) <= _MOST_TARGETS else [None]))
            entry = Property(link.predicate, ranges, any(_repeats(f) for end in link.sources for f in end.fields))
            for name in {name for end in link.sources for name in end.places}:
                self._links[name].append(entry)

    def outcomes(self, edge: m.Edge, by_xsi_type: bool = True) -> list[m.Target]:
        """The places and rules that an edge may lead to, the usual one first."""
        # By xsi:type an element under a wildcard can be of every type in the schema, which says nothing.
        return self._outcomes(edge.target, by_xsi_type and isinstance(edge.test, Name))

    def _outcomes(self, target: m.Target | None, by_xsi_type: bool) -> list[m.Target]:
        if not isinstance(target, str) or target not in self.model.choices:
            return [] if target is None else [target]
        choice = self.model.choices[target]
        # Documents hardly ever use xsi:type on an element of a simple type.
        by_xsi_type = by_xsi_type and not isinstance(choice.otherwise, m.LiteralRule)
        cases = (branch for guard, branch in choice.cases if by_xsi_type or not isinstance(guard, m.XsiType))
        ends = (end for branch in (choice.otherwise, *cases) for end in self._outcomes(branch, by_xsi_type))
        return list(dict.fromkeys(ends))

    def step(self, edge: m.Edge) -> str:
        name = "*"
        if isinstance(edge.test, Name) and (attribute := attribute_of(edge.test)):
            return self.step(m.Edge("attribute", attribute, edge.target))
        if edge.test == TEXT:
            return "text()"
        if isinstance(edge.test, Name):
            prefix = self._xml_prefixes.get(edge.test.namespace)
            name = f"{prefix}:{edge.test.local}" if prefix else edge.test.local
        return "@" + name if edge.axis == "attribute" else name

    def properties(self, place: m.Place, edges: Iterable[m.Edge]) -> Iterator[Property]:
        """One entry for each way in which a property arises."""
        for edge in edges:
            ranges = tuple(range_ for outcome in self.outcomes(edge) for range_ in self._target_ranges(outcome))
            is_list = isinstance(edge.target, m.LiteralRule) and edge.target.is_list
            repeats = is_list or (edge.repeats and edge.axis == "child" and place.name != m.DOCUMENT)
            for name in edge.properties:
                if isinstance(name, str):
                    yield Property(name, ranges, repeats, (self.step(edge),))
                else:
                    yield Property(None, tuple(Range(range_.kind) for range_ in ranges), repeats, (self.step(edge),))
        for assertion in place.assertions:
            yield from self._asserted(assertion)
        yield from self._links[place.name]

    def _asserted(self, assertion: m.Assertion) -> Iterator[Property]:
        for predicate in assertion.predicates:
            for value in assertion.objects:
                if predicate != _TYPE or not _constant_iri(value):
                    iri = _constant_iri(predicate)
                    yield Property(iri, self._ranges(value), _repeats(value), _steps(value) if iri else ())

    def _target_ranges(self, target: m.Target) -> tuple[Range, ...]:
        if isinstance(target, m.LiteralRule):
            # A member such as xs:byte decides which texts are numbers, but they all come out as xsd:integer.
            members = (INTEGER if member in INTEGER_TYPES else member for member in target.members)
            return tuple(Range("literal", datatype) for datatype in dict.fromkeys((*members, target.datatype)))
        terms = self.model.places[target].terms or ()
        literals = tuple(range_ for term in terms if isinstance(term, m.LiteralValue) for range_ in self._ranges(term))
        return literals or (Range("node", self._own_class[target]),)

    def _ranges(self, value: m.Value) -> tuple[Range, ...]:
        match value:
            case m.Constant(Literal(datatype=datatype)):
                return (Range("literal", datatype),)
            case m.LiteralValue(rule=rule, datatype=None, language=None):
                return self._target_ranges(rule)
            case m.LiteralValue(datatype=computed):
                return (Range("literal", None if computed else LANG_STRING),)
            case m.NodeValue(places=places):
                return tuple(range_ for name in places for range_ in self._target_ranges(name))
        return (Range("node"),)


def _constant_iri(value: m.Value) -> str | None:
    return value.term.value if isinstance(value, m.Constant) and isinstance(value.term, Iri) else None


def _paths(value: m.Value) -> list[m.XPath]:
    return m.xpaths_in(value.text if isinstance(value, m.LiteralValue) else value)


def _steps(value: m.Value) -> tuple[str, ...]:
    texts = (" ".join(path.text.split()) for path in _paths(value))
    return tuple("text()" if _OWN_TEXT.fullmatch(text) else _brief(text) for text in texts)


def _brief(text: str) -> str:
    """An XPath may hold a whole code list."""
    return text if len(text) <= _LONGEST_STEP else text[: _LONGEST_STEP - 3] + "..."


def _repeats(value: m.Value) -> bool:
    if isinstance(value, m.LiteralValue) and value.rule.is_list:
        return True
    return not all(len(path.text) <= _LONGEST_PARSED and at_most_one(path) for path in _paths(value))
