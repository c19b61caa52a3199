"""A history as a file in our encoding."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from functools import cache, reduce
from html import escape
from itertools import count, groupby
from operator import or_

from sparql2xq.base.contexts.encoding import ATTRIBUTES, CURRENT_VERSION, VARIANTS
from sparql2xq.base.names import XML
from sparql2xq.histories.markup import attributes_of, declarations, element, inside, name_of
from sparql2xq.histories.nodes import History, Node, Values

HISTORY_VERSION = "1"

# These stand for our two prefixes until it is known which ones the documents leave free. No XML holds them.
_V, _A = "\x01", "\x02"


def history_text(history: History) -> str:
    text = _Writer(history).document()
    taken = set(re.findall(r"xmlns:([av][0-9]*)=", text))
    for mark, letter in ((_V, "v"), (_A, "a")):
        text = text.replace(mark, next(name for n in count() if (name := f"{letter}{n or ''}") not in taken))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


class _Writer:
    def __init__(self, history: History) -> None:
        self._history = history
        self._context = cache(history.timeline.context)
        self._identifiers: dict[Node, str] = {}

    def document(self) -> str:
        history, timeline = self._history, self._history.timeline
        life = reduce(or_, (root.when for root in history.roots))
        marks = {
            f"xmlns:{_V}": VARIANTS,
            f"xmlns:{_A}": ATTRIBUTES,
            f"{_V}:version": CURRENT_VERSION,
            f"{_V}:history": HISTORY_VERSION,
            f"{_V}:versions": " ".join(map(timeline.stamp, timeline.starts)),
        }
        if history.keys:
            marks[f"{_V}:keys"] = escape(json.dumps(history.keys, sort_keys=True))
        before, leading = self._outside("before", history.before, life)
        after, trailing = self._outside("after", history.after, life)
        if len(history.roots) == 1:
            root = self._element(history.roots[0], life, marks | self._when(life, 0), {}, leading + trailing)
        else:
            facet = {f"{_V}:entity": "0"}
            facets = (self._element(each, each.when, facet | self._when(each.when, 0), {}) for each in history.roots)
            root = element(f"{_V}:document", marks, "".join(facets) + leading + trailing)
        return "\n".join(filter(None, [before, root, after]))

    def _outside(self, name: str, values: Values, life: int) -> tuple[str, str]:
        """What can stay outside the root, and what must go inside it."""
        if len(values) == 1:
            return next(iter(values)), ""
        return "", "".join(element(f"{_V}:{name}", self._when(values[xml], life), xml) for xml in values if xml)

    def _when(self, own: int, around: int) -> dict[str, str]:
        return {} if own == around else {f"{_V}:when": self._context(own)}

    def _element(self, node: Node, life: int, marks: dict[str, str], scope: Mapping[str, str], last: str = "") -> str:
        if node.children is None:
            return element(name_of(node.xml), attributes_of(node.xml) | marks, inside(node.xml) + last)
        declared = declarations({name: value for name, values in node.attributes.items() for value in values})
        scope, steady, varying = {**scope, **declared}, dict(declared), []
        for name, values in node.attributes.items():
            for value, when in values.items():
                if (own := when & life) == life:
                    steady[name] = value
                elif name in declared:
                    varying.append(element(f"{_V}:undeclared", {f"{_V}:prefix": name[6:]} | self._when(life & ~own, 0)))
                elif own:
                    varying.append(self._attribute(name, value, self._when(own, life), scope))
        content, language = [], {name: steady[name] for name in steady.keys() & {"xml:lang"}}
        for when, run in groupby(
            node.children, lambda child: 0 if child.moved or name_of(child.xml) else child.when & life
        ):
            if not when:
                content += [self._child(child, life, scope) for child in run if child.when & life]
            else:
                text = "".join([child.xml for child in run])
                content.append(text if when == life else element(f"{_V}:text", language | self._when(when, life), text))
        return element(name_of(node.xml), steady | marks, "".join([*content, last, *varying]))

    def _attribute(self, name: str, value: str, marks: dict[str, str], scope: Mapping[str, str]) -> str:
        prefix, _, local = name.rpartition(":")
        if prefix == "xml":
            return element(f"{_A}:{local}", marks | {f"xmlns:{_A}": ATTRIBUTES + XML}, value)
        if prefix:
            return element(name, marks | {f"xmlns:{prefix}": ATTRIBUTES + scope[f"xmlns:{prefix}"]}, value)
        return element(f"{_A}:{local}", marks, value)

    def _child(self, node: Node, around: int, scope: Mapping[str, str]) -> str:
        life = node.when & around
        if life == around and node.children is None and not (node.entity or node.away or node.moved):
            return node.xml
        marks = self._when(life, around)
        if node.moved:
            return element(f"{_V}:moved", marks | {f"{_V}:to": self._identifier(node.moved)})
        if node.entity:
            marks[f"{_V}:entity"] = str(node.entity)
        if node.away & life:
            marks[f"{_V}:id"] = self._identifier(node)
        return self._element(node, life, marks, scope)

    def _identifier(self, node: Node) -> str:
        return self._identifiers.setdefault(node, f"_m{len(self._identifiers) + 1}")
