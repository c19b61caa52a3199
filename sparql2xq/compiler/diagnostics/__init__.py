"""Warnings about the parts of a query that cannot match, so that no answer is silently empty.

Each module makes one kind of check of an `Inquiry`:

- `patterns`: patterns that cannot match what is bound around them. It asks `vocabulary` about classes and properties.
  `reasons` puts the cause into words, and `constants` finds the literal that was meant.
- `node_joins`: joins on an element where its text was meant.
- `documents`: IRIs that name no document or element, and FROM clauses that leave a graph empty.
- `unbound`: variables that nothing binds.
- `graph_forms`: DESCRIBE and CONSTRUCT of terms that give no triple. Variables are checked after translation.

Expressions warn while they are translated (`expressions/site.py`), and `advice` has the checks that run a query.
"""

from __future__ import annotations

from sparql2xq.compiler.diagnostics.documents import check_dataset, check_graph_names, check_node_iris
from sparql2xq.compiler.diagnostics.graph_forms import check_described_iris
from sparql2xq.compiler.diagnostics.inquiry import Inquiry
from sparql2xq.compiler.diagnostics.node_joins import check_node_joins
from sparql2xq.compiler.diagnostics.patterns import Domain, PatternCheck
from sparql2xq.compiler.diagnostics.unbound import check_variables
from sparql2xq.sparql.algebra import Variable

__all__ = ["Domain", "Inquiry", "check_query"]


def check_query(inquiry: Inquiry) -> dict[Variable, Domain]:
    """Warn of what the normalized query shows, and tell what each variable of a triple pattern can be."""
    check_node_iris(inquiry)
    patterns = PatternCheck(inquiry)
    patterns.check(inquiry.query.select, {})
    check_node_joins(inquiry)
    check_graph_names(inquiry)
    check_dataset(inquiry)
    check_described_iris(inquiry)
    check_variables(inquiry)
    return patterns.domains
