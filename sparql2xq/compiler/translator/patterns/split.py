"""`sx:split`: a solution for each part of a text."""

from __future__ import annotations

from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import Split
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.evaluation import Scope
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.rows import unify
from sparql2xq.compiler.view.kinds import Operand


def split(context: Compilation, pattern: Split, flow: Flow) -> Flow:
    scope, name = Scope(context, flow), context.fresh(pattern.part)
    parts = expressions.parts(pattern.arguments, pattern.at, scope)
    flow = scope.flow.each(name, parts.code).noting("split")
    return unify(context, flow, pattern.part, Bound(Operand(name, parts.kinds, True)))
