"""Telling the XPaths that a test at each step can keep from seeing hidden elements."""

from __future__ import annotations

from sparql2xq.syntax.xpath.parser import ADDRESSES, SET_OPERATORS, Part, QName, Syntax, parse

_ON_NODES = frozenset({"not", "exists", "empty", "count", "boolean"})
_ON_NAMES = frozenset({"name", "local-name", "namespace-uri", "node-name", "position", "last", "true", "false"})
_ON_TREES = frozenset({"id", "idref", "element-with-id", "lang", "path", "has-children", "function-lookup"})


def only_navigates(text: str) -> bool:
    """Whether it comes to elements by steps alone, and reads no text but that of attributes."""
    return _navigates(parse(text), may_give_elements=True)


def _navigates(part: Part, may_give_elements: bool, is_on_text: bool = False) -> bool:
    """`is_on_text` says that the context item is an attribute."""
    match part:
        case str() | Syntax("string" | "number"):
            return True
        case Syntax("step", (_, test)):
            return isinstance(test, QName) and (may_give_elements or test.role == "attribute")
        case Syntax("dot" | "root", parts):
            return may_give_elements or (is_on_text and parts == (".",))
        case Syntax("path", (*steps, last)):
            if any(
                a == "//" and getattr(b, "kind", "") == "dot" for a, b in zip(steps, [*steps[1:], last], strict=True)
            ):
                return False
            is_after_text = _is_attribute(steps[-2]) if len(steps) > 1 else False
            return all(_navigates(step, True) for step in steps) and _navigates(last, may_give_elements, is_after_text)
        case Syntax("filter", (base, Syntax(_, tests))):
            is_safe = all(_navigates(test, True, _is_attribute(base)) for test in tests)
            return is_safe and _navigates(base, may_give_elements, is_on_text)
        case Syntax("group", parts):
            return all(_navigates(each, may_give_elements, is_on_text) for each in parts)
        case Syntax("operation", parts) if " ! " not in parts:
            operators = set(parts[1::2])
            as_nodes = may_give_elements if operators <= SET_OPERATORS else operators <= {" and ", " or "}
            return all(_navigates(each, as_nodes, is_on_text) for each in parts)
        case Syntax("call", (QName(local=name), Syntax(_, parts))) if name not in _ON_TREES:
            if name == "root":
                return may_give_elements and all(_navigates(each, True) for each in parts)
            if name in _ON_NODES | _ON_NAMES | ADDRESSES:
                return all(_navigates(each, True, is_on_text) for each in parts)
            return (len(parts) > 2 or is_on_text) and all(_navigates(each, False, is_on_text) for each in parts)
    return False


def _is_attribute(part: Part) -> bool:
    return isinstance(part, Syntax) and part.kind == "step" and part.parts[0] in ("@", "attribute::")
