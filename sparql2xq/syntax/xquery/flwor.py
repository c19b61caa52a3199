"""A FLWOR expression in the form that Saxon runs rightly and quickly."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.syntax.xquery import text as xq

_RISKY = lazy_regex(r"where (?:.*try \{|(?>.*?(?:[\[!]|/\()).*\$)", re.DOTALL)
_VARIABLE = lazy_regex(r"\$[\w-]+")
_SORTS = ("order by ", "stable order by ")
_WHOLE_STREAM = (*_SORTS, "group by ", "count ")
_DEEPEST = 8
_MOST_USES = 100


class Once(str):
    """A `for` clause over at most one item."""

    __slots__ = ()


def flwor(clauses: Sequence[str], result: str) -> str:
    return _with_conditionals(_with_late_lets(_without_unused_lets(clauses, result)), result)


def _without_unused_lets(clauses: Sequence[str], result: str) -> list[str]:
    """Saxon would evaluate them if the expression sorts or groups."""
    if not any(clause.startswith("let ") for clause in clauses):
        return list(clauses)
    kept, used = [], set(_VARIABLE.findall(result))
    for clause in reversed(clauses):
        if not clause.startswith("let ") or clause.split(" ", 2)[1] in used:
            kept.append(clause)
            used.update(_VARIABLE.findall(clause))
    return kept[::-1]


def _with_late_lets(clauses: list[str]) -> list[str]:
    """Saxon holds every variable of every row while it sorts, so a `let` that the sort does not read comes after it."""
    for sort in [index for index, clause in enumerate(clauses) if clause.startswith(_SORTS)]:
        used = set(_VARIABLE.findall(clauses[sort]))
        for index in takewhile(lambda index: clauses[index].startswith("let "), reversed(range(sort))):
            if clauses[index].split(" ", 2)[1] in used:
                used.update(_VARIABLE.findall(clauses[index]))
            else:
                clauses.insert(sort, clauses.pop(index))
                sort -= 1
    return clauses


def _with_conditionals(kept: list[str], result: str) -> str:
    """Write `if` for the `where` clauses that Saxon 13 handles badly.

    It moves such a clause into a predicate, with `.` for its variable. That goes wrong if the clause has a `try` in it,
    or uses a variable where `.` means something else. And one that it cannot move, after a `let`, slows
    the whole expression by a third.
    """
    depth = 0
    for index in reversed(range(len(kept))):
        if not kept[index].startswith("where "):
            continue
        is_risky, test, rest = _RISKY.match(kept[index]), kept[index].removeprefix("where "), kept[index + 1 :]
        if depth < _DEEPEST and not any(clause.startswith(_WHOLE_STREAM) for clause in rest):
            if is_risky or _follows_let(kept[:index]):
                kept, result, depth = kept[:index], xq.conditional(test, _whole(rest, result)), depth + 1
        elif is_risky:
            kept[index] = xq.for_clause("$has-passed", xq.conditional(test, xq.TRUE))
    return _whole(kept, result)


def _whole(clauses: list[str], result: str) -> str:
    """A `count` clause keeps Saxon from splitting the expression into a `let` for each variable with one value.

    It counts the uses of such a `let` several times over, and takes a total of 10,000 for the mark of a variable that
    must be indexed, which Saxon-HE then refuses to do.
    """
    if clauses and result.count("$") + sum(clause.count("$") for clause in clauses) > _MOST_USES:
        uses = Counter(_VARIABLE.findall(" ".join([*clauses, result])))
        if any(uses[clause.split(" ", 2)[1]] > _MOST_USES for clause in clauses if clause.startswith(("for ", "let "))):
            clauses = [*clauses, "count $kept-whole"]
    return xq.flwor(clauses, result)


def _follows_let(before: Sequence[str]) -> bool:
    return next((clause for clause in reversed(before) if not clause.startswith("where ")), "").startswith("let ")
