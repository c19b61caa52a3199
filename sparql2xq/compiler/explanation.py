"""The stages of a translation, for `explain`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

from sparql2xq.compiler.pipeline import Compiled, Compiler
from sparql2xq.compiler.plan import Bgp, Empty, Node, Plan, Reads, format_plan, in_name_order
from sparql2xq.compiler.view.descriptions import describe_kinds, listed, sample_paths
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.value_kinds import ANY_ELEMENT
from sparql2xq.syntax.sparql.printer import format_term

Sections = dict[str, str]
"""Texts by their titles."""


def plan_sections(compiler: Compiler, plan: Plan, special: Plan, view: View) -> Sections:
    """`plan` is not bound, and `special` is what the compiler made of it for the view."""
    reasoning = compiler.entailment.explanation(plan, view) if compiler.entailment else {}
    return {"Algebra": format_plan(plan), **reasoning, "Plan": format_plan(special, partial(_facts, special, view))}


def xquery_sections(compiled: Compiled, text: str) -> Sections:
    return {"Evaluation": "\n".join(compiled.steps) or "nothing to evaluate", "XQuery": text}


def format_sections(sections: Mapping[str, str]) -> str:
    return "\n".join(f"== {title} ==\n{text.rstrip()}\n" for title, text in sections.items() if text)


def _facts(plan: Plan, view: View, node: Node) -> Iterator[str]:
    """Each is shown at the node that it comes from, and the kinds of the answer's variables at the top."""
    shown = node.possible if node is plan.select else node.own
    if isinstance(node, Empty):
        yield "# can never match"
    if isinstance(node, Bgp) and any(match.found is None for match in node.matches):
        return
    for variable in in_name_order(shown):
        kinds = describe_kinds(node.kinds[variable], plan.prefixes)
        yield f"# {format_term(variable, plan.prefixes)} is {kinds}{'' if variable in node.certain else ', or unbound'}"
    for match in node.matches if isinstance(node, Bgp) else ():
        if match.tree:
            continue
        paths = sample_paths(view.layout, [(source, True) for source in match.sources])
        yield f"# {format_term(match.predicate, plan.prefixes)} reads {', '.join(paths)}"
    if node.expressions:
        own, below = node.reads, Reads.of_all(each.reads for each in (*node.children, *node.tested))
        for what, places in (
            ("content", own.subtrees - below.subtrees),
            ("position", own.surroundings - below.surroundings),
        ):
            if places:
                yield f"# reads the {what} of {'any element' if ANY_ELEMENT in places else listed(sorted(places))}"
