"""Finding variables that are used where nothing binds them."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from sparql2xq.compiler.analysis import (
    NONE,
    expressions,
    possible,
    read_by,
    triple_variables,
    variables_among,
)
from sparql2xq.compiler.diagnostics.inquiry import Inquiry
from sparql2xq.sparql.algebra import Bgp, Closure, Extend, Filter, Graph, Group, Values


def check_variables(inquiry: Inquiry) -> None:
    """Warn of each variable that is shown, tested or sorted by where nothing can have bound it: often a typo."""
    query, parts = inquiry.query, inquiry.parts
    own = (part for part in parts if isinstance(part, Bgp | Closure | Values))
    bound = NONE.union(*map(possible, own), (variable for variable, _ in query.bindings))
    bound |= variables_among(part.name for part in parts if isinstance(part, Graph))
    computed = {part.variable for part in parts if isinstance(part, Extend)}
    bound |= computed
    used = triple_variables(query.template).union(
        query.select.variables, *(read_by(each) for part in parts for each in expressions(part))
    )
    names = [variable.name for variable in bound if not variable.hidden]
    for name in sorted(variable.name for variable in used - bound if not variable.hidden):
        inquiry.warn(f"?{name} is never bound.{variable_hint(name, names)}", None)
    for part in parts:
        if isinstance(part, Filter) and isinstance(part.pattern, Group):
            for name in sorted(each.name for each in read_by(part.condition) & computed - possible(part)):
                inquiry.warn(f"HAVING comes before SELECT binds ?{name}. Repeat its expression there.", None)


def variable_hint(name: str, known: Iterable[str]) -> str:
    return "".join(f" Did you mean ?{each}?" for each in get_close_matches(name, sorted(known), n=1))
