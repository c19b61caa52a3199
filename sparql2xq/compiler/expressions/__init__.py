"""SPARQL's operators, functions, casts, aggregates and ordering, as XQuery expressions.

Where the kinds of the operands are known, the code is plain XQuery. Otherwise it calls the runtime library.
"""

from sparql2xq.compiler.expressions.aggregates import aggregate
from sparql2xq.compiler.expressions.context import Context
from sparql2xq.compiler.expressions.ordering import order_specs
from sparql2xq.compiler.expressions.translate import condition, term

__all__ = ["Context", "aggregate", "condition", "order_specs", "term"]
