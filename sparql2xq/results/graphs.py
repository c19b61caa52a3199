"""The answer to an MQL query."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from sparql2xq.errors import Sparql2xqError, UnsupportedQueryError

if TYPE_CHECKING:
    from sparql2xq.documents import Graph

GRAPH_FORMATS = {
    "graph": "text/plain",
    "json": "application/json",
    "variants": "application/xml",
    "mox": "application/x-mox+xml",
    "mxml": "text/x-mxml",
    "dot": "text/vnd.graphviz",
}
"""Their media types."""
MOST_EDGES = 1_000_000
_NAME = "answer"
_JSON_VERSION = 1


def _format(name: str | None) -> str:
    if name is not None and name not in GRAPH_FORMATS:
        raise Sparql2xqError(f"there is no format {name!r} for MQL", hint=f"Use one of: {', '.join(GRAPH_FORMATS)}.")
    return name or "graph"


class GraphResult:
    """A multidimensional graph. `str` gives it as a graph expression, and it is false if its root has no edge."""

    def __init__(self, _cells: Sequence[str], _warnings: Sequence[str] = ()) -> None:
        """Each shard gives three cells: its text, the values of all dimensions, and those that are declared."""
        self.warnings = tuple(_warnings)
        """Reasons why the answer may be emptier than the query's author expects."""
        texts, (self._values, self._declared) = _cells[::3], _cells[1:3]
        if sum(text.count("\n") for text in texts) > MOST_EDGES:
            raise UnsupportedQueryError(f"the result has more than the limit of {MOST_EDGES:,} tuples or edges")
        parts = [text[1:-1].replace("\t&", f"\t&{number}s") for number, text in enumerate(texts)]
        text = "".join([texts[0][0], *parts, texts[0][-1], "\n"])
        self._text = _with_oids(text.replace("{,\n", "{\n").replace("<,\n", "<\n"))

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<GraphResult of {len(self._text):,} characters>"

    def __bool__(self) -> bool:
        return len(self._text.strip()) > 2

    def serialize(self, format: str | None = None) -> bytes:
        """In UTF-8, as `graph` (the default), `mxml`, `mox`, `variants`, `json` or `dot`."""
        if (format := _format(format)) == "graph":
            return self._text.encode()
        if format in ("json", "dot"):
            return "".join((_json if format == "json" else _dot)(self._graph)).encode()
        from sparql2xq.documents import mox_of, mxml_text, tree_of, xml_of

        if format == "mox":
            return xml_of(mox_of(self._graph)).encode()
        from lxml import etree

        etree.indent((tree := tree_of(self._graph)).root)
        return (mxml_text if format == "mxml" else xml_of)(tree).encode()

    @cached_property
    def _graph(self) -> Graph:
        from sparql2xq.base.contexts.specifiers import parse_specifier
        from sparql2xq.documents import parse_graph

        graph = parse_graph(self._text, "the result", _NAME)
        graph.asked, graph.domains = parse_specifier(self._values), None if self._declared == "[]" else self._declared
        return graph


def _with_oids(text: str) -> str:
    """The first copy of a node keeps its oid. Any other node has one only if it is shared."""
    pieces = text.split("\t")
    uses = Counter(mark.rstrip() for mark in pieces[1::2])
    given = {mark: own for mark in uses for place, _, own in [mark.partition("x")] if "y" not in place}
    taken, oids = set(given.values()), dict[str, str]()
    fresh = (oid for oid in map(str, count(1)) if oid not in taken)
    owners = {own: mark for mark, own in reversed(given.items())}
    for mark, number in uses.items():
        if mark in given and owners[given[mark]] == mark:
            oids[mark] = given[mark]
        elif number > 1:
            oids[mark] = next(fresh)
    pieces[1::2] = [f"&{oids[m]}{each[len(m) :]}" if (m := each.rstrip()) in oids else "" for each in pieces[1::2]]
    return "".join(pieces)


def _json(graph: Graph) -> Iterator[str]:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    spelled = {each: str(each) for each in set(graph.inherited.values())}
    nodes, edges = [], []
    for node, number in numbers.items():
        fields = {"id": number, "kind": node.kind, "oid": node.oid, "context": spelled[graph.inherited[node]]}
        value = node.value if node.is_number else json.dumps(node.value, ensure_ascii=False)
        end = f', "value": {value}}}' if node.kind == "atomic" else "}"
        nodes.append(json.dumps(fields, ensure_ascii=False)[:-1] + end)
        key = "specifier" if node.kind == "multidim" else "label"
        for edge in node.edges:
            edges.append(json.dumps({"from": number, "to": numbers[edge.target], key: edge.label}, ensure_ascii=False))
    yield f'{{"version": {_JSON_VERSION}, "root": 0,\n"nodes": [\n'
    yield from (",\n".join(nodes), '],\n"edges": [\n', ",\n".join(edges), "]}\n")


def _dot(graph: Graph) -> Iterator[str]:
    def quoted(text: str) -> str:
        return '"' + text.translate({ord("\\"): "\\\\", ord('"'): '\\"', ord("&"): "&amp;", 10: "\\n", 13: ""}) + '"'

    numbers = {node: number for number, node in enumerate(graph.nodes)}
    shapes = {"atomic": "plaintext", "complex": "circle", "multidim": "box"}
    yield f"digraph {_NAME} {{\n"
    for node, number in numbers.items():
        label = node.value if node.kind == "atomic" else f"&{node.oid}" if node.oid else ""
        yield f"  {number} [shape={shapes[node.kind]}, label={quoted(label)}];\n"
        style = ", style=bold" * (node.kind == "multidim")
        yield from (f"  {number} -> {numbers[e.target]} [label={quoted(e.label)}{style}];\n" for e in node.edges)
    yield "}\n"
