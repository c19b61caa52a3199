"""Keeping a pattern's operators in a stage, with tables in the place of its triple patterns.

This is right wherever the pattern stands: in EXISTS, which substitutes variables, in GRAPH, or as a step of a path.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sparql2xq.compiler.analysis import Variables, certain, is_volatile, possible, read_by, tested_by
from sparql2xq.sharding.plan import Scan, Table
from sparql2xq.sharding.steps import Rows, Steps
from sparql2xq.sharding.walking import reads_data, with_parts
from sparql2xq.sparql import algebra as a
from sparql2xq.terms import Iri


class Gathering:
    """For one stage. `rows` plans any pattern."""

    def __init__(self, steps: Steps, rows: Callable[[a.Pattern, Variables], Rows]) -> None:
        self._steps = steps
        self._rows = rows
        self._has_names = False
        self.tables: list[Table] = []

    def tested(self, pattern: a.Pattern, outer: Variables) -> a.Pattern:
        """For the pattern of an EXISTS, which can see the `outer` variables."""
        if not _ignores_substitution(pattern):
            return self.over_tables(pattern)
        return self._each_once(pattern, possible(pattern) & outer)

    def over_tables(self, pattern: a.Pattern, graph: a.Variable | Iri | None = None) -> a.Pattern:
        """`graph` names the active graph, if that is not the default one."""
        if not reads_data(pattern):
            return pattern
        match pattern:
            case a.Bgp() if graph is not None:
                return self._in_graphs(pattern, graph)
            case a.Closure(start=start, end=end, step=step, terms=terms) if graph is None:
                ends = frozenset({start, end})
                return replace(pattern, step=self._each_once(step, ends), terms=self._each_once(terms, ends))
            case _ if graph is None and _ignores_substitution(pattern):
                return self._added(self._steps.table(self._rows(pattern, possible(pattern)), possible(pattern)))
            case a.Graph(name, inner):
                self._name_graphs()
                return a.Graph(name, self.over_tables(inner, name))
            case a.Select(_, variables):
                with self._steps.seeing(variables):
                    return with_parts(pattern, lambda child: self.over_tables(child, graph))
        return with_parts(pattern, lambda child: self.over_tables(child, graph))

    def _each_once(self, pattern: a.Pattern, kept: Variables) -> a.Pattern:
        if not reads_data(pattern):
            return pattern
        rows = self._steps.distinct(self._rows(pattern, kept), kept & possible(pattern))
        return self._added(self._steps.table(rows, kept & possible(pattern)))

    def _in_graphs(self, pattern: a.Bgp, graph: a.Variable | Iri) -> a.Pattern:
        column = self._steps.fresh("graph")
        quads = a.Extend(a.Graph(graph, pattern), column, graph) if isinstance(graph, Iri) else a.Graph(column, pattern)
        return self._added(self._steps.table(self._rows(quads, possible(quads)), possible(quads), column))

    def _name_graphs(self) -> None:
        """Add the table of all named graphs, which no pattern stands for."""
        if not self._has_names:
            self._has_names = True
            column = self._steps.fresh("graph")
            names = self._steps.distinct((Scan(a.Graph(column, a.Bgp())),), [column])
            self._added(self._steps.table(names, [column], column))

    def _added(self, table: Table) -> a.Pattern:
        self.tables.append(table)
        return table.placeholder


def _ignores_substitution(pattern: a.Pattern) -> bool:
    """Whether giving its variables values is the same as joining its solutions with them."""
    match pattern:
        case a.Bgp() | a.Distinct() | a.Graph(_, a.Bgp((_, *_))):
            return True
        case a.Join(patterns) | a.Union(patterns):
            return all(map(_ignores_substitution, patterns))
        case a.Filter(inner, condition):
            is_plain = not is_volatile(condition) and not any(tested_by(condition))
            return is_plain and read_by(condition) <= certain(inner) and _ignores_substitution(inner)
    return False
