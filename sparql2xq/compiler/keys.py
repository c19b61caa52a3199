"""One hash key for several terms."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.compiler.kinds import Kinds, Operand
from sparql2xq.compiler.representation import is_own_key, key
from sparql2xq.xquery import syntax as xq


def joint_key(parts: Sequence[tuple[Operand, Kinds]]) -> str:
    """Each part is a term, with the kinds that it must be told from. If a term is absent, so is the key."""
    if len(parts) == 1:
        return key(*parts[0])
    clauses, pieces = [], []
    # A node's id has no space in it. Any other part but the last needs its length, to keep "a b" from "a", "b".
    for number, (operand, among) in enumerate(sorted(parts, key=lambda part: not part[1].only_nodes), 1):
        code = key(operand, among)
        is_delimited = among.only_nodes or number == len(parts)
        if not operand.certain or not (is_delimited or is_own_key(among)):
            clauses.append(xq.for_clause(f"$key-part-{number}", code))
            code = f"$key-part-{number}"
        pieces += [code, '" "'] if is_delimited else [f"string-length(string({code}))", '" "', code]
    return xq.flwor(clauses, xq.call("concat", *pieces[:-1]))
