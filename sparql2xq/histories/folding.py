"""Adding a version to a history. Only the elements whose text differs are looked into."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import cache, partial

from sparql2xq.base.names import XSI
from sparql2xq.histories.keys import Keys
from sparql2xq.histories.markup import Text, attributes_of, children_of, declarations, inside, is_literal, name_of
from sparql2xq.histories.matching import Matching
from sparql2xq.histories.nodes import History, Node, record, since


def fold(history: History, start: int, version: Text | None, keys: Keys) -> None:
    """With None, the document does not exist from then on."""
    history.timeline.starts.append(start)
    _Folding(history, keys).add(version)


class _Folding:
    def __init__(self, history: History, keys: Keys) -> None:
        self._history, self._keys = history, keys
        self._version = len(history.timeline.starts) - 1
        self._now = since(self._version)

    def add(self, version: Text | None) -> None:
        history = self._history
        record(history.before, version.before if version else None, self._version)
        record(history.after, version.after if version else None, self._version)
        for root in history.roots:
            root.when &= ~self._now
        if version and (fitting := [root for root in history.roots if _can_become(root, version.root, {})]):
            self._change(fitting[-1], version.root, {})
        elif version:
            history.roots.append(Node(version.root, self._now))

    def _change(self, node: Node, xml: str, scope: Mapping[str, str]) -> None:
        node.when |= self._now
        if node.xml == xml:
            return
        old, attributes = node.opened(), attributes_of(xml)
        for name in node.attributes | attributes:
            record(node.attributes.setdefault(name, {}), attributes.get(name), self._version)
        node.xml, scope = xml, {**scope, **_declared(node)}
        new = children_of(xml, [child.xml for child in old if child.when < 0])
        node.children = self._merged(old, new, scope, partial(self._keys.of, parent=name_of(xml), scope=scope))

    def _merged(
        self, old: list[Node], new: list[str], scope: Mapping[str, str], key_of: Callable[[str], Hashable]
    ) -> list[Node]:
        kept, moves = Matching(old, new, key_of).pairs()
        is_mixed = cache(lambda: any(xml[0] != "<" and not xml.isspace() for xml in new))
        arrivals = {}
        for i, j in moves:
            node, xml = old[i], new[j]
            # A copy keeps every text in order, which matters more than an IRI where there is no key.
            if is_literal(xml) or not _goes_on(node, xml, scope) or (is_mixed() and key_of(xml) is None):
                arrivals[j] = self._facet(node, xml)
                continue
            old[i] = Node("", node.when & ~node.away & ~self._now, moved=node)
            node.away |= old[i].when
            self._change(node, xml, scope)
            arrivals[j] = node
        merged, a, b = [], 0, 0
        for i, j in [*kept, (len(old), len(new))]:
            if a < i or b < j:
                for node in old[a:i]:
                    node.when &= ~self._now
                merged += [*old[a:i], *(arrivals.get(at) or Node(new[at], self._now) for at in range(b, j))]
            if i < len(old):
                merged.append(node := old[i])
                if node.xml != new[j] or node.when >= 0:
                    if _goes_on(node, new[j], scope):
                        self._change(node, new[j], scope)
                    else:
                        merged.append(self._facet(node, new[j]))
            a, b = i + 1, j + 1
        return merged

    def _facet(self, node: Node, xml: str) -> Node:
        """Ends the node, and gives its successor."""
        if not node.entity:
            node.entity = self._history.entities = self._history.entities + 1
        node.when &= ~self._now
        return Node(xml, self._now, node.entity)


def _goes_on(node: Node, xml: str, scope: Mapping[str, str]) -> bool:
    """Whether the element stays one node. A value does not: it becomes facets."""
    if node.xml == xml:
        return True
    values = [each for each in (node.xml, xml) if is_literal(each)]
    return len(values) < 2 and not any(inside(each).strip() for each in values) and _can_become(node, xml, scope)


def _can_become(node: Node, xml: str, scope: Mapping[str, str]) -> bool:
    """One element declares the prefixes of all its versions, so they must agree. So must its `xsi:type`."""
    if name_of(node.xml) != name_of(xml):
        return False
    before, after = attributes_of(node.xml), attributes_of(xml)
    old, new = _declared(node), declarations(after)
    for name in old | new:
        around = scope.get(name)
        if len({old.get(name, around), new.get(name, around)} - {None}) > 1:
            return False
    bound = {**scope, **old, **new}
    typing = [f"{name[6:]}:{local}" for name in bound if bound[name] == XSI for local in ("type", "nil")]
    return old.get("xmlns") == new.get("xmlns") and all(before.get(name) == after.get(name) for name in typing)


def _declared(node: Node) -> dict[str, str]:
    """In any version."""
    if node.children is None:
        return declarations(attributes_of(node.xml))
    return declarations({name: value for name, values in node.attributes.items() for value in values})
