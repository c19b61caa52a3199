"""A sample XML path for each place: the shortest one from the likeliest root."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

from sparql2xq.mapping import model as m
from sparql2xq.mapping.names import Name, vocabulary_of
from sparql2xq.vocabulary.places import Places


def sample_paths(places: Places, edges_of: Callable[[m.Place], Iterable[m.Edge]]) -> dict[str, str]:
    """The paths of the places that the given edges and the mapping's selections reach, nearest first."""
    selected: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for place in places.model.places.values():
        for selection in place.selections:
            selected[selection.origin].append((" ".join(selection.path.text.split()), place.name))
    onward = {name: [*_steps(places, edges_of(place)), *selected[name]] for name, place in places.model.places.items()}
    paths = {m.DOCUMENT: ""}
    roots = _likeliest_first(places, edges_of(places.model.places[m.DOCUMENT]), onward)
    for step, root in [*roots, *selected[m.DOCUMENT]]:
        if root not in paths:
            paths[root] = _below("", step)
            _spread(root, onward, paths)
    return paths


def _steps(places: Places, edges: Iterable[m.Edge]) -> Iterator[tuple[str, str]]:
    for edge in edges:
        yield from ((places.step(edge), end) for end in places.outcomes(edge.target) if isinstance(end, str))


def _spread(start: str, onward: dict[str, list[tuple[str, str]]], paths: dict[str, str]) -> dict[str, str]:
    waiting = deque([start])
    while waiting:
        origin = waiting.popleft()
        for step, name in onward[origin]:
            if name not in paths:
                paths[name] = _below(paths[origin], step)
                waiting.append(name)
    return paths


def _below(path: str, step: str) -> str:
    return step if step.startswith("/") else f"{path}/{step}"


def _likeliest_first(
    places: Places, roots: Iterable[m.Edge], onward: dict[str, list[tuple[str, str]]]
) -> list[tuple[str, str]]:
    """A schema lets every global element be a root. The real one is in its main namespace and holds the others."""
    model = places.model
    nested = {edge.test for place in model.places.values() if place.name != m.DOCUMENT for edge in place.edges}

    def rank(edge: m.Edge) -> tuple[bool, bool, int]:
        named_elsewhere = isinstance(edge.test, Name) and edge.test.namespace
        foreign = bool(named_elsewhere and vocabulary_of(named_elsewhere) != model.prefixes.get(""))
        if foreign or edge.test in nested:
            return foreign, edge.test in nested, 0
        return False, False, -sum(len(_spread(name, onward, {name: ""})) for _, name in _steps(places, [edge]))

    return list(_steps(places, sorted(roots, key=rank)))
