"""Multidimensional graphs. Nothing here recurses, so a graph may be of any depth, and may have cycles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from typing import Literal as OneOf
from typing import NamedTuple, TypeAlias, TypeVar

from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.records import dataclass, field
from sparql2xq.documents.variants.worlds import UNIVERSAL, Worlds

Kind: TypeAlias = OneOf["atomic", "complex", "multidim"]
Item = TypeVar("Item")


@dataclass(eq=False, repr=False, slots=True)
class Node:
    kind: Kind = "atomic"
    value: str = ""
    is_number: bool = False
    """Then `value` is written as in JSON."""
    oid: str | None = None
    """Without its `&`."""
    line: int | None = None
    edges: list[Edge] = field(default_factory=list)

    @property
    def is_chained(self) -> bool:
        """Of a multidimensional node: its edges are not simply its facets, one each."""
        targets = {edge.target for edge in self.edges}
        return len(targets) < len(self.edges) or any(each.kind == "multidim" for each in targets)

    def bare_copy(self) -> Node:
        return Node(self.kind, self.value, self.is_number, self.oid, self.line)


class Edge(NamedTuple):
    label: str
    """Below a multidimensional node it is a specifier, and never `[default]`."""
    target: Node
    line: int | None = None


class Clash(NamedTuple):
    """Two facets of one entity hold in the same worlds."""

    first: Edge
    second: Edge
    worlds: Context


@dataclass(eq=False, repr=False)
class Graph:
    """Its nodes must not change once anything has been worked out from it."""

    name: str
    root: Node
    domains: str | None = None
    """As in `v:domains`."""
    file: str = "graph"
    """For messages."""
    asked: Specifier | None = None
    """A request's context, whose values join the undeclared domains."""

    @cached_property
    def nodes(self) -> list[Node]:
        """Those that the root reaches, each before its children unless a cycle forbids it."""
        done, seen, stack = [], {self.root}, [(self.root, reversed(self.root.edges))]
        while stack:
            if (edge := next(stack[-1][1], None)) is None:
                done.append(stack.pop()[0])
            elif edge.target not in seen:
                seen.add(edge.target)
                stack.append((edge.target, reversed(edge.target.edges)))
        return done[::-1]

    @cached_property
    def worlds(self) -> Worlds:
        lines = {e.label: e.line for node in self.nodes[::-1] if node.kind == "multidim" for e in node.edges[::-1]}
        return Worlds(reversed(lines), self.domains, lambda label: (self.file, lines.get(label)), self.asked)

    def explicit(self, source: Node, edge: Edge) -> Context:
        return self.worlds[edge.label if source.kind == "multidim" else UNIVERSAL]

    @cached_property
    def inherited(self) -> dict[Node, Context]:
        """The worlds in which the root reaches each node."""
        return self._spread([self.root], self.nodes, self._downward)

    @cached_property
    def coverage(self) -> dict[Node, Context]:
        """The worlds in which each node reaches an atomic one."""
        upward = defaultdict(list)
        for node in self.nodes:
            for target, context in self._downward(node):
                upward[target].append((node, context))
        return self._spread(
            [node for node in self.nodes if node.kind == "atomic"], self.nodes[::-1], upward.__getitem__
        )

    def holds(self, source: Node, edge: Edge) -> Context:
        """The edge's inherited coverage."""
        return self.inherited[source] & self.explicit(source, edge) & self.coverage[edge.target]

    def facets(self, node: Node) -> list[Edge]:
        """The context edges of a multidimensional node, with each chain of them as one."""
        if not node.is_chained:
            return node.edges
        order, lines = [node], {node: node.line}
        for each in order:
            for edge in each.edges if each.kind == "multidim" else ():
                if edge.target not in lines:
                    lines[edge.target] = edge.line
                    order.append(edge.target)
        worlds = self.worlds.unbounded

        def steps(each: Node) -> Iterable[tuple[Node, Context]]:
            return ((edge.target, worlds[edge.label]) for edge in each.edges if each.kind == "multidim")

        found = spread([node], order, steps, worlds.space.everything)
        return [Edge(str(found[each]), each, lines[each]) for each in order if each.kind != "multidim"]

    def canonical(self) -> Graph:
        """The root is multidimensional, and the two kinds of edge take turns."""
        parents = {
            node: Node("multidim", line=node.line, edges=[Edge(UNIVERSAL, node, node.line)])
            for node in self.nodes
            if node.kind != "multidim"
        }

        def edges_of(node: Node) -> Iterable[Edge]:
            if node.kind == "multidim":
                return self.facets(node)
            return (edge._replace(target=parents.get(edge.target, edge.target)) for edge in node.edges)

        return self._rebuilt(parents.get(self.root, self.root), edges_of)

    def reduced(self, context: Context) -> Graph:
        """The partial reduction: only what holds in some of these worlds."""
        return self._rebuilt(self.root, lambda node: [e for e in node.edges if self.holds(node, e) & context])

    def resolved(self, is_decided: Callable[[Node], bool] = lambda _: True) -> Graph:
        """With these multidimensional nodes replaced by their facets. After `reduced` to one world, it is plain."""

        decided = {node for node in self.nodes if node.kind == "multidim" and is_decided(node)}

        def targets(node: Node) -> list[Node]:
            reached, seen = [node], {node}
            for each in reached:
                for edge in each.edges if each in decided else ():
                    reached += [] if edge.target in seen else [edge.target]
                    seen.add(edge.target)
            return [each for each in reached if each not in decided]

        def edges_of(node: Node) -> Iterable[Edge]:
            edges = {(e.label, each): Edge(e.label, each, e.line) for e in node.edges for each in targets(e.target)}
            return edges.values()

        roots = targets(self.root) or [Node("complex", line=self.root.line)]
        return self._rebuilt(roots[0] if len(roots) == 1 else self.root, edges_of)

    def clashes(self) -> Iterator[Clash]:
        """There are none if the graph is deterministic."""
        graph = self.canonical()
        for node in graph.nodes:
            if node.kind == "multidim" and len(node.edges) > 1:
                taken = graph.worlds.space.nothing
                for edge in node.edges:
                    if (holds := graph.holds(node, edge)) & taken:
                        first = next(each for each in node.edges if graph.holds(node, each) & holds)
                        yield Clash(first, edge, graph.holds(node, first) & holds)
                    taken |= holds

    def fresh_oids(self) -> Iterator[str]:
        taken = {node.oid for node in self.nodes}
        return (oid for oid in map(str, count(1)) if oid not in taken)

    def shared(self) -> set[Node]:
        """The nodes that are reached in several ways."""
        seen, again = {self.root}, set[Node]()
        for node in self.nodes:
            for edge in node.edges:
                (again if edge.target in seen else seen).add(edge.target)
        return again

    def _downward(self, node: Node) -> Iterable[tuple[Node, Context]]:
        return ((edge.target, self.explicit(node, edge)) for edge in node.edges)

    def _spread(
        self, seeds: Iterable[Node], order: Sequence[Node], steps: Callable[[Node], Iterable[tuple[Node, Context]]]
    ) -> dict[Node, Context]:
        return spread(seeds, order, steps, self.worlds.space.everything)

    def _rebuilt(self, root: Node, edges_of: Callable[[Node], Iterable[Edge]]) -> Graph:
        copies, pending = {root: root.bare_copy()}, [root]
        for node in pending:
            for label, target, line in edges_of(node):
                if target not in copies:
                    copies[target] = target.bare_copy()
                    pending.append(target)
                copies[node].edges.append(Edge(label, copies[target], line))
        graph = Graph(self.name, copies[root], self.domains, self.file, self.asked)
        graph.worlds = self.worlds  # Values stay in their domains, although the last label with one may be gone.
        return graph


def spread(
    seeds: Iterable[Item],
    order: Sequence[Item],
    steps: Callable[[Item], Iterable[tuple[Item, Context]]],
    whole: Context,
) -> dict[Item, Context]:
    """The worlds in which the seeds reach each item. Taking items in a good `order` saves going over them again."""
    ranks = {item: rank for rank, item in enumerate(order)}
    reached = dict.fromkeys(order, whole.space.nothing) | dict.fromkeys(seeds, whole)
    queue = [rank for rank, item in enumerate(order) if reached[item]]
    waiting = set(queue)
    while queue:
        waiting.remove(rank := heappop(queue))
        for target, context in steps(order[rank]):
            if (wider := reached[target] | (reached[order[rank]] & context)) is not reached[target]:
                reached[target] = wider
                if ranks[target] not in waiting:
                    waiting.add(ranks[target])
                    heappush(queue, ranks[target])
    return reached
