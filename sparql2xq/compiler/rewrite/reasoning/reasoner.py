"""Answering with what a theory implies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache

from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.compiler.plan import Condition, Plan, Step, format_step, matches_in
from sparql2xq.compiler.rewrite.reasoning.definitions import Definitions
from sparql2xq.compiler.rewrite.reasoning.rewriting import Rewriter
from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules
from sparql2xq.compiler.rewrite.reasoning.rules import Atom, Rule
from sparql2xq.compiler.rewrite.reasoning.theory import Theory
from sparql2xq.compiler.view.sources import View
from sparql2xq.errors import located
from sparql2xq.syntax.sparql.printer import format_term, format_terms

_LONGEST_EXAMPLE = 160


class Reasoner:
    """It takes normalized queries. Answers are the same without `magic_sets`, only slower."""

    def __init__(self, theory: Theory, magic_sets: bool = True) -> None:
        self.theory = theory
        self._magic_sets = magic_sets
        # One for the whole mapping, and one for what the documents hold of it.
        self._definitions = lru_cache(maxsize=2)(lambda sources: Definitions(FedRules(theory.rules, sources)))

    def derived(self, sources: View) -> FedRules:
        return self._definitions(sources).rules

    def rewrite(self, query: Plan, sources: View) -> Plan:
        """A query that gives, on the mapping's triples, the answer that this one has on all that they imply."""
        return Rewriter(query, self._definitions(sources), self._magic_sets).rewritten()

    def warnings(self, sources: View, prefixes: Mapping[str, str]) -> Iterator[str]:
        """About the files as a whole, whatever the query."""
        if unused := self.theory.unused:
            first = unused[0] if len(unused[0]) <= _LONGEST_EXAMPLE else unused[0][:_LONGEST_EXAMPLE] + "..."
            others = f", and {len(unused) - 1} more. `explain` lists them all" if len(unused) > 1 else ""
            yield f"reasoning does not use this axiom: {first}{others}."
        rules = self.derived(sources)
        applied = {rule.origin for rule in rules.kept if not rule.head.shape.is_path}
        for written in self.theory.written:
            if written.origin not in applied:
                reason = _why_unapplied(written.origin, rules, prefixes)
                yield located(f"this rule never applies: {reason}.", written.source, written.line)

    def explanation(self, query: Plan, sources: View) -> dict[str, str]:
        rules = self.derived(sources)
        roots = [rule for triple in matches_in(query.select) for rule in rules.deriving(Atom(triple.slots).shape)]
        lines = []
        for number, (component, is_recursive) in enumerate(rules.components(roots), 1):
            lines.append(f"component {number}{', recursive' if is_recursive else ''}")
            lines += [f"  {_text(rule, query.prefixes)}  # {rule.origin}" for rule in component]
        return {"Rules": "\n".join(lines) or "none applies", "Axioms not used": "\n".join(self.theory.unused)}


def _why_unapplied(origin: str, rules: FedRules, prefixes: Mapping[str, str]) -> str:
    shapes = (atom.shape for rule in rules.dropped if rule.origin == origin for atom in rule.body.atoms)
    missing = (shape.class_ or shape.predicate for shape in shapes if not (shape.is_path or rules.is_fed(shape)))
    if term := next(missing, None):
        return f"{format_term(term, {**STANDARD_PREFIXES, **prefixes})} is not in the mapping, and nothing implies it"
    return "its pattern cannot make a triple of its template"


def _text(rule: Rule, prefixes: Mapping[str, str]) -> str:
    head, *atoms = (format_terms(atom.slots, prefixes) for atom in (rule.head, *rule.body.atoms))
    others: list[Step] = [*rule.body.tables, *rule.body.assignments, *map(Condition, rule.body.conditions)]
    return f"{head} <- " + ", ".join([*atoms, *(format_step(each, prefixes).replace("\n ", "") for each in others)])
