"""Expressions over the solutions of a flow."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import NONE, Node
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds, Operand
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, any_node_kinds
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Expression, Variable
from sparql2xq.syntax.sparql.printer import format_expression


class Scope:
    """What the expression translator may ask about a flow. Asking can add a clause, so go on with `self.flow`."""

    def __init__(self, context: Compilation, flow: Flow) -> None:
        self._context = context
        self.flow = flow
        self.sight = context.places.steps
        self.base = context.base
        self.source = context.source
        self.vocabulary = context.layout.model.default_vocabulary

    def variable(self, variable: Variable) -> Operand:
        bound = self.flow.variables.get(variable)
        return UNBOUND if bound is None else bound.operand

    def exists(self, pattern: Node) -> str:
        inner = self._context.translate(pattern, replace(self.flow.inner(), substituted=self.flow.variables), NONE)
        self.flow = self.flow.noting("test for a solution of", inner)
        return inner.has_solution()

    def fresh(self, hint: str) -> str:
        return self._context.fresh(hint)

    def once(self, noun: str, code: str) -> str:
        return self._context.module.variable(noun, "value", code)

    def solution_id(self) -> str:
        if self.flow.solution_id is not None:
            return self.flow.solution_id
        name, flow, node = self.fresh("solution"), self.flow, "<solution/>"
        if flow.repeats:
            # Saxon would lift a constant node out of the loop, if its value is only compared with others.
            number = self.fresh("number")
            if not any(clause.startswith("for ") for clause in flow.clauses):
                flow = flow.each(self.fresh("once"), "1", single=True)
            flow, node = flow.clause(f"count {number}"), f"<solution>{{{number}}}</solution>"
        self.flow = replace(flow.let(name, f"generate-id({node})"), solution_id=name)
        return name

    def node_kinds(self) -> Kinds:
        return any_node_kinds(self._context.layout)

    def has_one_document(self) -> bool:
        statistics, module = self._context.statistics, self._context.module
        return statistics is not None and statistics.holds("one document", module, lambda: "empty($documents[2])")

    def warn(self, message: str, at: Position | None) -> None:
        """The checks have said it already."""


def keep_if(context: Compilation, flow: Flow, condition: Expression) -> Flow:
    if flow.empty:
        return flow
    scope = Scope(context, flow)
    test = expressions.condition(condition, scope)
    return scope.flow.where(test).noting(f"filter {format_expression(condition, context.prefixes)}")


def evaluate(context: Compilation, flow: Flow, expression: Expression, name: Variable | str) -> tuple[Flow, Bound]:
    """The expression's value, in a form that is cheap to repeat."""
    if isinstance(expression, Variable):
        return flow, flow.variables.get(expression, Bound(UNBOUND))
    scope = Scope(context, flow)
    operand = expressions.term(expression, scope)
    if operand.constant is not None or not operand.kinds:
        return scope.flow, Bound(operand if operand.kinds else UNBOUND)
    variable = context.fresh(name)
    known = None if ANY_ATTRIBUTE in operand.kinds.places else context.layout.any_node
    return scope.flow.let(variable, operand.code), Bound(replace(operand, code=variable), known)
