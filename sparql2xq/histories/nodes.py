"""A history in memory. An element is taken apart only when something inside it changes.

A set of versions is an integer, whose bit n stands for the version n. It is negative while the thing still holds, since
a negative integer has all higher bits set. A part holds where its own set and those of its ancestors do.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from hashlib import sha256
from operator import or_
from typing import TypeAlias

from sparql2xq.base.records import dataclass, field
from sparql2xq.histories.markup import Text, attributes_of, children_of, in_order, name_of
from sparql2xq.histories.timeline import Timeline

ALWAYS = -1

Values: TypeAlias = dict[str, int]
"""The versions in which something has each of its values."""


def since(version: int) -> int:
    return ALWAYS << version


def record(values: Values, value: str | None, version: int) -> None:
    """From this version on it has that value, or none."""
    for each in values:
        values[each] &= ~since(version)
    if value is not None:
        values[value] = values.get(value, 0) | since(version)


@dataclass(slots=True, eq=False, repr=False)
class Node:
    """An element, a text, a comment or an instruction; or, with no `xml`, a place that an element has left."""

    xml: str
    """As it was last seen."""
    when: int = ALWAYS
    entity: int = 0
    """The facets of one entity share a number."""
    attributes: dict[str, Values] = field(default_factory=dict)
    children: list[Node] | None = None
    """None until the element is taken apart."""
    moved: Node | None = None
    """The element that stood here."""
    away: int = 0
    """The versions in which it stood at another place."""

    def opened(self) -> list[Node]:
        if self.children is None:
            self.attributes = {name: {value: ALWAYS} for name, value in attributes_of(self.xml).items()}
            self.children = [Node(child) for child in children_of(self.xml)]
        return self.children


@dataclass(eq=False)
class History:
    timeline: Timeline
    keys: dict[str, str] = field(default_factory=dict)
    roots: list[Node] = field(default_factory=list)
    before: Values = field(default_factory=dict)
    """The comments and instructions in front of the root."""
    after: Values = field(default_factory=dict)
    entities: int = 0
    """The highest number in use."""

    def digests(self) -> Iterator[bytes]:
        """Of each version, rebuilt."""
        pieces = list(self.before.items())
        for root in self.roots:
            _add_pieces(root, root.when, pieces)
        encoded = [(text.encode(), when) for text, when in [*pieces, *self.after.items()]]
        for version in range(len(self.timeline.starts)):
            bit = 1 << version
            yield sha256(b"".join([data for data, when in encoded if when & bit])).digest()


def digest(version: Text | None) -> bytes:
    return sha256("".join(version or ()).encode()).digest()


def _add_pieces(node: Node, when: int, pieces: list[tuple[str, int]]) -> None:
    if node.children is None:
        pieces.append((node.xml, when))
        return
    name = name_of(node.xml)
    pieces.append((f"<{name}", when))
    for key in in_order(node.attributes):
        pieces += [(f' {key}="{value}"', when & own) for value, own in node.attributes[key].items()]
    filled = when & reduce(or_, (child.when for child in node.children), 0)
    pieces += [("/>", when & ~filled), (">", filled)]
    steady: list[str] = []
    for child in node.children:
        own = when & child.when & ~child.away
        if child.children is None and not child.moved and own == filled:
            steady.append(child.xml)
        else:
            pieces.append(("".join(steady), filled))
            steady.clear()
            _add_pieces(child.moved or child, own, pieces)
    pieces.append((f"{''.join(steady)}</{name}>", filled))
