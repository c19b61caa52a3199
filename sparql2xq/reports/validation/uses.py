"""Each path that a mapping file holds, with the places from whose nodes it is followed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass
from sparql2xq.errors import located
from sparql2xq.mapping import write_name
from sparql2xq.mapping.model import (
    Edge,
    MappingModel,
    Origin,
    Place,
    Value,
    XPath,
    xpaths_in,
)

_LONGEST_SHOWN = 100


@dataclass(frozen=True, slots=True)
class Use:
    places: frozenset[str]
    xpath: XPath
    origin: Origin
    document: str | None = None
    """As in a `Selection`."""


@dataclass(frozen=True, slots=True)
class Fault:
    origin: Origin
    message: str
    path: XPath | None = None
    """The path that matches nothing, if that is the fault."""

    def __str__(self) -> str:
        part = f"in {self.origin.part}: " if self.origin.part else ""
        return located(part + self.message, self.origin.file, self.origin.line)


def uses_of(model: MappingModel) -> list[Use]:
    uses = []
    for place in model.places.values():
        for selection in place.selections:
            uses += _uses(frozenset({selection.origin}), [selection.path], selection.document)
        uses += _uses(frozenset({place.name}), _steps_of(place))
    for places, value in values_of(model):
        uses += _uses(places, xpaths_in(value))
    return list(dict.fromkeys(uses))


def values_of(model: MappingModel) -> Iterator[tuple[frozenset[str], Value]]:
    for place in model.places.values():
        values = [*(place.terms or ()), *place.graph_names]
        for assertion in place.assertions:
            values += [*assertion.predicates, *assertion.objects, *(assertion.graphs or ())]
        yield from ((frozenset({place.name}), value) for value in values)
    for link in model.links:
        for end in (*link.sources, *link.targets):
            graphs = link.graphs if link.graphs and end in link.sources else ()
            yield from ((frozenset(end.places), value) for value in (*end.fields, *graphs))


def shown(xpath: XPath) -> str:
    text = " ".join(xpath.text.split())
    return f'"{text}"' if len(text) <= _LONGEST_SHOWN else f'"{text[: _LONGEST_SHOWN - 3]}..."'


def _uses(places: frozenset[str], paths: Iterable[XPath], document: str | None = None) -> list[Use]:
    return [Use(places, path, path.origin, document) for path in paths if path.origin]


def _steps_of(place: Place) -> Iterator[XPath]:
    for edge in place.edges:
        if isinstance(edge.test, Name) and _is_hand_written(edge) and not edge.has_default:
            yield XPath(("@" if edge.axis == "attribute" else "") + write_name(edge.test, {}), origin=edge.origin)


def _is_hand_written(edge: Edge) -> bool:
    return edge.origin is not None and not edge.origin.generated
