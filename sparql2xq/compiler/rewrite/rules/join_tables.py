from __future__ import annotations

from collections import defaultdict

from sparql2xq.compiler.plan import Join, Node, Values, joined


def join_tables(pattern: Node) -> Node:
    """Join tables while compiling. Safe when neither has UNDEF; done only if the result is no longer than both.

    `?p rdfs:domain :Book ; rdfs:label ?l` puts a few labels into the XQuery, not all of the ontology's.
    """
    if not isinstance(pattern, Join):
        return pattern
    tables = [part for part in pattern.patterns if isinstance(part, Values) and part.certain == set(part.variables)]
    if len(tables) < 2:
        return pattern
    others = [part for part in pattern.patterns if not any(part is table for table in tables)]
    tables.sort(key=lambda table: len(table.rows))
    done = []
    while tables:
        table = tables.pop(0)
        for index, other in enumerate(tables):
            if (both := _join(table, other)) is not None:
                tables = [both, *tables[:index], *tables[index + 1 :]]
                break
        else:
            done.append(table)
    return joined([*done, *others])


def _join(left: Values, right: Values) -> Values | None:
    shared = [variable for variable in left.variables if variable in right.variables]
    if not shared:
        return None
    left_key, right_key = ([table.variables.index(variable) for variable in shared] for table in (left, right))
    extra = [index for index in range(len(right.variables)) if index not in right_key]
    matches = defaultdict(list)
    for row in right.rows:
        matches[tuple(row[index] for index in right_key)].append(tuple(row[index] for index in extra))
    pairs = [(row, matches[tuple(row[index] for index in left_key)]) for row in left.rows]
    if sum(len(rests) for _, rests in pairs) > len(left.rows) + len(right.rows):
        return None
    variables = left.variables + tuple(right.variables[index] for index in extra)
    return Values(variables, tuple(row + rest for row, rests in pairs for rest in rests))
