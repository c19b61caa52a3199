"""What unfolded rules need besides SPARQL's own operators: each triple once, and blank nodes that stay the same."""

from __future__ import annotations

from functools import partial

from sparql2xq.compiler.plan import RULE_BLANK, Distinct, Variables
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.distinct import distinct
from sparql2xq.compiler.translator.patterns.evaluation import evaluate
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.rows import by_boundness, join_rows, pack
from sparql2xq.compiler.view.kinds import ANY_BLANK, Operand
from sparql2xq.compiler.view.representation import compound_key, spelled, tagged_text
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable
from sparql2xq.syntax.xquery import text as xq


def distinct_solutions(context: Compilation, pattern: Distinct, needed: Variables, flow: Flow) -> Flow:
    variables = frozenset(pattern.variables)
    for variable in pattern.variables:
        if flow.is_uncertain(variable):
            again = partial(distinct_solutions, context, pattern, needed)
            return by_boundness(context, flow, variable, again, needed | variables)
    if flow.repeats and variables.isdisjoint(flow.variables):
        return hash_join(context, flow, Side("inferred", partial(_for_each, context, pattern), same_names(variables)))
    return _for_each(context, pattern, flow)


def _for_each(context: Compilation, pattern: Distinct, flow: Flow) -> Flow:
    """Evaluate the pattern for each solution of the flow."""
    new = [variable for variable in pattern.variables if variable not in flow.variables]
    inner = context.translate(pattern.pattern, flow.inner(), frozenset(pattern.variables))
    if inner.empty or not inner.variables.keys() >= set(new):
        return flow.emptied()
    if not new:
        return flow.noting("test for an inferred triple", inner).where(inner.has_solution())
    for variable in new:
        inner, bound = if_present(context, inner, inner.variables[variable])
        inner = inner.bind(variable, bound)
    return join_rows(context, flow.noting("infer, each once", inner), pack([distinct(context, inner, new)], new))


def if_present(context: Compilation, flow: Flow, bound: Bound) -> tuple[Flow, Bound]:
    """Keep the solutions in which there is a term."""
    if bound.certain:
        return flow, bound
    name = context.fresh("term")
    return flow.each(name, bound.operand.code, single=True), bound.held_in(name, True)


def assigned(context: Compilation, flow: Flow, expression: Expression, name: Variable | str) -> tuple[Flow, Bound]:
    """As `evaluate`, also for the blank node of a rule, which is labelled by the solution that it was made for."""
    if not (isinstance(expression, Call) and expression.name == RULE_BLANK):
        return evaluate(context, flow, expression, name)
    texts = []
    for argument in expression.arguments:
        flow, bound = evaluate(context, flow, argument, "argument")
        text = tagged_text(bound.operand) if bound.kinds else xq.EMPTY
        # No tagged text is empty, so "" can stand for no term.
        texts.append(text if bound.certain else xq.call("string", text))
    label = xq.call("concat", '"_r"', compound_key(texts))
    variable = context.fresh(name)
    return flow.let(variable, spelled(label)), Bound(Operand(variable, ANY_BLANK, True))
