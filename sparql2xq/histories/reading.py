"""A history's file read back, to check it or to extend it. It takes only what `writing` writes."""

from __future__ import annotations

import json
from functools import cache
from html import unescape

from sparql2xq.base.contexts.encoding import ATTRIBUTES, VARIANTS
from sparql2xq.base.contexts.specifiers import SpecifierError
from sparql2xq.base.names import XML
from sparql2xq.errors import DocumentError
from sparql2xq.histories.markup import Text, attributes_of, children_of, element, inside, name_of
from sparql2xq.histories.nodes import ALWAYS, History, Node, since
from sparql2xq.histories.timeline import timeline_of
from sparql2xq.histories.writing import HISTORY_VERSION

_TO_ATTRIBUTE = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def read_history(text: Text, name: str) -> History:
    try:
        return _Reader(text, name).history
    except (ValueError, KeyError, SpecifierError) as error:
        raise DocumentError(
            f"this history cannot be extended, since it was changed after it was written: see {error.args[0]}",
            name,
            hint="Take its versions out with 'sparql2xq reduce', and fold them anew.",
        ) from None


class _Reader:
    def __init__(self, text: Text, name: str) -> None:
        attributes = attributes_of(text.root)
        prefixes = {value: key[6:] + ":" for key, value in attributes.items() if key.startswith("xmlns:")}
        self._v, self._a = prefixes[VARIANTS], prefixes.get(ATTRIBUTES, "\0")
        marks = {key: attributes.pop(self._v + key, "") for key in ("version", "history", "versions", "keys")}
        if marks["history"] != HISTORY_VERSION:
            cause = f"this history has the version {marks['history']}, and this release reads {HISTORY_VERSION}"
            raise DocumentError(cause, name, hint="Use a later release of sparql2xq.")
        if self._v + "changes" in attributes:
            raise DocumentError("this is the history of a graph, so only --changes can extend it", name)
        timeline = timeline_of(stamps := marks["versions"].split())
        keys = json.loads(unescape(marks["keys"] or "{}"))
        if not stamps or len(timeline.starts) < len(stamps):
            raise ValueError(f"{self._v}versions")
        if not (isinstance(keys, dict) and all(isinstance(path, str) for path in keys.values())):
            raise ValueError(f"{self._v}keys")
        self.history = history = History(timeline, keys)
        self._versions = cache(timeline.versions)
        own = {
            key: value
            for key, value in attributes.items()
            if value not in (VARIANTS, ATTRIBUTES) or key[:6] != "xmlns:"
        }
        root, _ = self._node(element(name_of(text.root), own, inside(text.root)), ALWAYS, is_root=True)
        history.roots = root.opened() if name_of(text.root) == self._v + "document" else [root]
        life = 0
        for each in history.roots:
            life, each.entity = life | each.when, 0
        for values, steady in ((history.before, text.before), (history.after, text.after)):
            if values and steady:
                raise ValueError(steady)
            if rest := life & ~sum(values.values()):
                values[steady] = rest

    def _when(self, attributes: dict[str, str], around: int) -> int:
        if (context := attributes.pop(self._v + "when", None)) is None:
            return around
        if not (versions := self._versions(context)) or versions & ~around:
            raise ValueError(context)
        return versions

    def _node(self, xml: str, around: int, is_root: bool = False) -> tuple[Node, str | None]:
        """And its identifier."""
        name, attributes, content = name_of(xml), attributes_of(xml), inside(xml)
        life = self._when(attributes, around)
        node = Node("", life, int(attributes.pop(self._v + "entity", 0)))
        self.history.entities = max(self.history.entities, node.entity)
        identifier = attributes.pop(self._v + "id", None)
        if (name.startswith(self._v) and not is_root) or any(key.startswith(self._v) for key in attributes):
            raise ValueError(xml[: xml.index(">") + 1])
        if self._v in content:
            node.attributes = {key: {value: life} for key, value in attributes.items()}
            node.children = self._children(xml, node)
            self._keep_last_state(node)
            attributes = {key: each for key, values in node.attributes.items() for each in values if values[each] < 0}
            content = "".join([child.xml for child in node.children if child.when < 0])
        node.xml = element(name, attributes, content)
        return node, identifier

    def _children(self, parent: str, node: Node) -> list[Node]:
        children, places = [], []
        identified: dict[str, Node] = {}
        for xml in children_of(parent):
            if self._v not in xml or not (name := name_of(xml)):
                children.append(Node(xml, node.when))
                continue
            attributes = attributes_of(xml)
            if attribute := self._attribute(name, attributes):
                values = node.attributes.setdefault(attribute, {})
                values[inside(xml).translate(_TO_ATTRIBUTE)] = self._when(attributes, node.when)
            elif name == self._v + "text":
                children += [Node(each, self._when(dict(attributes), node.when)) for each in children_of(xml)]
            elif name == self._v + "moved":
                children.append(Node("", self._when(attributes, node.when)))
                places.append((children[-1], attributes[self._v + "to"]))
            elif name == self._v + "undeclared":
                values = node.attributes["xmlns:" + attributes[self._v + "prefix"]]
                values.update(dict.fromkeys(values, node.when & ~self._when(attributes, node.when)))
            elif name in (self._v + "before", self._v + "after"):
                values = self.history.before if name.endswith("before") else self.history.after
                values[inside(xml)] = self._when(attributes, node.when)
            else:
                child, identifier = self._node(xml, node.when)
                children.append(identified.setdefault(identifier, child) if identifier else child)
        for place, identifier in places:
            place.moved = identified[identifier]
            place.moved.away |= place.when
        return children

    def _attribute(self, name: str, attributes: dict[str, str]) -> str | None:
        """The one whose value an element holds."""
        prefix, _, local = name.rpartition(":")
        namespace = attributes.get(f"xmlns:{prefix}", ATTRIBUTES if name.startswith(self._a) else "")
        if not namespace.startswith(ATTRIBUTES):
            return None
        return {ATTRIBUTES: local, ATTRIBUTES + XML: f"xml:{local}"}.get(namespace, name)

    def _keep_last_state(self, node: Node) -> None:
        """The parts of an element that has ended go on holding, so that it can come back as it was."""
        if node.when < 0:
            return
        last = node.when.bit_length() - 1
        for child in node.children or ():
            if child.when >> last & 1 and not child.moved:
                child.when |= since(last)
        for values in node.attributes.values():
            values.update({value: when | since(last) for value, when in values.items() if when >> last & 1})
