"""The pointers that XInclude requires: an ID, and the element() scheme."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.rewriting import Event, EventKind

# DocBook's manuals spell the shorthand as xpointer(id('…')).
_PART = lazy_regex(
    r"""element\((?P<id>[^\s/()]*)(?P<steps>(?:/[1-9][0-9]{0,8})*)\)|xpointer\(id\(["'](?P<quoted>[^"']+)["']\)\)"""
)
_SCHEME = lazy_regex(r"([^\s()]+)\(")


@dataclass(eq=False, slots=True)
class _Element:
    parent: _Element | None
    start: int
    end: int = 0
    children: list[_Element] = field(default_factory=list)


class Tree:
    """`identifiers` are the elements and attributes that the DTD gives the type ID."""

    def __init__(self, events: Sequence[Event], identifiers: Collection[tuple[str, str]]) -> None:
        self._events = events
        current = _Element(None, 0)
        self._by_id = {"": current}
        by_plain_id: dict[str, _Element] = {}
        for position, event in enumerate(events):
            if event.kind is EventKind.START:
                current.children.append(_Element(current, position))
                current = current.children[-1]
                for key, value in event.attributes.items():
                    if key == "xml:id" or (event.text, key) in identifiers:
                        self._by_id.setdefault(value.strip(), current)
                    elif key == "id":  # The DTD or schema that makes it an ID is often not at hand.
                        by_plain_id.setdefault(value.strip(), current)
            elif event.kind is EventKind.END and current.parent:
                current.end, current = position + 1, current.parent
        self._by_id = by_plain_id | self._by_id

    def find(self, pointer: str) -> tuple[list[Event], Sequence[Event]]:
        """The start tags of an element's ancestors, and its own events.

        Raises `LookupError` if there is no such element, and `ValueError` if another scheme might have found one.
        """
        parts = pointer if "(" in pointer else f"element({pointer.strip()})"
        for part in _PART.finditer(parts):
            element = self._by_id.get(part["id"] or part["quoted"] or "")
            for step in map(int, (part["steps"] or "").split("/")[1:]):
                element = element.children[step - 1] if element and step <= len(element.children) else None
            if element and element.parent:
                ancestors, above = [], element.parent
                while above.parent:
                    ancestors.append(self._events[above.start])
                    above = above.parent
                return ancestors[::-1], self._events[element.start : element.end]
        raise ValueError(pointer) if set(_SCHEME.findall(_PART.sub("", parts))) - {"xmlns"} else LookupError(pointer)
