"""Context path expressions: the nodes at the end of one, or the tuples of its variables."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.compiler.mql.graph import Graph
from sparql2xq.compiler.mql.planning import NODE, ends, labels_bound, last_label
from sparql2xq.compiler.mql.walks import Bindings, FlatStep, Walk, flattened
from sparql2xq.results import MOST_EDGES
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.flwor import flwor


class Paths:
    """`built` are the variables that may hold what a template has built."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.built = graph, set[t.Var]()
        self.split: set[t.Var] = set()
        """The coverage variables whose scope may end in one of several pieces, so that a tuple may come twice."""
        self._labels: dict[t.Var, str | None] = {}

    def label_of(self, path: t.Path) -> str | None:
        """That of all edges at its end, if the query says so."""
        return None if path.start in self.built else last_label(path, self._labels)

    def leaf_of(self, path: t.Path) -> str | None:
        """The same, if it ends at leaves."""
        return label if ends(path) == NODE and self.graph.is_leaf(label := self.label_of(path)) else None

    def matches(self, path: t.Path, bindings: Bindings, are_distinct: bool = False) -> str:
        """The nodes at the end of a path that binds nothing."""
        walk, steps = self._walk(path, bindings), list(flattened(path.steps))
        walk.take(steps)
        walk.close()
        nodes = flwor(walk.clauses, walk.node or xq.EMPTY)
        return xq.call("local:mql-distinct", nodes) if are_distinct and walk.may_repeat else nodes

    def range(self, path: t.Path, bindings: Bindings, needs_first: bool = False) -> list[str]:
        """Clauses that give each of the path's tuples once, and add its variables to the bindings.

        With `needs_first`, there is no tuple in which the first piece has no match.
        """
        walk, fresh, clauses = self._walk(path, bindings), self.graph.module.fresh, []
        self._labels.update(labels_bound(path, self._labels))
        *pieces, last = _pieces(path.steps)
        pieces += [last] if last or not pieces else []
        for number, piece in enumerate(pieces, 1):
            starts_at_one = walk.where == NODE and not walk.has_state and (number > 1 or isinstance(path.start, t.Var))
            walk.take(piece)
            walk.close()
            if number == len(pieces):
                walk.scopes = frozenset({None})
            found, state = walk.finished(), walk.state() if number < len(pieces) and walk.has_state else []
            may_miss = not (needs_first and number == 1)
            if list(found) == piece[-1:] and not state:
                [(variable, node)] = found.items()
                nodes, bindings[variable] = flwor(walk.clauses, node), fresh(variable.name)
                nodes = xq.call("local:mql-distinct", nodes) if walk.may_repeat else nodes
                if may_miss and starts_at_one and walk.is_single(piece):
                    clauses.append(xq.let_clause(bindings[variable], xq.call("head", nodes)))
                else:
                    clauses += self._loop(bindings[variable], nodes, may_miss)
            elif found or state:
                rows, group = flwor(walk.clauses, xq.array([*found.values(), *state])), fresh("rows")
                if walk.may_repeat:
                    rows = grouped(rows, list(found))
                clauses += self._loop(group, rows, may_miss)
                for position, variable in enumerate(found, 1):
                    value = f"{group} ! .{'(1)' * walk.may_repeat}({position})"
                    if variable in bindings:
                        self.split.add(variable)
                        value = f"head(({value}, {bindings[variable]}))"
                    bindings[variable] = fresh(variable.name)
                    clauses.append(xq.let_clause(bindings[variable], value))
            if number < len(pieces) and isinstance(end := piece[-1], t.Var):
                walk.resume(f"{group}{'?*' * walk.may_repeat}" if state else bindings[end], len(found) if state else 0)
        if variables := t.variables_in(path.steps):
            self.built.update(variables if path.start in self.built else ())
        return clauses

    def _walk(self, path: t.Path, bindings: Bindings) -> Walk:
        return Walk(self.graph, path, bindings, path.start not in self.built, self.label_of(t.Path(path.start, (), 0)))

    def _loop(self, variable: str, items: str, may_miss: bool) -> list[str]:
        """BaseX 9 loses the rows of `allowing empty` when it merges loops."""
        if not may_miss:
            return [xq.for_clause(variable, items)]
        match = self.graph.module.fresh("match")
        loop = xq.for_clause(match, xq.call("local:mql-or-false", items))
        return [loop, xq.let_clause(variable, f"{match}[not(. instance of xs:boolean)]")]


def bounded(items: str) -> str:
    """An engine may work out all of an argument before the call, so it is cut short here."""
    return xq.call("local:mql-bounded", xq.call("subsequence", items, "1", str(MOST_EDGES + 1)))


def grouped(rows: str, variables: Sequence[t.Var]) -> str:
    """Arrays of those that agree on the variables, which are their first members."""
    positions: list[list[str]] = [[], []]
    for position, variable in enumerate(variables, 1):
        positions[variable.kind == "context"].append(str(position))
    return xq.call("local:mql-groups", bounded(rows), *map(xq.sequence, positions))


def _pieces(steps: Sequence[t.Step]) -> list[list[FlatStep]]:
    pieces: list[list[FlatStep]] = [[]]
    for step in flattened(steps):
        pieces[-1].append(step)
        pieces += [[]] * isinstance(step, t.Var)
    return pieces
