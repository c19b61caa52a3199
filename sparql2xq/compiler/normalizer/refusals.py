"""What is refused by name, wherever it stands: also in a part of the query that could never be evaluated."""

from __future__ import annotations

from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import Bgp, Node, Plan, Service, calls_in, descendants, matches_in
from sparql2xq.compiler.view.sources import View
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.grammar.lexer import TRIPLE_TERM, TRIPLE_TERM_HINT
from sparql2xq.syntax.sparql.grammar.triples import REIFIES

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
                expressions.name_of(call, source)


def refuse_services(plan: Plan) -> None:
    for part in descendants(plan.select) if plan.has_services else ():
        if isinstance(part, Service):
            cause = "SERVICE is refused in XQuery that stands alone, since Python makes its calls"
            hint = "Run the query on the data, with --allow-service (allow_service= in Python)."
            raise UnsupportedQueryError(cause, plan.source, *part.position, hint=hint)


def refuse_triple_terms(plan: Plan, view: View) -> None:
    """A mapping may give `rdf:reifies` triples of its own, whose objects are no triple terms."""
    if REIFIES.value in plan.iri_positions and REIFIES.value not in view.by_predicate:
        for match in matches_in(plan.select):
            if match.predicate == REIFIES:
                line, column = match.at or (None, None)
                raise UnsupportedQueryError(TRIPLE_TERM, plan.source, line, column, TRIPLE_TERM_HINT)
