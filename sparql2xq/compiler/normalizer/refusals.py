"""What is refused by name, wherever it stands: also in a part of the query that could never be evaluated."""

from __future__ import annotations

from sparql2xq.compiler.expressions.functions import name_of
from sparql2xq.compiler.plan import Bgp, Node, calls_in, descendants
from sparql2xq.errors import UnsupportedQueryError

MAX_PATTERNS_IN_A_GROUP = 500
"""Each becomes a clause of one FLWOR expression, and XQuery engines recurse over these."""
MAX_PATTERNS = 5000


def refuse_unsupported(pattern: Node, source: str) -> None:
    triples = 0
    for part in descendants(pattern):
        if isinstance(part, Bgp):
            triples += len(part.matches)
            if len(part.matches) > MAX_PATTERNS_IN_A_GROUP or triples > MAX_PATTERNS:
                raise UnsupportedQueryError(
                    f"the query passes the limit of {MAX_PATTERNS_IN_A_GROUP} triple patterns in a group, "
                    f"or {MAX_PATTERNS:,} in all",
                    source,
                    hint="Put long lists into VALUES, or split the query.",
                )
        for expression in part.expressions:
            for call in calls_in(expression):
                name_of(call, source)
