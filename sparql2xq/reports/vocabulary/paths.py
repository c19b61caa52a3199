"""A sample XML path for each place: the shortest one from the likeliest root."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

from sparql2xq.base.names import Name, vocabulary_of
from sparql2xq.base.records import NamedTuple
from sparql2xq.mapping import model as m
from sparql2xq.reports.vocabulary.places import PlaceEntries


class _Step(NamedTuple):
    text: str
    place: str
    needs_xsi_type: bool = False


def sample_paths(places: PlaceEntries, edges_of: Callable[[m.Place], Iterable[m.Edge]]) -> dict[str, str]:
    """The paths of the places that the given edges and the mapping's selections reach, nearest first."""
    selected: dict[str, list[_Step]] = defaultdict(list)
    for place in places.model.places.values():
        for selection in place.selections:
            selected[selection.origin].append(_Step(" ".join(selection.path.text.split()), place.name))
    onward = {name: [*_steps(places, edges_of(place)), *selected[name]] for name, place in places.model.places.items()}
    paths = {m.DOCUMENT: ""}
    roots = _likeliest_first(places, edges_of(places.model.places[m.DOCUMENT]), onward)
    for root in [*roots, *selected[m.DOCUMENT]]:
        _spread(root, onward, paths)
    return paths


def _steps(places: PlaceEntries, edges: Iterable[m.Edge]) -> Iterator[_Step]:
    for edge in edges:
        declared = places.outcomes(edge, by_xsi_type=False)
        for end in places.outcomes(edge):
            if isinstance(end, str):
                yield _Step(places.step(edge) + ("" if end in declared else "[@xsi:type]"), end, end not in declared)


def _spread(root: _Step, onward: dict[str, list[_Step]], paths: dict[str, str]) -> None:
    """Add the places that a root leads to. A step that needs `xsi:type` is taken only when no other is left."""
    usual: deque[tuple[str, _Step]] = deque([("", root)])
    unusual: deque[tuple[str, _Step]] = deque()
    while waiting := usual or unusual:
        start, step = waiting.popleft()
        if step.place not in paths:
            paths[step.place] = path = _below(start, step.text)
            for following in onward[step.place]:
                (unusual if following.needs_xsi_type else usual).append((path, following))


def _below(path: str, step: str) -> str:
    return step if step.startswith("/") else f"{path}/{step}"


def _likeliest_first(places: PlaceEntries, roots: Iterable[m.Edge], onward: dict[str, list[_Step]]) -> list[_Step]:
    """A schema lets every global element be a root. The real one is in its main namespace and holds the others."""
    model = places.model
    nested = {edge.test for place in model.places.values() if place.name != m.DOCUMENT for edge in place.edges}

    def rank(edge: m.Edge) -> tuple[bool, bool, int]:
        namespace = edge.test.namespace if isinstance(edge.test, Name) else ""
        foreign = bool(namespace) and vocabulary_of(namespace) != model.prefixes.get("")
        if foreign or edge.test in nested:
            return foreign, edge.test in nested, 0
        reached: dict[str, str] = {}
        if usual := next(_steps(places, [edge]), None):
            _spread(usual, onward, reached)
        return False, False, -len(reached)

    return list(_steps(places, sorted(roots, key=rank)))
