"""SPARQL's operators, functions, casts, aggregates and ordering, as XQuery expressions.

Where the kinds of the operands are known, the code is plain XQuery. Otherwise it calls the runtime library.

`translate` walks an expression and looks each call up in `functions`. A function gets an `Invocation`, and an `Operand`
for each argument. It tells from `families` what these can be, and reads them with `values`. Most other modules hold one
group of functions each. `context` is all that the package knows of the pattern around it.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.compiler.expressions.aggregates import aggregate, over_nodes
    from sparql2xq.compiler.expressions.context import Context
    from sparql2xq.compiler.expressions.functions import name_of
    from sparql2xq.compiler.expressions.ordering import order_specs
    from sparql2xq.compiler.expressions.translate import condition, parts, term
    from sparql2xq.compiler.expressions.values import atomic
    from sparql2xq.compiler.expressions.xml_functions import ordered_node
else:
    __getattr__ = lazy_names(__name__)

__all__ = [
    "Context",
    "aggregate",
    "atomic",
    "condition",
    "name_of",
    "order_specs",
    "ordered_node",
    "over_nodes",
    "parts",
    "term",
]
