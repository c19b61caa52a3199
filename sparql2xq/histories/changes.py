"""The history of a graph. A node that changes becomes multidimensional, with a facet for each of its states."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from sparql2xq.base.contexts.algebra import Space
from sparql2xq.base.contexts.specifiers import SpecifierError, parse_specifier
from sparql2xq.base.records import replace
from sparql2xq.documents import Edge, Graph, Node
from sparql2xq.errors import DocumentError
from sparql2xq.histories.batches import Batch, Operation
from sparql2xq.histories.timeline import Timeline

_KINDS = {"atomic": "atomic", "complex": "complex", "multidim": "multidimensional"}


def with_changes(graph: Graph, batches: Sequence[Batch], timeline: Timeline, file: str) -> Graph:
    """The graph's nodes are changed, and the timeline gains the stamps. The graph may be a history already."""
    changing = _Changing(graph, timeline, file)
    for batch in batches:
        changing.apply(batch)
    return Graph(graph.name, graph.root, graph.domains, graph.file)


class _Changing:
    """Edges lead to the node that stands for all states, so none has to be redirected."""

    def __init__(self, graph: Graph, timeline: Timeline, file: str) -> None:
        self._root, self._timeline, self._file = graph.root, timeline, file
        self._since: dict[Node, int] = {}
        """For a node with states, when the last began."""
        for node in graph.nodes:
            if node.kind == "multidim" and any(map(self._is_dated, (edge.label for edge in node.edges))):
                self._take_up(node, graph.file)
        self._nodes = {node.oid: node for node in graph.nodes if node.oid}
        self._nodes |= {edge.target.oid: node for node in self._since for edge in node.edges if edge.target.oid}
        self._alive = self._reached([graph.root])
        self._new: set[Node] = set()

    def _is_dated(self, label: str) -> bool:
        return self._timeline.dimension in parse_specifier(label).dimensions

    def _take_up(self, node: Node, file: str) -> None:
        timeline = self._timeline
        space = Space({timeline.dimension: timeline.domain})
        try:
            ranges = {e: space.context(parse_specifier(e.label)).ranges(timeline.dimension) for e in node.edges}
        except SpecifierError:
            ranges = {}
        node.edges.sort(key=lambda edge: ranges.get(edge, []))
        last = ranges.get(node.edges[-1], [])
        if len(last) != 1 or last[0][1] != timeline.domain.end:
            cause = f"this node uses the dimension {timeline.dimension}, but not as a history does"
            hint = "Each of its contexts must name no other dimension, and the last must end with now."
            raise DocumentError(cause, file, node.line, hint=hint)
        self._since[node] = last[0][0]
        cuts = {cut for each in ranges.values() for pair in each for cut in pair}
        timeline.starts = sorted({*timeline.starts, *cuts} - {timeline.domain.start, timeline.domain.end})

    def apply(self, batch: Batch) -> None:
        timeline = self._timeline
        if (start := timeline.start_of(batch.stamp)) is None:
            raise DocumentError(f"the stamp {batch.stamp} is no {timeline.unit}", self._file, batch.line)
        if timeline.starts and start <= timeline.starts[-1]:
            cause = f"stamps must rise, and {batch.stamp} is not after {timeline.stamp(timeline.starts[-1])}"
            raise DocumentError(cause, self._file, batch.line)
        timeline.starts.append(start)
        self._new = set()
        changed = {self._perform(operation) for operation in batch.operations}
        if any(operation.action == "remove" for operation in batch.operations):
            self._alive = self._reached([self._root])
        else:
            self._alive |= self._reached(changed - self._new, self._new)

    def _perform(self, operation: Operation) -> Node:
        oid, line = operation.oid, operation.line
        if operation.action == "create":
            if oid in self._nodes:
                raise DocumentError(f"the oid &{oid} has been used before", self._file, line)
            self._new.add(self._nodes.setdefault(oid, Node(oid=oid)))
        state = self._to_edit(node := self._named(oid, line))
        if operation.target:
            self._change_edge(state, operation)
        elif operation.action == "update" and (state.edges or state.kind == "multidim"):
            cause = "has outgoing edges" if state.kind == "complex" else "is multidimensional"
            raise DocumentError(f"&{oid} {cause}, so it cannot be updated", self._file, line)
        else:
            state.kind, state.value, state.is_number = operation.kind, operation.text, operation.is_number
        return node

    def _change_edge(self, state: Node, operation: Operation) -> None:
        oid, label, target = operation.oid, operation.text, self._named(operation.target, operation.line)
        same = [edge for edge in state.edges if edge.target is target and _is_same(edge.label, label, state)]
        if state.kind != operation.kind:
            cause = f"&{oid} is {_KINDS[state.kind]}, and such an edge leaves only a {_KINDS[operation.kind]} node"
        elif state.kind == "multidim" and self._is_dated(label):
            cause = f"the dimension {self._timeline.dimension} is the history's own, so an edge cannot use it"
        elif bool(same) == (operation.action == "add"):
            cause = (
                f"the edge {label} from &{oid} to &{operation.target} {'is there already' if same else 'is not there'}"
            )
        else:
            state.edges = (
                [edge for edge in state.edges if edge not in same] if same else [*state.edges, Edge(label, target)]
            )
            return
        raise DocumentError(cause, self._file, operation.line)

    def _named(self, oid: str, line: int) -> Node:
        if (node := self._nodes.get(oid)) is None:
            raise DocumentError(f"there is no node &{oid}", self._file, line)
        if node not in self._alive and node not in self._new:
            raise DocumentError(f"&{oid} is deleted: an earlier batch left it unreachable", self._file, line)
        return node

    def _latest(self, node: Node) -> Node:
        return node.edges[-1].target if node in self._since else node

    def _to_edit(self, node: Node) -> Node:
        timeline, now = self._timeline, self._timeline.starts[-1]
        if node in self._new or self._since.get(node) == now:
            return self._latest(node)
        if node not in self._since:
            first, self._since[node] = replace(node), timeline.domain.start
            node.kind, node.value, node.is_number, node.oid, node.edges = "multidim", "", False, None, [Edge("", first)]
        old = node.edges[-1].target
        ended, open_ = (
            str(timeline.specifier([each])) for each in ((self._since[node], now), (now, timeline.domain.end))
        )
        node.edges[-1:] = [Edge(ended, old), Edge(open_, clone := replace(old, oid=None, edges=list(old.edges)))]
        self._since[node] = now
        return clone

    def _reached(self, starts: Iterable[Node], among: Collection[Node] | None = None) -> set[Node]:
        seen = set(pending := list(starts))
        for node in pending:
            for edge in self._latest(node).edges:
                if edge.target not in seen and (among is None or edge.target in among):
                    seen.add(edge.target)
                    pending.append(edge.target)
        return seen


def _is_same(first: str, second: str, source: Node) -> bool:
    """Contexts are compared by their worlds, with room for values that neither names."""
    if first == second or source.kind != "multidim":
        return first == second
    both = [parse_specifier(first), parse_specifier(second)]
    others = [parse_specifier(f'[{name}=""]') for each in both for name in each.dimensions]
    space = Space.of({}, both, others)
    return space.context(both[0]) is space.context(both[1])
