"""FLWOR expressions whose conditions survive Saxon's optimiser.

Saxon 13 moves a `where` clause into a predicate, with `.` for its variable. That goes wrong if the clause has a `try`
in it, or uses a variable where `.` means something else. It leaves `if` alone.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sparql2xq.xquery import syntax as xq

_RISKY = re.compile(r"where [^\[!/]*(?:try \{|[\[!/].*(?:\$|try \{))", re.DOTALL)
_WHOLE_STREAM = ("order by ", "group by ", "count ")
_DEEPEST = 8


def flwor(clauses: Sequence[str], result: str) -> str:
    risky = [index for index, clause in enumerate(clauses) if _RISKY.match(clause)]
    if not risky:
        return xq.flwor(clauses, result)
    kept = list(clauses)
    for depth, index in enumerate(reversed(risky)):
        test, rest = kept[index].removeprefix("where "), kept[index + 1 :]
        if depth >= _DEEPEST or any(clause.startswith(_WHOLE_STREAM) for clause in rest):
            kept[index] = xq.for_clause("$has-passed", xq.conditional(test, xq.TRUE))
        else:
            kept, result = kept[:index], xq.conditional(test, xq.flwor(rest, result))
    return xq.flwor(kept, result)
