from __future__ import annotations

from collections import defaultdict

from sparql2xq.base.terms import Term
from sparql2xq.compiler.plan import Closure, Node, Values
from sparql2xq.syntax.sparql.algebra import Variable


def close_tables(pattern: Node) -> Node:
    """Follow a repeated path from a constant while compiling. Safe when its step is a table, as on the ontology.

    `?c rdfs:subClassOf* :Item` becomes a table of `:Item` and its subclasses.
    """
    if not isinstance(pattern, Closure) or not isinstance(step := pattern.step, Values):
        return pattern
    ends, columns = (pattern.subject, pattern.object), (pattern.start, pattern.end)
    if isinstance(pattern.subject, Variable):
        ends, columns = ends[::-1], columns[::-1]
    origin, variable = ends
    if not isinstance(origin, Term) or not isinstance(variable, Variable):
        return pattern
    before, after = (step.variables.index(column) for column in columns)
    following: dict[Term | None, list[Term | None]] = defaultdict(list)
    for row in step.rows:
        following[row[before]].append(row[after])
    found: dict[Term | None, None] = {} if pattern.modifier == "+" else {origin: None}
    frontier: list[Term | None] = [origin]
    while frontier:
        frontier = list(dict.fromkeys(term for each in frontier for term in following[each] if term not in found))
        found.update(dict.fromkeys(frontier))
        if pattern.modifier == "?":
            break
    return Values((variable,), tuple((term,) for term in found))
