"""Which variables a pattern can bind (section 18.2.1 of the Recommendation)."""

from __future__ import annotations

from sparql2xq.syntax.sparql import algebra as a


def in_scope(pattern: a.Pattern) -> tuple[a.Variable, ...]:
    """The variables that a solution may bind, hidden ones included, in order of first appearance."""
    found: list[object] = []
    # A stack rather than recursion: the parser asks before it has checked the depth.
    pending: list[a.Pattern | a.Variable] = [pattern]
    while pending:
        match node := pending.pop():
            case a.Bgp():
                for triple in node.triples:
                    found += (triple.subject, triple.predicate, triple.object, triple.reifier)
            case a.Variable():
                found.append(node)
            case a.Join() | a.Union():
                pending += reversed(node.patterns)
            case a.LeftJoin():
                pending += (node.right, node.left)
            case a.Minus():
                pending.append(node.left)
            case a.Filter():
                pending.append(node.pattern)
            case a.Extend():
                pending += (node.variable, node.pattern)
            case a.Graph() | a.Service():
                found.append(node.name)
                pending.append(node.pattern)
            case a.Values() | a.Select():
                found += node.variables
            case a.Group():
                found += (*node.keys, *(variable for variable, _ in node.aggregates))
    return tuple({item.name: item for item in found if isinstance(item, a.Variable)}.values())
