"""Adding a version to a history. Only the elements whose text differs are looked into."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from functools import cache, partial

from sparql2xq.base.names import XSI
from sparql2xq.histories.keys import Keys
from sparql2xq.histories.markup import Text, attributes_of, children_of, declarations, inside, is_literal, name_of
from sparql2xq.histories.matching import RUN, Matching
from sparql2xq.histories.nodes import History, Node, record, since
from sparql2xq.histories.runs import children_and_runs

_WIDE = 64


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
        node.children = []
        for child in self._merged(old, xml, scope):
            node.children += (child.children or ()) if child.xml[:1] == RUN else (child,)

    def _merged(self, siblings: list[Node], parent: str, scope: Mapping[str, str]) -> list[Node]:
        old, new = _shortened(siblings, parent)
        key_of = partial(self._keys.of, parent=name_of(parent), scope=scope)
        kept, moves = Matching(old, new, key_of, siblings).pairs()
        is_mixed = cache(lambda: any(xml[0] not in ("<", RUN) and not xml.isspace() for xml in new))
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


def _shortened(nodes: list[Node], parent: str) -> tuple[list[Node], list[str]]:
    """The old children and the new ones, with a stand-in on both sides for each run that has not changed."""
    if len(nodes) < _WIDE:
        return list(nodes), children_of(parent)
    texts = [node.xml if node.when < 0 else "" for node in nodes]
    # What has ended and may come back must be seen.
    ended = [at for at, text in enumerate(texts) if not text and not nodes[at].entity and name_of(nodes[at].xml)]
    ended = [at for at in ended if nodes[at].children is not None or not is_literal(nodes[at].xml)]
    old: list[Node] = []
    new, done = [], 0
    for part in children_and_runs(parent, texts):
        if isinstance(part, str):
            new.append(part)
            continue
        start = part.start
        for stop in [*ended[bisect_left(ended, start) : bisect_left(ended, part.stop)], part.stop]:
            old += [*nodes[done:start], Node(f"{RUN}{start}", children=nodes[start:stop])]
            new.append(old[-1].xml)
            done, start = stop, stop + 1
    return old + nodes[done:], new


def _goes_on(node: Node, xml: str, scope: Mapping[str, str]) -> bool:
    """Whether the element stays one node. A value does not: it becomes facets."""
    if node.xml == xml:
        return True
    values = [each for each in (node.xml, xml) if is_literal(each)]
    return len(values) < 2 and not any(inside(each).strip() for each in values) and _can_become(node, xml, scope)


def _can_become(node: Node, xml: str, scope: Mapping[str, str]) -> bool:
    """One element declares the prefixes of all its versions, so they must agree. So must its `xsi:type`.

    So must the language of its own text, which queries read from the attribute itself.
    """
    if name_of(node.xml) != name_of(xml):
        return False
    before, after = attributes_of(node.xml), attributes_of(xml)
    if before.get("xml:lang") != after.get("xml:lang") and (_has_text(node.xml) or _has_text(xml)):
        return False
    old, new = _declared(node), declarations(after)
    for name in old | new:
        around = scope.get(name)
        if len({old.get(name, around), new.get(name, around)} - {None}) > 1:
            return False
    bound = {**scope, **old, **new}
    typing = [f"{name[6:]}:{local}" for name in bound if bound[name] == XSI for local in ("type", "nil")]
    return old.get("xmlns") == new.get("xmlns") and all(before.get(name) == after.get(name) for name in typing)


def _has_text(xml: str) -> bool:
    return any(child[0] != "<" and not child.isspace() for child in children_of(xml))


def _declared(node: Node) -> dict[str, str]:
    """In any version."""
    if node.children is None:
        return declarations(attributes_of(node.xml))
    return declarations({name: value for name, values in node.attributes.items() for value in values})
