"""Calls that always fail. Each function says so itself, when it is given the kinds of its arguments."""

from __future__ import annotations

from sparql2xq.base.terms import Literal
from sparql2xq.compiler import expressions
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.expressions.kinds import Operands, Typing, bound_by_caller, projected, typed, visible
from sparql2xq.compiler.plan import Closure, Empty, Filter, Group, LeftJoin, Node, Select, Split, calls_below, conjuncts
from sparql2xq.compiler.view.kinds import ANY_TERM
from sparql2xq.syntax.sparql.algebra import Call


def check_expressions(checker: Checker) -> None:
    _check(checker, checker.special.select, bound_by_caller(checker.special))
    for call in calls_below(checker.plan.select):
        is_on_tag = any(isinstance(each, Call) and each.name == "LANG" for each in call.arguments)
        for tag in call.arguments if is_on_tag and call.name in ("=", "!=", "IN", "NOT IN", "SAMETERM") else ():
            if isinstance(tag, Literal) and tag.lexical != (lower := tag.lexical.lower()):
                checker.warn(f'LANG gives lower case, so never "{tag.lexical}". Write "{lower}".', call.at)


def _check(checker: Checker, node: Node, outer: Operands) -> None:
    for child in () if isinstance(node, Empty | Closure) else node.children:
        _check(checker, child, projected(outer, child.variables) if isinstance(child, Select) else outer)
    if isinstance(node, Split):
        given = {each: typed(node.found.get(each, ANY_TERM), True) for each in node.inputs}
        expressions.parts(node.arguments, node.at, Typing(checker.special, checker.actual, given, checker.warn))
    if not node.expressions or node.seen.is_empty:
        return
    seen = visible(node.seen, outer)
    typing = Typing(checker.special, checker.actual, seen, checker.warn)
    for tested in node.tested:
        _check(checker, tested, projected(seen, tested.variables) if isinstance(tested, Select) else seen)
    if isinstance(node, Select):
        typing.check_order(node.order)
    if isinstance(node, Group):
        for _, aggregate in node.aggregates:
            typing.aggregate(aggregate)
    elif isinstance(node, Filter | LeftJoin):
        for condition in conjuncts(*node.expressions):
            expressions.condition(condition, typing)
    else:
        for expression in node.expressions:
            typing.value(expression)
