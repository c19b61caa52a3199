"""VALUES, and the tables that stand for the ontology, RDF files and other endpoints."""

from __future__ import annotations

from functools import partial
from itertools import chain, count

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING
from sparql2xq.compiler.plan import Values, Variables
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.rows import Rows, join_rows, unify_all
from sparql2xq.compiler.view.kinds import Kinds, Operand, union_of
from sparql2xq.compiler.view.representation import all_tagged, constant, spelled
from sparql2xq.syntax.xquery import text as xq

_MOST_ROWS_TO_COMPARE = 4
_MOST_ROWS_TO_SPELL_OUT = 200


def inline_data(context: Compilation, table: Values, needed: Variables, flow: Flow) -> Flow:
    kept = frozenset(variable for variable in table.variables if variable in needed or variable in flow.variables)
    if len(table.rows) == 1:
        terms = zip(table.variables, table.rows[0], strict=True)
        return unify_all(context, flow, ((each, Bound(constant(term))) for each, term in terms if term is not None))
    is_long = len(table.rows) > _MOST_ROWS_TO_SPELL_OUT
    if len(table.rows) > _MOST_ROWS_TO_COMPARE and flow.repeats and not kept.isdisjoint(flow.variables):
        build = partial(inline_data, context, table, kept)
        return hash_join(context, flow, Side("values", build, same_names(kept), is_index=is_long))
    rows = _read_from_text(context, table, kept) if is_long and any(map(table.kinds.get, kept)) else _rows(table, kept)
    if is_long and flow.repeats:
        rows = replace(rows, code=context.module.index("values", "rows", f"array {{ {rows.code} }}") + "?*")
    return join_rows(context, flow.noting(f"take {len(table.rows)} rows of values"), rows)


def _read_from_text(context: Compilation, table: Values, kept: Variables) -> Rows:
    """An engine cuts up one string for each column far sooner than it compiles a constant for each cell."""
    columns, codes = {}, []
    for variable in (each for each in table.variables if each in kept and table.kinds[each]):
        kinds, texts = table.kinds[variable], table.texts[variable]
        columns[variable] = Bound(Operand(xq.EMPTY, kinds, variable in table.certain))
        everything = "".join(texts)
        between = next(each for each in chain("~`;", map(chr, count(0xE000))) if each not in everything)
        codes.append(xq.call("tokenize", xq.string(between.join(texts)), xq.string(between)))
    rows = Rows(codes[0], columns, single=False)
    if rows.are_terms:
        return replace(rows, code=f"{rows.code} ! {_term_of_text(kinds)}")
    arrays = (context.module.variable("column", "texts", f"array {{ {code} }}") for code in codes)
    cells = [
        f"{array}(.){'' if column.certain else '[.]'} ! {_term_of_text(column.kinds)}"
        for array, column in zip(arrays, columns.values(), strict=True)
    ]
    return replace(rows, code=f"(1 to {len(table.rows)}) ! {xq.array(cells)}")


def _term_of_text(kinds: Kinds) -> str:
    if all_tagged(kinds):
        return spelled(".")
    return "substring(., 2)" if kinds.only_datatype == STRING else "local:untagged(.)"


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
