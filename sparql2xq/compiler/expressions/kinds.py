"""The kinds of an expression's value. The rules are those that write its XQuery, so they stand once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from sparql2xq.base.terms import INTEGER
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import RULE_BLANK, Node, Plan
from sparql2xq.compiler.view.kinds import ANY_BLANK, UNBOUND, Kinds, Operand, literals_of
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.sight import Sight
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.value_kinds import any_node_kinds
from sparql2xq.errors import Position
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, OrderKey, Variable
from sparql2xq.syntax.xquery import text as xq

Operands: TypeAlias = Mapping[Variable, Operand]
_ANY_CODE = "$any"


def typed(kinds: Kinds, certain: bool) -> Operand:
    return Operand(_ANY_CODE, kinds, certain) if kinds else UNBOUND


def bound_by_caller(plan: Plan) -> Operands:
    return {variable: constant(term) for variable, term in plan.bindings}


def visible(node: Node, outer: Operands) -> Operands:
    """The variables of the node's solutions, with those that the caller or an enclosing EXISTS substitutes."""
    found = dict(outer)
    for variable, kinds in node.kinds.items():
        if not (before := outer.get(variable, UNBOUND)).certain:
            is_certain = variable in node.certain
            found[variable] = typed(kinds if is_certain or not before.kinds else kinds | before.kinds, is_certain)
    return found


def projected(outer: Operands, variables: tuple[Variable, ...]) -> Operands:
    """What a subquery sees."""
    return {variable: outer[variable] for variable in variables if variable in outer}


class Typing:
    """An `expressions.Context` whose code is never run."""

    sight = Sight()

    def __init__(
        self, plan: Plan, view: View, variables: Operands, warn: Callable[[str, Position | None], None] | None = None
    ) -> None:
        self.base = plan.base
        self.source = plan.source
        self.vocabulary = view.layout.model.default_vocabulary
        self._view = view
        self._variables = variables
        self._warn = warn

    def value(self, expression: Expression) -> Operand:
        if isinstance(expression, Call) and expression.name == RULE_BLANK:
            return typed(ANY_BLANK, True)
        return expressions.term(expression, self)

    def aggregate(self, aggregate: Aggregate) -> Operand:
        if aggregate.argument is None:
            return typed(literals_of(INTEGER), True)
        argument = self.value(aggregate.argument)
        return expressions.aggregate(
            aggregate, _ANY_CODE, argument.kinds, xq.FALSE if argument.certain else _ANY_CODE, self
        )

    def check_order(self, order: Sequence[OrderKey]) -> None:
        """Only the first key counts: a later node merely breaks ties."""
        if order and isinstance(node := order[0].expression, Variable) and not node.hidden:
            kinds, name = self.variable(node).kinds, f"?{node.name}"
            if kinds.only_nodes and kinds.places != {DOCUMENT}:
                ways = f"Sort by sx:order({name}) for document order, or by sx:text({name}) or the value at /rdf:value."
                fault = f"ORDER BY {name} sorts IRIs as text, so the 10th element comes before the 2nd."
                self.warn(f"{fault} {ways}", order[0].at)

    def variable(self, variable: Variable) -> Operand:
        return self._variables.get(variable, UNBOUND)

    def exists(self, _pattern: Node) -> str:
        return _ANY_CODE

    def fresh(self, _hint: str) -> str:
        return _ANY_CODE

    def solution_id(self) -> str:
        return _ANY_CODE

    def node_kinds(self) -> Kinds:
        return any_node_kinds(self._view.layout)

    def once(self, noun: str, code: str) -> str:
        return code

    def has_one_document(self) -> bool:
        return False

    def warn(self, message: str, at: Position | None) -> None:
        if self._warn is not None:
            self._warn(message, at)
