"""How much work recursive rules are on the data, for `explain`."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.records import replace
from sparql2xq.compiler import Sections
from sparql2xq.compiler.plan import Fact, Fixpoint, Graph, Node, Plan, Select, Tally, format_step
from sparql2xq.execution.executor import Executor
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery.program import cells_of

_COLUMNS = tuple(map(Variable, ("..component", "..rounds", "..facts")))


def round_sections(executor: Executor, plan: Plan) -> Sections:
    """It runs each fixpoint of the plan, which is not specialized, but not the rest of the query."""
    special = executor.compiler.specialize(plan, executor.view, in_rounds=True)
    lines = []
    for fixpoint, graph in dict.fromkeys(_fixpoints(special.select, None)):
        if not any(component.repeated for component in fixpoint.components):
            continue
        tally: Node = Tally(Fact("", _COLUMNS), fixpoint.components, fixpoint.in_worlds)
        select = Select(tally if graph is None else Graph(graph.name, tally), _COLUMNS, distinct=True)
        reply = executor.run(replace(special, form="SELECT", select=select, template=(), bindings=()))
        numbers = iter(int(cell.rpartition(" ")[2]) for cell in cells_of(reply.output))
        lines.append(f"for {format_step(fixpoint.goal, plan.prefixes)}")
        for number, rounds, facts in sorted(zip(numbers, numbers, numbers, strict=True)):
            if (component := fixpoint.components[number]).repeated:
                names = ", ".join(dict.fromkeys(each.head.relation for each in component.repeated))
                lines.append(f"  {names}: {_counted(rounds, 'round')}, {_counted(facts, 'fact')}")
    return {"Recursion": "\n".join(lines) or "no rounds: on this mapping, the rules unfold into plain patterns"}


def _fixpoints(node: Node, graph: Graph | None) -> Iterator[tuple[Fixpoint, Graph | None]]:
    if isinstance(node, Fixpoint):
        yield node, graph
    for child in (*node.children, *node.tested):
        yield from _fixpoints(child, node if isinstance(node, Graph) else graph)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
