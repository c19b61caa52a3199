"""What can be told of a mapping's XPath from its syntax alone."""

from __future__ import annotations

from sparql2xq.mapping.model import XPath
from sparql2xq.syntax.xpath.parser import SET_OPERATORS, Part, QName, Syntax, parse

_BOOLEAN_OPERATORS = frozenset({"or", "and", "=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge"})
_BOOLEAN_FUNCTIONS = frozenset({"not", "exists", "empty", "contains", "starts-with", "ends-with", "matches"})


def is_simple_path(xpath: XPath) -> bool:
    """Whether, from any node, it gives only nodes and can raise no error."""
    return gives_only_nodes(parse(xpath.text))


def gives_only_nodes(part: Part) -> bool:
    """As `is_simple_path`."""
    match part:
        case Syntax("dot" | "step" | "root"):
            return True
        case Syntax("path", parts):
            return all(isinstance(step, str) or gives_only_nodes(step) for step in parts)
        case Syntax("filter", (base, Syntax(_, (_, test, _)))):
            return gives_only_nodes(base) and is_safe_condition(test)
        case Syntax("group", (_, inner, _)):
            return gives_only_nodes(inner)
        case Syntax("operation", parts):
            return set(parts[1::2]) <= SET_OPERATORS and all(map(gives_only_nodes, parts[::2]))
    return _is_root_call(part)


def is_safe_condition(test: Part) -> bool:
    """Whether it can raise no error."""
    return _is_position(test) or _is_safe_test(test)


def _is_safe_test(part: Part) -> bool:
    match part:
        case Syntax("operation", parts) if not gives_only_nodes(part):
            # Nodes are untyped, so comparing them with each other or with strings casts nothing.
            operators = parts[1::2]
            if not set(operators) <= {" and ", " or ", " = ", " != "}:
                return False
            beside = ("", *operators, "")
            return all(
                _is_text(operand) if {" = ", " != "} & set(beside[index : index + 2]) else _is_safe_test(operand)
                for index, operand in enumerate(parts[::2])
            )
        case Syntax("group", (_, inner, _)):
            return _is_safe_test(inner)
        case Syntax("call", (QName(_, None, None, "not" | "exists" | "empty"), Syntax(_, (_, inner, _)))):
            return _is_safe_test(inner)
    return gives_only_nodes(part)


def _is_text(part: Part) -> bool:
    match part:
        case Syntax("string"):
            return True
        case Syntax("group", parts):
            return all(isinstance(item, str) or _is_text(item) for item in parts)
    return gives_only_nodes(part)


def _is_position(part: Part) -> bool:
    match part:
        case Syntax("number") | Syntax("call", (QName(_, None, None, "last"), Syntax(_, ("(", ")")))):
            return True
    return False


def _is_root_call(part: Part) -> bool:
    match part:
        case Syntax("call", (QName(_, None, None, "root"), Syntax(_, parts))):
            return parts[1:-1] in ((), (Syntax("dot", (".",)),))
    return False


def at_most_one(xpath: XPath) -> bool:
    """True only if it never gives more than one item from one node."""
    return _is_single(parse(xpath.text))


_SINGLE_VALUED = frozenset(
    ["concat", "count", "generate-id", "head", "local-name", "lower-case", "name", "namespace-uri", "normalize-space",
     "replace", "root", "string", "string-join", "substring", "substring-after", "substring-before", "translate",
     "upper-case"]
)  # fmt: skip


def _is_single(part: Part) -> bool:
    match part:
        case Syntax("dot" | "root" | "string" | "number") | Syntax("step", ("self::" | "parent::", _)):
            return True
        case Syntax("step", ("@" | "attribute::", QName() as name)):
            return "*" not in (name.prefix, name.local)
        case Syntax("path", parts):
            return all(step == "/" or _is_single(step) for step in parts)
        case Syntax("filter", (base, Syntax(_, (_, test, _)))):
            return _is_position(test) or _is_single(base)
        case Syntax("group", (_, inner, _)):
            return _is_single(inner)
        case Syntax("call", (QName(_, None, None, local), _)):
            return local in _SINGLE_VALUED
    return False


def is_boolean(test: Part) -> bool:
    """Whether a predicate is sure not to be a number, which would select by position."""
    match test:
        case Syntax("operation", parts):
            return any(isinstance(part, str) and part.strip() in _BOOLEAN_OPERATORS for part in parts)
        case Syntax("call", (QName(local=name), _)):
            return name in _BOOLEAN_FUNCTIONS
        case Syntax("path", steps):
            return is_boolean(steps[-1])
    return isinstance(test, Syntax) and test.kind == "step"
