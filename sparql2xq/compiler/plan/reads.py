"""The XML that a part of a plan reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler.view.kinds import ANY_TERM, Kinds
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.value_kinds import ANY_ELEMENT
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Variable


def _functions(names: str) -> frozenset[Iri]:
    return frozenset(Iri(SX + name) for name in names.split())


READING_CONTENT = _functions("text ownText xml resolve")
_READING_WITHIN = READING_CONTENT | _functions("attribute type")
_READING_AROUND = _functions("parent next name position index path order document line type resolve")
_READING_WORLDS = _functions("context") | {".context", ".row-parts", ".in"}
_ANY_NODE = frozenset({DOCUMENT, ANY_ELEMENT})


@dataclass(frozen=True, slots=True)
class Reads:
    sources: frozenset[TripleSource] = frozenset()
    """What gives these triples, and the ways that lead to their places."""
    subtrees: frozenset[str] = frozenset()
    """All that is within the nodes of these places."""
    surroundings: frozenset[str] = frozenset()
    """The ancestors of the nodes of these places, and the names of their siblings."""
    graph_names: bool = False
    everything: bool = False

    def __bool__(self) -> bool:
        return bool(self.sources or self.subtrees or self.surroundings or self.graph_names or self.everything)

    @classmethod
    def of_all(cls, parts: Iterable[Reads]) -> Reads:
        first, *others = [part for part in parts if part] or [cls()]
        return cls(
            first.sources.union(*(part.sources for part in others)),
            first.subtrees.union(*(part.subtrees for part in others)),
            first.surroundings.union(*(part.surroundings for part in others)),
            first.graph_names or any(part.graph_names for part in others),
            first.everything or any(part.everything for part in others),
        )


def reads_xml(call: Call) -> bool:
    return call.name in _READING_WITHIN or call.name in _READING_AROUND or call.name in _READING_WORLDS


def reads_of_call(call: Call, kinds: Mapping[Variable, Kinds]) -> Reads:
    """A variable that the kinds lack may come from outside, as in EXISTS."""
    if not reads_xml(call):
        return Reads()
    if call.name in _READING_WORLDS:
        return Reads(everything=True)
    node = kinds.get(call.arguments[0], ANY_TERM) if isinstance(call.arguments[0], Variable) else ANY_TERM
    places = _ANY_NODE if node.spelled_iris else node.places
    return Reads(
        subtrees=places if call.name in _READING_WITHIN else frozenset(),
        surroundings=places if call.name in _READING_AROUND else frozenset(),
    )
