"""One way to walk and rebuild plans."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan.expressions import are_same, calls_in, with_tested
from sparql2xq.compiler.plan.fixpoint import Component, Derivation, Fact, Fixpoint, Step
from sparql2xq.compiler.plan.nodes import (
    Bgp,
    Closure,
    Distinct,
    Empty,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Select,
    Union,
)
from sparql2xq.compiler.plan.worlds import Cells, MatchInWorlds
from sparql2xq.syntax.sparql.algebra import Call, Expression


def descendants(node: Node, in_rules: bool = False) -> Iterator[Node]:
    """The node and all nodes in it, those of EXISTS too. `in_rules` adds the steps of fixpoints."""
    pending = [node]
    while pending:
        yield (part := pending.pop())
        pending.extend(part.parts if in_rules and isinstance(part, Fixpoint) else part.tested)
        pending.extend(reversed(part.children))


def matches_in(node: Node) -> Iterator[Match]:
    return (match for part in descendants(node) if isinstance(part, Bgp) for match in part.matches)


def calls_below(node: Node) -> Iterator[Call]:
    parts = descendants(node, in_rules=True)
    return (call for part in parts for expression in part.expressions for call in calls_in(expression))


def with_children(node: Node, change: Callable[[Node], Node]) -> Node:
    """The node with each node directly in it changed, those of EXISTS too."""
    children = [change(child) for child in node.children]
    return rebuilt(node, children, [with_tested(expression, change) for expression in node.expressions])


def with_parts(node: Node, change: Callable[[Node], Node]) -> Node:
    """As `with_children`, and into the `parts` of a fixpoint."""

    def changed(step: Step) -> Step:
        if isinstance(step, Fact | Node):
            return change(step) if isinstance(step, Node) else step
        return replace(step, expression=change(Filter(Bgp(), step.expression)).expressions[0])

    if not isinstance(node, Fixpoint):
        return with_children(node, change)
    return with_derivations(node, lambda each: replace(each, steps=tuple(map(changed, each.steps))))


def with_derivations(node: Fixpoint, change: Callable[[Derivation], Derivation | None]) -> Fixpoint:
    def changed(derivations: Iterable[Derivation]) -> tuple[Derivation, ...]:
        return tuple(filter(None, map(change, derivations)))

    components = (Component(changed(each.initial), changed(each.repeated)) for each in node.components)
    return replace(node, components=tuple(components))


def rebuilt(node: Node, children: Sequence[Node], expressions: Sequence[Expression] | None = None) -> Node:
    """The same operator over other children and expressions."""
    expressions = node.expressions if expressions is None else expressions
    if are_same(children, node.children) and are_same(expressions, node.expressions):
        return node
    match node:
        case Closure():
            return replace(node, step=children[0], terms=children[1])
        case Join() | Union():
            return type(node)(tuple(children))
        case LeftJoin():
            return LeftJoin(children[0], children[1], *expressions)
        case Minus():
            return Minus(children[0], children[1])
        case Filter():
            return Filter(children[0], expressions[0])
        case Extend():
            return replace(node, pattern=children[0], expression=expressions[0])
        case Group():
            arguments = iter(expressions)
            changed = [
                (name, replace(each, argument=each.argument and next(arguments))) for name, each in node.aggregates
            ]
            return replace(node, pattern=children[0], aggregates=tuple(changed))
        case Select():
            order = (replace(key, expression=each) for each, key in zip(expressions, node.order, strict=True))
            return replace(node, pattern=children[0], order=tuple(order))
    assert isinstance(node, Graph | Distinct | Empty | MatchInWorlds | Cells), "no other node has children"
    return replace(node, pattern=children[0])


def join_parts(node: Node) -> tuple[Node, ...]:
    return node.patterns if isinstance(node, Join) else (node,)


def joined(nodes: Iterable[Node]) -> Node:
    """A join with no join directly in it, and with all its matches in one BGP, which comes first."""
    parts = [part for node in nodes for part in join_parts(node)]
    groups = [part for part in parts if isinstance(part, Bgp) and part.matches]
    if len(groups) > 1:
        groups = [Bgp(tuple(match for group in groups for match in group.matches))]
    parts = [*groups, *(part for part in parts if not isinstance(part, Bgp))] or [Bgp()]
    return parts[0] if len(parts) == 1 else Join(tuple(parts))
