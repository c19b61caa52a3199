"""Gathering the parts of several mapping files into one model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import count
from typing import TYPE_CHECKING

from sparql2xq.base.names import Name, NameTest, Wildcard, valid_iri
from sparql2xq.base.records import NamedTuple, dataclass, field, replace
from sparql2xq.base.terms import DEFAULT_VOCABULARY, BlankNode, Term, Triple
from sparql2xq.errors import MappingError
from sparql2xq.mapping.model import (
    DOCUMENT,
    Answers,
    Choice,
    Edge,
    Link,
    MappingModel,
    OwnName,
    Place,
    Question,
    Refused,
)

if TYPE_CHECKING:
    from sparql2xq.documents import Stamp


class Definition(NamedTuple):
    """A place or a choice, by its name in the model."""

    name: str
    is_choice: bool = False


Definitions = dict[str, frozenset[Definition]]
"""What each name may mean in one file; more than one thing only if included files clash."""


@dataclass
class Assembly:
    """What the readers of all formats add to. A reader claims each name first, so that files never clash."""

    places: dict[str, Place] = field(default_factory=lambda: {DOCUMENT: Place(DOCUMENT)})
    choices: dict[str, Choice] = field(default_factory=dict)
    edge_groups: dict[str, tuple[Edge, ...]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    bare_pointers: frozenset[Name] | None = None
    prefixes: dict[str, str] = field(default_factory=dict)
    xml_prefixes: dict[str, str] = field(default_factory=dict)
    ontologies: dict[object, Callable[[], Sequence[Triple]]] = field(default_factory=dict)
    """Keyed by their source, so that each is read once."""
    promises: list[bool] = field(default_factory=list)
    """For each file that says how to reach elements, whether it is exhaustive."""
    answers: Answers = field(default_factory=dict)
    """What the data has said."""
    gaps: list[MappingError] = field(default_factory=list)
    refused: list[Refused] = field(default_factory=list)
    code_lists: list[Stamp] = field(default_factory=list)
    rows: list[Triple] = field(default_factory=list)
    """The triples of long code lists, which stand beside the XML as those of an RDF file do."""
    _asked: dict[Question, tuple[str, ...]] = field(default_factory=dict)
    _claimed: set[tuple[str, str]] = field(default_factory=lambda: {("place", DOCUMENT)})
    _vocabulary: str | None = None
    _vocabulary_matters: bool = False

    def claim(self, name: str, kind: str = "place") -> str:
        candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
        claimed = next(candidate for candidate in candidates if (kind, candidate) not in self._claimed)
        self._claimed.add((kind, claimed))
        return claimed

    def ask(self, question: Question, guess: Callable[[], tuple[str, ...]]) -> tuple[str, ...]:
        if question not in self._asked:
            self._asked[question] = self.answers[question] if question in self.answers else guess()
        return self._asked[question]

    def add_prefixes(self, prefixes: Mapping[str, str], xml_prefixes: Mapping[str, str]) -> None:
        """The first file to bind a prefix keeps it."""
        for prefix, iri in prefixes.items():
            self.prefixes.setdefault(prefix, valid_iri(iri))
        for prefix, namespace in xml_prefixes.items():
            self.xml_prefixes.setdefault(prefix, namespace)

    def add_vocabulary(self, stated: str | None, edges: Iterable[Edge]) -> None:
        """The model has one default vocabulary, so files whose wildcards use it must agree on it."""
        if any(OwnName() in edge.properties for edge in edges):
            if self._vocabulary_matters and self._vocabulary != (stated or DEFAULT_VOCABULARY):
                raise MappingError(
                    f"its default vocabulary is not {self._vocabulary}, as in the mapping that it is used with",
                    hint="Generate both mappings with the same --namespace.",
                )
            self._vocabulary, self._vocabulary_matters = stated or DEFAULT_VOCABULARY, True
        self._vocabulary = self._vocabulary or stated

    def add_place(self, new: Place) -> None:
        """Adds to any place of that name; new terms take the place of the old ones."""
        old = self.places.get(new.name)
        self.places[new.name] = new if old is None else _joined(old, new)

    def model(self) -> MappingModel:
        ontologies = list(self.ontologies.values())
        model = MappingModel(
            self.places,
            self.choices,
            self.edge_groups,
            tuple(self.links),
            self.prefixes,
            self.xml_prefixes,
            self._vocabulary or DEFAULT_VOCABULARY,
            bare_pointers=self.bare_pointers,
            asked=self._asked,
            gaps=tuple(self.gaps),
            refused=tuple(self.refused),
            code_lists=tuple(self.code_lists),
            ontology=cache(lambda: _merged([read() for read in ontologies])),
        )
        if self.rows:
            from sparql2xq.mapping.graphs import GraphFiles, RdfGraph

            model = replace(model, graphs=GraphFiles({}, RdfGraph.of(dict.fromkeys(self.rows), "list")))
        promised = bool(self.promises) and all(self.promises)
        return replace(model, exhaustive=promised and (len(self.promises) == 1 or _roots_are_apart(model)))


def _joined(old: Place, new: Place) -> Place:
    return Place(
        old.name,
        old.terms if new.terms is None else new.terms,
        new.unique or (old.unique and new.terms is None),
        old.selections + new.selections,
        tuple(dict.fromkeys(old.classes + new.classes)),
        old.edges + new.edges,
        old.shared + new.shared,
        old.assertions + new.assertions,
        old.graph_names + new.graph_names,
    )


def _roots_are_apart(model: MappingModel) -> bool:
    """Whether each document falls to one at most of several exhaustive mappings."""
    tests = [edge.test for edge in model.edges_of(model.places[DOCUMENT])]
    names = [test for test in tests if isinstance(test, Name)]
    return (
        len(set(names)) == len(names)
        and not any(_overlaps(test, tests) for test in tests if isinstance(test, Wildcard))
        and not any(place.selections for place in model.places.values())
    )


def _overlaps(wildcard: Wildcard, tests: Sequence[NameTest]) -> bool:
    return sum(isinstance(test, Wildcard) or wildcard.matches(test) for test in tests) > 1


def _merged(graphs: Sequence[Sequence[Triple]]) -> Sequence[Triple]:
    if len(graphs) == 1:
        return graphs[0]

    def apart(term: Term, number: int) -> Term:
        return BlankNode(f"o{number}{term.label}") if isinstance(term, BlankNode) else term

    triples = (
        (apart(subject, number), predicate, apart(value, number))
        for number, graph in enumerate(graphs)
        for subject, predicate, value in graph
    )
    return tuple(dict.fromkeys(triples))
