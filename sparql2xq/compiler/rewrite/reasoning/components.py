"""Strongly connected components, by Tarjan's algorithm without recursion."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> Iterator[list[Node]]:
    """The components that the roots reach, each after all that it leads to."""
    seen: set[Node] = set()
    stack: list[Node] = []
    lowest: dict[Node, int] = {}
    """For each node on the stack, the lowest position there that it is known to reach."""
    visits: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        seen.add(node)
        lowest[node] = len(stack)
        visits.append((node, len(stack), iter(successors(node))))
        stack.append(node)

    for root in roots:
        if root not in seen:
            enter(root)
        while visits:
            node, position, remaining = visits[-1]
            for successor in remaining:
                if successor not in seen:
                    enter(successor)
                    break
                lowest[node] = min(lowest[node], lowest.get(successor, position))
            else:
                visits.pop()
                if lowest[node] < position:
                    parent = visits[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
                    continue
                component, stack[position:] = stack[position:], []
                for member in component:
                    del lowest[member]
                yield component
