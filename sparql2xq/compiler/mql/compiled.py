"""The XQuery for an MQL query, for a store or to stand alone."""

from __future__ import annotations

from sparql2xq.base.records import dataclass
from sparql2xq.compiler.mql.graph import Graph
from sparql2xq.compiler.mql.queries import graph_answer
from sparql2xq.compiler.plan import Plan
from sparql2xq.compiler.translator import forms
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import ANSWER, Module
from sparql2xq.syntax.xquery.program import Column, Program

_DECLARED = '$all-dimensions[?kind eq "listed"][not(?is-unordered)]'


@dataclass(frozen=True, slots=True)
class CompiledGraph:
    code: str
    has_contexts: bool
    module: Module
    steps: tuple[str, ...]

    def program(self, keep_indexes: bool) -> tuple[Program, tuple[Column, ...]]:
        """Its cells are those that `GraphResult` takes."""
        cells = {"graph": self._spelled(self.code)}
        for name, dimensions in (("values", "$all-dimensions"), ("declared", _DECLARED)):
            cells[name] = xq.call("local:mql-domains", dimensions) if self.has_contexts else '"[]"'
        body = ",\n".join(f"{xq.operand(code)}, $separator" for code in cells.values())
        return self.module.program(body, keep_indexes), tuple(map(Column, cells))

    def standalone(self, query: str, base: str | None) -> str:
        return xq.comment(query) + forms.standalone(
            (self._spelled(self.code), f"local:mql-finished({ANSWER})"), self.module, base
        )

    def _spelled(self, parts: str) -> str:
        return xq.call("local:mql-with-contexts", xq.call("string-join", parts)) if self.has_contexts else parts


def compiled_graph(context: Compilation, plan: Plan) -> CompiledGraph:
    assert plan.graph_query
    graph = Graph(context, plan.graph_query.names, plan.context)
    shape = "graph that may have shared nodes and cycles" if graph.is_linked else "tree"
    return CompiledGraph(
        *graph_answer(graph, plan.graph_query.query), context.module, (f"follow the paths in a {shape}",)
    )
