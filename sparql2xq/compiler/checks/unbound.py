"""Finding variables that are used where nothing binds them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import (
    NONE,
    Bgp,
    Closure,
    Extend,
    Filter,
    Graph,
    Group,
    Minus,
    Plan,
    Select,
    Split,
    Values,
    descendants,
    matches_in,
    read_by,
    variables_among,
    variables_of,
)
from sparql2xq.errors import located

_VARIABLE = lazy_regex(r"[?$]([\w\xb7\u0300-\u036f\u203f\u2040]+)")


def check_variables(checker: Checker) -> None:
    """Warn of each variable that is shown, tested or sorted by where nothing can have bound it: often a typo."""
    query, parts = checker.plan, checker.parts
    own = (part for part in parts if isinstance(part, Bgp | Closure | Split | Values))
    bound = NONE.union(*(each.possible for each in own), (variable for variable, _ in query.bindings))
    bound |= variables_among(part.name for part in parts if isinstance(part, Graph))
    computed = {part.variable for part in parts if isinstance(part, Extend)}
    bound |= computed
    used = variables_of(query.template).union(
        query.select.variables, *(read_by(each) for part in parts for each in part.expressions)
    )
    used = used.union(*(part.inputs for part in parts if isinstance(part, Split)))
    names = [variable.name for variable in bound if not variable.hidden]
    for name in sorted(variable.name for variable in used - bound if not variable.hidden):
        checker.warn(f"?{name} is never bound.{variable_hint(name, names)}", None)
    for part in parts:
        if isinstance(part, Split) and any(each.hidden for each in part.inputs - bound):
            checker.warn("sx:split is given a blank node that nothing binds.", part.at)
        given = part.pattern.certain.union(dict(query.bindings)) if isinstance(part, Select) else NONE
        if isinstance(part, Select) and (lacking := part.pattern.inputs & bound - given):
            for split in (each for each in descendants(part.pattern) if isinstance(each, Split)):
                for name in sorted(each.name for each in split.inputs & lacking):
                    checker.warn(
                        f"sx:split needs ?{name} from a pattern before or beside it, in its subquery.", split.at
                    )
        if isinstance(part, Select) and part is not query.select:
            inner = list(descendants(part))
            read = NONE.union(*(read_by(each) for node in inner for each in node.expressions))
            for each in (read & bound).difference(part.variables, *(node.own for node in inner)):
                checker.warn(f"?{each.name} is bound only outside the subquery that uses it. Bind it inside.", None)
        if isinstance(part, Minus) and part.left.possible.isdisjoint(part.right.possible):
            at = next((each.at for each in matches_in(part.right)), None)
            checker.warn("MINUS removes nothing, since it shares no variable with the patterns before it.", at)
        if isinstance(part, Filter) and isinstance(part.pattern, Group):
            for name in sorted(each.name for each in read_by(part.condition) & computed - part.possible):
                checker.warn(f"HAVING comes before SELECT binds ?{name}. Repeat its expression there.", None)


def variable_hint(name: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    return "".join(f" Did you mean ?{each}?" for each in get_close_matches(name, sorted(known), n=1))


def unused_bindings(text: str, plan: Plan) -> Iterator[str]:
    """A misspelt name leaves its variable free, so the answer would have too many rows."""
    names = set(_VARIABLE.findall(text)) if plan.bindings else set()
    for name in (variable.name for variable, _ in plan.bindings if variable.name not in names):
        hint = variable_hint(name, names)
        yield located(f"the bindings give a value to ?{name}, which the query does not have.{hint}", plan.source)
