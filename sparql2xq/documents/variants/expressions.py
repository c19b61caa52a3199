"""Graph expressions, such as `menu: &1 <[lang=gr]: "Greek", [lang=en]: "English">`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import count

from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.variants.cursor import Cursor
from sparql2xq.documents.variants.graph import Edge, Graph, Kind, Node

NUMBER = lazy_regex(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?(?![\w.])")
OID = lazy_regex(r"[^\W_]+")

_STRING = lazy_regex(r'"(?:[^"\\\x00-\x1f]++|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+"')
_BARE_LABEL = lazy_regex(r"\w++(?:-++\w++)*+")
_LABEL = lazy_regex(rf'(?:{_BARE_LABEL.pattern}|(?!""){_STRING.pattern})(?=\s*:)')
_OPENERS: dict[str, tuple[Kind, str]] = {"{": ("complex", "}"), "<": ("multidim", ">"), "(": ("multidim", ")")}
_DEEPEST_INDENT = 40


def parse_graph(text: str, file: str, name: str = "graph") -> Graph:
    """`name` is for a graph that names no database."""
    return _Parser(text, file).graph(name)


class _Parser(Cursor):
    def graph(self, name: str) -> Graph:
        self._named: dict[str, Node] = {}
        self._valued: set[Node] = set()
        self._open: list[tuple[Node, str]] = []
        self.skip()
        name = self._label() or name
        root = self._expression()
        while self._open:
            node, closer = self._open[-1]
            if self.takes(closer):
                self._open.pop()
                continue
            if node.edges and not self.takes(","):
                raise self.expected(f"',' or the '{closer}' that ends the node of line {node.line}")
            line, label = self.line, self._specifier() if node.kind == "multidim" else self._label()
            if label is None:
                hint = "Contexts label the edges between < and >." if self.sees("[") else None
                raise self.expected("a label and ':'", hint)
            node.edges.append(Edge(label, self._expression(), line))
        if self.at < len(self.text):
            raise self.expected("the end of the graph")
        return Graph(name, root, None, self.file)

    def _label(self) -> str | None:
        if (label := self._string(_LABEL) if self.sees('"') else self.match(_LABEL)) is not None:
            self.need(":")
        return label

    def _specifier(self) -> str:
        if not self.sees("["):
            raise self.expected("a context, such as [lang=en],", "Plain labels belong between { and }.")
        start, label = self.at, self.specifier()
        if label == "[default]":
            raise self.error("a graph cannot have [default]", start, "Write its worlds, as in [lang!=en].")
        self.skip()
        self.need(":")
        return label

    def _expression(self) -> Node:
        start, node = self.at, Node(line=self.line)
        if self.sees("&"):
            self.at += 1
            if not (oid := self.match(OID)):
                raise self.expected("letters or digits after &")
            node.oid = oid
            node = self._named.setdefault(oid, node)
        line, opener = self.line, _OPENERS.get(self.text[self.at : self.at + 1])
        value = None if opener else self._string(_STRING) if self.sees('"') else self.match(NUMBER)
        if not opener and value is None:
            if node.oid is None:
                raise self.expected("a string in double quotes, a number, '{', '<' or an oid")
            return node
        if node in self._valued:
            raise self.error(f"&{node.oid} has a value already, from line {node.line}", start)
        self._valued.update([node] if node.oid else ())
        node.line = line
        if opener:
            node.kind = opener[0]
            self._open.append((node, opener[1]))
            self.takes(self.text[self.at])
        else:
            node.value, node.is_number = value or "", self.text[self.end - 1] != '"'
        return node

    def _string(self, pattern: re.Pattern[str]) -> str | None:
        start = self.at
        if not _STRING.match(self.text, start):
            hint = 'Write strings as in JSON: on one line, with \\" and \\\\.'
            raise self.error("this string does not end, or has a bad escape", hint=hint)
        quoted = self.match(pattern)
        value: str | None = quoted and (json.loads(quoted) if "\\" in quoted else quoted[1:-1])
        if value and (found := NO_XML_CHARACTER.search(value)):
            raise self.error(f"the character U+{ord(found[0]):04X} is not allowed in XML", start)
        return value


def graph_text(graph: Graph) -> str:
    """An edge to a line. A node has an oid if it came with one, or if it is shared."""
    return "".join(_pieces(graph)) + "\n"


def _pieces(graph: Graph) -> Iterator[str]:
    shared, fresh = graph.shared(), graph.fresh_oids()
    oids: dict[Node, str] = {}
    stack: list[tuple[Node, Iterator[tuple[int, Edge]]]] = []

    def start(node: Node) -> str:
        if node in oids:
            return f"&{oids[node]}"
        if node.oid or node in shared:
            oids[node] = node.oid or next(fresh)
        if node.kind == "atomic":
            value = node.value if node.is_number else json.dumps(node.value, ensure_ascii=False)
        else:
            value = "{" if node.kind == "complex" else "<"
            stack.append((node, zip(count(), node.edges)))
        return f"&{oids[node]} {value}" if node in oids else value

    yield f"{_spelled(graph.name)}: {start(graph.root)}"
    while stack:
        node, edges = stack[-1]
        number, edge = next(edges, (0, None))
        if edge is None:
            stack.pop()
            yield "}" if node.kind == "complex" else ">"
        else:
            yield f"{',' if number else ''}\n{'  ' * min(len(stack), _DEEPEST_INDENT)}"
            yield f"{_spelled(edge.label) if node.kind == 'complex' else edge.label}: {start(edge.target)}"


def _spelled(label: str) -> str:
    return label if _BARE_LABEL.fullmatch(label) else json.dumps(label, ensure_ascii=False)
