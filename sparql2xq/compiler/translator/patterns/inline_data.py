"""VALUES, and the tables that stand for patterns on the ontology."""

from __future__ import annotations

from functools import partial

from sparql2xq.compiler.plan import Values, Variables
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.rows import Rows, join_rows, unify_all
from sparql2xq.compiler.view.kinds import Operand, union_of
from sparql2xq.compiler.view.representation import constant
from sparql2xq.syntax.xquery import text as xq

_MOST_ROWS_TO_COMPARE = 4


def inline_data(context: Compilation, table: Values, needed: Variables, flow: Flow) -> Flow:
    kept = frozenset(variable for variable in table.variables if variable in needed or variable in flow.variables)
    if len(table.rows) == 1:
        terms = zip(table.variables, table.rows[0], strict=True)
        return unify_all(context, flow, ((each, Bound(constant(term))) for each, term in terms if term is not None))
    if len(table.rows) > _MOST_ROWS_TO_COMPARE and flow.repeats and not kept.isdisjoint(flow.variables):
        return hash_join(context, flow, Side("values", partial(inline_data, context, table, kept), same_names(kept)))
    return join_rows(context, flow.noting(f"take {len(table.rows)} rows of values"), _rows(table, kept))


def _rows(table: Values, kept: Variables) -> Rows:
    columns, codes = {}, []
    for index, variable in enumerate(table.variables):
        cells = [None if (term := row[index]) is None else constant(term) for row in table.rows]
        if variable in kept and any(cells):
            columns[variable] = Bound(Operand(xq.EMPTY, union_of({cell.kinds for cell in cells if cell}), all(cells)))
            codes.append([cell.code if cell else xq.EMPTY for cell in cells])
    rows = Rows(f"1 to {len(table.rows)}" if table.rows else xq.EMPTY, columns, single=False)
    if not columns:
        return rows
    items = codes[0] if rows.are_terms else [xq.array(row) for row in zip(*codes, strict=True)]
    return Rows(xq.sequence(items), columns, single=False)
