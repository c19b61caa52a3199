"""Keeping a pattern's operators in a stage, with tables in the place of its triple patterns.

This is right wherever the pattern stands: in EXISTS, which substitutes variables, in GRAPH, or as a step of a path.
"""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import (
    WORLDS,
    Bgp,
    Closure,
    Distinct,
    Each,
    Extend,
    Filter,
    Graph,
    Join,
    MatchInWorlds,
    Node,
    Select,
    Union,
    Variables,
    is_volatile,
    read_by,
    tested_by,
    variables_among,
    with_parts,
)
from sparql2xq.execution.shards.steps import TableBuilder
from sparql2xq.execution.shards.tables import Scan, Table
from sparql2xq.syntax.sparql.algebra import Variable


class Gathering:
    """For one stage."""

    def __init__(self, steps: TableBuilder) -> None:
        self._steps = steps
        self._has_names = False
        self.tables: list[Table] = []

    def tested(self, pattern: Node, outer: Variables) -> Node:
        """For the pattern of an EXISTS, which can see the `outer` variables."""
        if not _ignores_substitution(pattern):
            return self.over_tables(pattern)
        worlds = (each for each in pattern.certain if each.name.startswith(WORLDS))
        return self._each_once(pattern, pattern.possible & outer.union(worlds))

    def over_tables(self, pattern: Node, graph: Variable | Iri | None = None) -> Node:
        """`graph` names the active graph, if that is not the default one."""
        if not pattern.reads:
            return pattern
        match pattern:
            case Bgp() if graph is not None:
                return self._in_graphs(pattern, graph)
            case Closure(start=start, end=end, step=step, terms=terms) if graph is None:
                ends = variables_among([start, end, pattern.worlds])
                return replace(pattern, step=self._each_once(step, ends), terms=self._each_once(terms, ends))
            case _ if graph is None and _ignores_substitution(pattern):
                return self._added(self._steps.table(self._steps.rows(pattern, pattern.possible), pattern.possible))
            case Graph(name, inner):
                self._name_graphs()
                return Graph(name, self.over_tables(inner, name))
            case Select(_, variables):
                with self._steps.seeing(variables):
                    return with_parts(pattern, lambda child: self.over_tables(child, graph))
        return with_parts(pattern, lambda child: self.over_tables(child, graph))

    def _each_once(self, pattern: Node, kept: Variables) -> Node:
        if not pattern.reads:
            return pattern
        rows = self._steps.distinct(self._steps.rows(pattern, kept), kept & pattern.possible)
        return self._added(self._steps.table(rows, kept & pattern.possible))

    def _in_graphs(self, pattern: Bgp, graph: Variable | Iri) -> Node:
        column = self._steps.fresh("graph")
        quads = Extend(Graph(graph, pattern), column, graph) if isinstance(graph, Iri) else Graph(column, pattern)
        return self._added(self._steps.table(self._steps.rows(quads, quads.possible), quads.possible, column))

    def _name_graphs(self) -> None:
        """Add the table of all named graphs, which no pattern stands for."""
        if not self._has_names:
            self._has_names = True
            column = self._steps.fresh("graph")
            names = self._steps.distinct((Scan(Graph(column, Bgp())),), [column])
            self._added(self._steps.table(names, [column], column))

    def _added(self, table: Table) -> Node:
        self.tables.append(table)
        return table.placeholder


def _ignores_substitution(pattern: Node) -> bool:
    """Whether giving its variables values is the same as joining its solutions with them."""
    match pattern:
        case Bgp() | Distinct() | MatchInWorlds() | Graph(_, Bgp((_, *_))):
            return True
        case Join(patterns) | Union(patterns):
            return all(map(_ignores_substitution, patterns))
        case Filter(inner, condition) | Each(inner, _, condition):
            is_plain = not is_volatile(condition) and not any(tested_by(condition))
            return is_plain and read_by(condition) <= inner.certain and _ignores_substitution(inner)
    return False
