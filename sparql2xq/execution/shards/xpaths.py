"""Whether an XPath gives the same in the runs of a cut file as in the whole file.

The document node has depth 0, the root 1 and a record 2. Every run has the first two, with the root's attributes.
"""

from __future__ import annotations

import math
from collections.abc import Set

from sparql2xq.mapping import is_boolean
from sparql2xq.syntax.xpath.parser import Part, QName, Syntax, walk

RECORD_DEPTH = 2

_UPWARDS = frozenset({"self::", "parent::", "ancestor::", "ancestor-or-self::"})
_ONE_LEVEL_UP = frozenset({"parent::", "following-sibling::", "preceding-sibling::"})
_ANYWHERE = frozenset({"ancestor::", "ancestor-or-self::", "following::", "preceding::"})
_SEARCHING_FUNCTIONS = frozenset({"root", "id", "idref", "element-with-id", "lang", "path", "base-uri"})


def functions_in(part: Part) -> set[str]:
    return {each.local for each in walk(part) if isinstance(each, QName) and each.role == "function"}


def landing(part: Part, depth: float, roots: Set[str]) -> float | None:
    """The least depth of what it gives from a node at `depth` or below; None unless the runs together give just that.

    `roots` are the local names that the root may have.
    """
    if depth < RECORD_DEPTH and functions_in(part) & {"position", "last"}:
        return None
    match part:
        case Syntax("path", steps) if depth == 0 or not isinstance(steps[0], str):
            reached: float | None = depth
            for step in steps:
                if reached is not None and not isinstance(step, str):
                    reached = landing(step, reached, roots)
            return reached
        case Syntax("step", ("" | "child::" | "descendant::", test)):
            is_no_root = isinstance(test, QName) and test.local != "*" and test.local not in roots
            return max(depth + 1, RECORD_DEPTH if is_no_root else 0)
        case Syntax("step", ("@" | "attribute::" | "self::" | "descendant-or-self::", _)) | Syntax("dot", (".",)):
            return depth
        case Syntax("group", (_, inner, _)):
            return landing(inner, depth, roots)
        case Syntax("operation", parts) if set(parts[1::2]) <= {" | ", " union "}:
            options = [landing(option, depth, roots) for option in parts[::2]]
            return None if None in options else min(option or 0 for option in options)
        case Syntax("filter", (base, Syntax(_, (_, test, _)))) if depth < RECORD_DEPTH:
            reached = landing(base, depth, roots)
            return reached if reached and is_boolean(test) and reached - _climb(test) >= RECORD_DEPTH else None
    return depth - _climb(part) if depth - _climb(part) >= RECORD_DEPTH else None


def goes_only_up(part: Part) -> bool:
    match part:
        case Syntax("path", steps):
            return all(step == "/" or goes_only_up(step) for step in steps)
        case Syntax("step", (axis, _)):
            return axis in _UPWARDS
        case Syntax("filter", (base, Syntax(_, (_, test, _)))):
            return goes_only_up(base) and (is_inherited(test) or (isinstance(test, Syntax) and test.kind == "number"))
        case Syntax("call", (QName(local="root"), Syntax(_, arguments))):
            return all(map(goes_only_up, arguments[1:-1]))
    return isinstance(part, Syntax) and part.kind == "dot"


def is_inherited(part: Part) -> bool:
    """Whether it is an attribute or the name of the node or of an ancestor, which every shard has."""
    match part:
        case Syntax("path", ("/", Syntax("step", ("" | "child::", QName())), "/", Syntax("step", ("@", _)))):
            return True
        case Syntax("call", (QName(local="name" | "local-name" | "namespace-uri"), Syntax(_, (_, node, _)))):
            return goes_only_up(node)
        case Syntax("path", (*steps, "/", last)):
            return goes_only_up(Syntax("path", tuple(steps))) and is_inherited(last)
        case Syntax("step", ("@" | "attribute::", _)):
            return True
    return False


def _climb(part: Part) -> float:
    """No fewer than the levels that it goes up."""
    if functions_in(part) & _SEARCHING_FUNCTIONS:
        return math.inf
    levels = 0
    for each in walk(part):
        match each:
            case Syntax("root" | "function") | Syntax("path", ("/" | "//", *_)):
                return math.inf
            case Syntax("step", (axis, _)) if axis in _ANYWHERE:
                return math.inf
            case Syntax("step", (axis, _)):
                levels += axis in _ONE_LEVEL_UP
            case Syntax("dot", ("..",)):
                levels += 1
    return levels
