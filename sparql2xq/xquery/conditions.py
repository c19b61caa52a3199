"""FLWOR expressions with `if` in the place of `where`, where Saxon needs that to be right or quick.

Saxon 13 moves a `where` clause into a predicate, with `.` for its variable. That goes wrong if the clause has a `try`
in it, or uses a variable where `.` means something else. And one that it cannot move, after a `let` or a positional
variable, slows the whole expression by a third.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sparql2xq.xquery import syntax as xq

_RISKY = re.compile(r"where [^\[!/]*(?:try \{|[\[!/].*(?:\$|try \{))", re.DOTALL)
_SLOW_BEFORE_WHERE = re.compile(r"let |for \$\w+ at ")
_WHOLE_STREAM = ("order by ", "group by ", "count ")
_DEEPEST = 8


def flwor(clauses: Sequence[str], result: str) -> str:
    kept, depth = list(clauses), 0
    first_slow = next((index for index, clause in enumerate(clauses) if _SLOW_BEFORE_WHERE.match(clause)), len(kept))
    for index in reversed(range(len(kept))):
        if not kept[index].startswith("where "):
            continue
        is_risky, test, rest = _RISKY.match(kept[index]), kept[index].removeprefix("where "), kept[index + 1 :]
        if depth < _DEEPEST and not any(clause.startswith(_WHOLE_STREAM) for clause in rest):
            if is_risky or index > first_slow:
                kept, result, depth = kept[:index], xq.conditional(test, xq.flwor(rest, result)), depth + 1
        elif is_risky:
            kept[index] = xq.for_clause("$has-passed", xq.conditional(test, xq.TRUE))
    return xq.flwor(kept, result)
