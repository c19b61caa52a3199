"""The stages of a translation, for `explain`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sparql2xq.compiler.descriptions import describe_kinds, sample_paths
from sparql2xq.compiler.pipeline import Compiled
from sparql2xq.compiler.view.layout import Layout
from sparql2xq.sparql.algebra import Query
from sparql2xq.sparql.printer import format_query, format_term


def explanation(query: Query, compiled: Compiled, layout: Layout, xquery: str, reasoning: Mapping[str, str]) -> str:
    algebra, rewritten = format_query(query), format_query(compiled.plan)
    sections = {
        "Algebra": algebra,
        **reasoning,
        "Algebra, normalized and rewritten": rewritten if rewritten != algebra else "",
        "Variables": "\n".join(_variables(query, compiled, layout)),
        "Plan": "\n".join(compiled.answer.flow.steps) or "nothing to evaluate",
        "XQuery": xquery,
    }
    return "\n".join(f"== {title} ==\n{text.rstrip()}\n" for title, text in sections.items() if text)


def _variables(query: Query, compiled: Compiled, layout: Layout) -> Iterator[str]:
    for variable, domain in compiled.domains.items():
        yield f"{format_term(variable, query.prefixes)}: {describe_kinds(domain.kinds, query.prefixes)}"
        yield from (f"  {path}" for path in sample_paths(layout, domain.sources))
