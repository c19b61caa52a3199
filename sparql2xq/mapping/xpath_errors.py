"""Confining an XPath's errors to the nodes that cause them.

In plain XPath, one `year="n/a"` makes all of `entry[@year > 1990]` fail. Here it drops that entry alone. So the answer
is also the same however a file is cut into shards.
"""

from __future__ import annotations

from sparql2xq.mapping.xpath_facts import gives_only_nodes, is_boolean, is_safe_condition
from sparql2xq.mapping.xpath_syntax import SET_OPERATORS, Part, Syntax


def confined(part: Part) -> Part:
    """As XQuery, with a `try` around each step and condition of a path that could fail."""
    match part:
        case _ if gives_only_nodes(part):
            return part
        case Syntax("path", (first, *steps)):
            return Syntax(
                "path", (confined(first), *(each if isinstance(each, str) else _step(each) for each in steps))
            )
        case Syntax("filter", (base, Syntax(kind, (opening, test, closing)))):
            return Syntax("filter", (confined(base), Syntax(kind, (opening, _condition(test), closing))))
        case Syntax("group", (opening, inner, closing)):
            return Syntax("group", (opening, confined(inner), closing))
        case Syntax("operation", parts) if set(parts[1::2]) <= SET_OPERATORS:
            return Syntax("operation", tuple(map(confined, parts)))
    return part


def _step(step: Part) -> Part:
    is_navigation = isinstance(step, Syntax) and step.kind == "filter"
    return confined(step) if is_navigation or gives_only_nodes(step) else _or_else(confined(step), "()")


def _condition(test: Part) -> Part:
    if is_safe_condition(test):
        return test
    if is_boolean(test):
        return _or_else(_code("boolean((", test, "))"), "false()")
    # A number selects by position.
    decision = ") return if ($outcome instance of xs:numeric) then $outcome else boolean($outcome)"
    return _or_else(_code("let $outcome := (", test, decision), "false()")


def _or_else(part: Part, otherwise: str) -> Part:
    return _code("(try { ", part, f" }} catch * {{ {otherwise} }})")


def _code(*parts: Part) -> Part:
    return Syntax("group", parts)
