"""What a mapping reads besides the node at hand, and so whether it gives the same in all of that node's worlds."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from sparql2xq.compiler.view.layout import Arc, Layout
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource
from sparql2xq.mapping import OF_THE_ENCODING, is_boolean, is_simple_path
from sparql2xq.mapping.model import SELF, LiteralValue, NodeValue, Value, XPath, xpaths_in
from sparql2xq.syntax.xpath.parser import Part, QName, Syntax, parse, walk

ANY = frozenset({"*"})
Names: TypeAlias = frozenset[str]
"""Local names of elements, or `ANY`. What is below these elements is read too."""

_NONE: Names = frozenset()
_ATTRIBUTES = ("@", "attribute::")
_DOWNWARDS = ("", "child::", "descendant::", "descendant-or-self::", "self::", *_ATTRIBUTES)
_UPWARDS = ("parent::", "ancestor::", "ancestor-or-self::", "self::")
_UNIONS = frozenset({" | ", " union "})
_OF_NO_CONTENT = frozenset({"name", "local-name", "namespace-uri", "node-name", "root", "base-uri", "generate-id"})
_OF_THE_CONTEXT = frozenset({"string", "normalize-space", "string-length", "data", "number", "has-children"})
_SEARCHING = frozenset({"id", "idref", "element-with-id", "path"})
_LOOKING_UP = _SEARCHING | {"root", "lang", "base-uri", "document-uri", "generate-id"}


def names_read(value: Value, path: XPath, is_encoded: bool) -> Names:
    """For one of the value's XPaths. In our encoding, an attribute's values may be elements of its name."""
    is_address = isinstance(value, LiteralValue) and value.rule.pointer == "address" and path == SELF
    return _NONE if is_address else _Reader(is_encoded).names(parse(path.text), not isinstance(value, NodeValue))


def is_steady(values: Iterable[Value], is_encoded: bool) -> bool:
    """Whether they give a node the same terms in all of its worlds. Of nodes, that can be told only for a document."""
    return not any(
        names_read(value, path, is_encoded) or (isinstance(value, NodeValue) and value.places != ("/",))
        for value in values
        for path in xpaths_in(value)
    )


def goes_down(path: XPath) -> bool:
    """Whether it gives the same for a copy of the node."""
    for part in walk(parse(path.text)):
        match part:
            case Syntax("root") | Syntax("dot", ("..",)) | Syntax("path", ("/" | "//", *_)):
                return False
            case Syntax("step", (axis, _)) if axis not in _DOWNWARDS:
                return False
            case QName("function", _, _, name) if name in _LOOKING_UP:
                return False
    return True


def selects_plainly(path: XPath, is_encoded: bool) -> bool:
    """Whether, from a node that is there, it selects in each world just those of its nodes that are there."""
    return is_simple_path(path) and not _Reader(is_encoded).tested(parse(path.text))


def names_that_place(layout: Layout, source: TripleSource, is_encoded: bool) -> Names:
    """What decides whether the nodes of a triple's subject and object are in their places."""
    if not _may_test(layout):
        return _NONE
    objects, places = source.object, set(source.places)
    places.update(objects.link.target_places if isinstance(objects, LinkTargets) else ())
    places.update(objects.places if isinstance(objects, NodeValue) else ())
    targets = [objects.edge.target] if isinstance(objects, Arc) else []
    reader, found, ancestry = _Reader(is_encoded), set[str](), layout.ancestry(places & layout.places)
    for place in ancestry:
        for selection in layout.model.places[place].selections:
            found |= reader.tested(parse(selection.path.text))
    pending = [*targets, *(arc.edge.target for arc in layout.arcs_into(ancestry))]
    while pending:
        if isinstance(target := pending.pop(), str) and (choice := layout.model.choices.get(target)):
            pending += choice.options
            guards = () if target.startswith(OF_THE_ENCODING) else (guard for guard, _ in choice.cases)
            found.update(*(reader.names(parse(guard.text)) for guard in guards if isinstance(guard, XPath)))
    return frozenset(found)


@lru_cache(maxsize=4)
def _may_test(layout: Layout) -> bool:
    guards = (guard for choice in layout.model.choices.values() for guard, _ in choice.cases)
    return layout.has_selections or any(isinstance(guard, XPath) for guard in guards)


class _Reader:
    def __init__(self, is_encoded: bool) -> None:
        self._is_encoded = is_encoded

    def names(self, part: Part, is_read: bool = True, is_within: bool = False) -> Names:
        """`is_read` says that the text of its result is used, and `is_within` that it starts in a named element."""
        match part:
            case Syntax("step", (axis, test)) if axis in _ATTRIBUTES:
                return _NONE if is_within or not self._is_encoded else _name(test)
            case Syntax("dot", (".",)) | Syntax("step", ("self::", _)):
                return ANY if is_read and not is_within else _NONE
            case Syntax("dot" | "root") | Syntax("step", ("parent::" | "ancestor::" | "ancestor-or-self::", _)):
                return ANY if is_read else _NONE
            case Syntax("step", (axis, test)):
                if axis in _DOWNWARDS and is_within:
                    return _NONE
                return _name(test) if axis in ("", "child::") or "sibling" in str(axis) else ANY
            case Syntax("path", steps):
                found, is_within = set[str](), is_within and not isinstance(steps[0], str)
                for step in steps:
                    if not isinstance(step, str):
                        found |= self.names(step, is_read and step is steps[-1], is_within)
                        is_within = _ends_within(step, is_within)
                    elif step == "//" and not is_within:
                        found |= ANY
                return frozenset(found)
            case Syntax("filter", (base, test)):
                return self.names(base, is_read, is_within) | self.names(test, True, _ends_within(base, is_within))
            case Syntax("call", (QName(local=name), Syntax(_, (_, *arguments, _)))):
                if name in _SEARCHING or (name in _OF_THE_CONTEXT and not arguments and not is_within):
                    return ANY
                return _NONE.union(*(self.names(each, name not in _OF_NO_CONTENT, is_within) for each in arguments))
            case Syntax("group" | "operation" as kind, parts) if kind == "group" or " ! " in parts:
                is_read, is_within = is_read or kind != "group", is_within and kind == "group"
                return _NONE.union(*(self.names(each, is_read, is_within) for each in parts))
            case Syntax(_, parts):
                return _NONE.union(*(self.names(each, True, is_within) for each in parts))
        return _NONE

    def tested(self, part: Part) -> Names:
        """For a path: what it reads, apart from the nodes that it gives and their ancestors."""
        match part:
            case Syntax("step", (_, Syntax())):
                # Text nodes run together where an element between them is gone.
                return self.names(part)
            case Syntax("step" | "dot" | "root") | Syntax("call", (QName(local="root"), _)):
                return _NONE
            case Syntax("path", parts):
                steps = [step for step in parts if not isinstance(step, str)]
                leaves = any(not _is_up(one) and not _is_down(two) for one, two in pairwise(steps))
                return self.names(part, False) if leaves else _NONE.union(*map(self.tested, steps))
            case Syntax("filter", (base, Syntax(_, (_, test, _)))):
                counted = _NONE if _is_up(base) or _is_no_position(test) else self.names(base, False)
                return self.tested(base) | counted | self.names(test)
            case Syntax(kind, parts) if kind == "group" or (kind == "operation" and {*parts[1::2]} <= _UNIONS):
                return _NONE.union(*(self.tested(each) for each in parts if not isinstance(each, str)))
        return self.names(part, False)


def _name(test: Part) -> Names:
    return frozenset({test.local}) if isinstance(test, QName) else ANY


def _first_step(part: Part) -> Part:
    return _first_step(part.parts[0]) if isinstance(part, Syntax) and part.kind == "filter" else part


def _is_up(part: Part) -> bool:
    step = _first_step(part)
    return isinstance(step, Syntax) and (step.kind == "dot" or (step.kind == "step" and step.parts[0] in _UPWARDS))


def _is_down(part: Part) -> bool:
    step = _first_step(part)
    if isinstance(step, Syntax) and step.kind in ("group", "operation"):
        return all(isinstance(each, str) or _is_down(each) for each in step.parts)
    return step == Syntax("dot", (".",)) or (
        isinstance(step, Syntax) and step.kind == "step" and step.parts[0] in _DOWNWARDS
    )


def _ends_within(part: Part, is_within: bool) -> bool:
    """Whether all the content of what a step gives is among the names by then."""
    step = _first_step(part)
    if isinstance(step, Syntax) and step.kind == "step" and step.parts[0] not in _UPWARDS:
        return True
    return is_within and _is_down(step)


def _is_no_position(test: Part) -> bool:
    counts = any(
        isinstance(each, QName) and each.role == "function" and each.local in ("position", "last")
        for each in walk(test)
    )
    return is_boolean(test) and not counts
