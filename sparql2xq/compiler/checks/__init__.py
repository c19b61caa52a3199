"""Warnings about the parts of a query that cannot match, so that no answer is silently empty.

Each check reads the plan that a `Checker` holds, and runs nothing. The checks that ask the data are the advice.
"""

from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.checks.documents import check_dataset, check_graph_names, check_node_iris
from sparql2xq.compiler.checks.expressions import check_expressions
from sparql2xq.compiler.checks.graph_forms import check_described_iris, check_described_variables, check_template
from sparql2xq.compiler.checks.named_graphs import check_named_graphs
from sparql2xq.compiler.checks.node_joins import check_node_joins
from sparql2xq.compiler.checks.patterns import check_patterns
from sparql2xq.compiler.checks.tree import check_tree
from sparql2xq.compiler.checks.unbound import check_variables

__all__ = ["Checker", "check"]

_CHECKS = (
    check_node_iris,
    check_patterns,
    check_named_graphs,
    check_tree,
    check_node_joins,
    check_graph_names,
    check_dataset,
    check_described_iris,
    check_variables,
    check_expressions,
    check_template,
    check_described_variables,
)


def check(checker: Checker) -> tuple[str, ...]:
    for each in _CHECKS:
        each(checker)
    if checker.declared.layout.model.graphs is not None:
        from sparql2xq.compiler.checks.graph_files import check_graph_constants

        check_graph_constants(checker)
    return tuple(checker.warnings)
