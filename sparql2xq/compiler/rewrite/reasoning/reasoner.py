"""Answering with what a theory implies."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sparql2xq.base.terms import STANDARD_PREFIXES, Iri, Term
from sparql2xq.compiler.plan import Condition, Plan, Step, format_step, matches_in
from sparql2xq.compiler.rewrite.reasoning.blank_nodes import MOST_FORMS, BlankNodes, is_blank
from sparql2xq.compiler.rewrite.reasoning.definitions import Definitions
from sparql2xq.compiler.rewrite.reasoning.existentials import Existentials, Unnamed
from sparql2xq.compiler.rewrite.reasoning.folding import tabulated
from sparql2xq.compiler.rewrite.reasoning.rewriting import Rewriter
from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules, RuleIndex, mapped_classes
from sparql2xq.compiler.rewrite.reasoning.rules import Atom, Rule, Signature, variables_in
from sparql2xq.compiler.rewrite.reasoning.theory import Theory
from sparql2xq.compiler.view.sources import View
from sparql2xq.errors import Position, located
from sparql2xq.syntax.sparql.printer import format_term, format_terms

_LONGEST_EXAMPLE = 160
_MOST_REMEMBERED = 16
_MOST_RULES_FOR_ANY_CLASS = 500
_FEW_JOINS, _MOST_JOINS, _MOST_STEPS = 50, 300, 1_000_000


class _Prepared(NamedTuple):
    query: Plan
    definitions: Definitions
    left_out: Sequence[Position | None]


class Reasoner:
    """It takes normalized queries. Answers are the same without `magic_sets`, only slower."""

    def __init__(self, theory: Theory, magic_sets: bool = True) -> None:
        self.theory = theory
        self._magic_sets = magic_sets
        # One for the whole mapping, and one for what the documents hold of it.
        rules = (*theory.rules, *(theory.existentials.as_if_named() if theory.existentials else ()))
        self._fed = lru_cache(maxsize=2)(partial(FedRules, rules))
        self._definitions = lru_cache(maxsize=2)(Definitions)
        self._boxes: Callable[[frozenset[Signature], FedRules], list[Definitions]]
        self._boxes = lru_cache(_MOST_REMEMBERED)(lambda _shapes, _fed: [])
        self._last: tuple[Plan, FedRules, _Prepared] | None = None
        self.classes: MutableMapping[View, frozenset[Term]] = WeakKeyDictionary()
        """Those that some documents have, for whoever has measured them."""

    def wants_classes(self, view: View) -> bool:
        """Whether to know them would pay. With dimensions, they may differ from world to world."""
        is_large = len(self.theory.rules) > _MOST_RULES_FOR_ANY_CLASS
        return is_large and view.layout.model.dimensions is None and mapped_classes(view) is None

    def derived(self, view: View) -> FedRules:
        """It tells which patterns may match."""
        return self._fed(view, self.classes.get(view))

    def rewrite(self, query: Plan, view: View, in_rounds: bool = False) -> Plan:
        """A query that gives, on the mapping's triples, the answer that this one has on all that they imply."""
        query, definitions, _ = self._prepared(query, view)
        return Rewriter(query, definitions, self._magic_sets, in_rounds).rewritten()

    def query_warnings(self, query: Plan, view: View) -> Iterator[str]:
        """About what unnamed individuals cannot match."""
        if self.theory.existentials is None:
            return
        _, definitions, left_out = self._prepared(query, view)
        for at in left_out:
            cause = f"here blank nodes match only named individuals, as there are over {MOST_FORMS} other ways"
            yield located(
                f"{cause}. Name the classes and properties, or use fewer blank nodes.", query.source, *at or ()
            )
        for triple in (each for each in matches_in(query.select) if not any(map(is_blank, each.slots))):
            if not definitions.rules.is_fed(Atom(triple.slots).shape) and self.derived(view).implies(triple):
                shown, advice = format_terms(triple.slots, query.prefixes), ""
                if any(each.hidden for each in variables_in(triple.slots)):
                    shown, advice = "this path", " Write :p [ :q ?x ] for :p/:q ?x."
                cause = f"no named individual matches {shown}. Only a blank node can match an unnamed one.{advice}"
                yield located(cause, query.source, *triple.at or ())

    def _prepared(self, query: Plan, view: View) -> _Prepared:
        fed = self.derived(view)
        if self.theory.existentials is None and not _are_many(fed.kept):
            return _Prepared(query, self._definitions(fed), ())
        if (last := self._last) and last[0] is query and last[1] is fed:
            return last[2]
        unnamed = Unnamed(self.theory.existentials or Existentials((), ()), fed.is_fed)
        blank_nodes = BlankNodes(query, unnamed)
        shapes = dict.fromkeys(Atom(triple.slots).shape for triple in matches_in(blank_nodes.query.select))
        if not (box := self._boxes(frozenset(shapes), fed)):
            feeding = partial(FedRules, view=view, classes=self.classes.get(view))
            rules = feeding(self._needed(list(shapes), unnamed))
            box.append(Definitions(feeding(tabulated(rules.kept, shapes)) if _are_many(rules.kept) else rules))
        self._last = query, fed, (prepared := _Prepared(blank_nodes.query, box[0], blank_nodes.left_out))
        return prepared

    def _needed(self, shapes: list[Signature], unnamed: Unnamed) -> list[Rule]:
        """The rules that triples of these shapes depend on."""
        seen, found = set(shapes), {}
        for shape in shapes:
            own = unnamed.defining(shape.class_.value) if isinstance(shape.class_, Iri) else ()
            for rule in (*own, *filter(unnamed.may_apply, self._index.deriving(shape))):
                if rule not in found:
                    found[rule] = extended = unnamed.extended(rule)
                    shapes += (new := dict.fromkeys(a.shape for a in extended.body.atoms if a.shape not in seen))
                    seen.update(new)
        return list(found.values())

    @cached_property
    def _index(self) -> RuleIndex:
        return RuleIndex(self.theory.rules)

    def warnings(self, view: View, prefixes: Mapping[str, str]) -> Iterator[str]:
        """About the files as a whole, whatever the query."""
        if unused := self.theory.unused:
            first = unused[0] if len(unused[0]) <= _LONGEST_EXAMPLE else unused[0][:_LONGEST_EXAMPLE] + "..."
            others = f", and {len(unused) - 1} more. `explain` lists them all" if len(unused) > 1 else ""
            yield f"reasoning does not use this axiom: {first}{others}."
        if not self.theory.written:
            return
        rules = self.derived(view)
        applied = {rule.origin for rule in rules.kept if not rule.head.shape.is_hidden}
        for written in self.theory.written:
            if written.origin not in applied:
                reason = _why_unapplied(written.origin, rules, prefixes)
                yield located(f"this rule never applies: {reason}.", written.source, written.line)

    def explanation(self, query: Plan, view: View) -> dict[str, str]:
        query, definitions, _ = self._prepared(query, view)
        rules = definitions.rules
        roots = [rule for triple in matches_in(query.select) for rule in rules.deriving(Atom(triple.slots).shape)]
        lines = []
        for number, (component, is_recursive) in enumerate(rules.components(roots), 1):
            lines.append(f"component {number}{', recursive' if is_recursive else ''}")
            lines += [f"  {_text(rule, query.prefixes)}  # {rule.origin}" for rule in component]
        return {"Rules": "\n".join(lines) or "none applies", "Axioms not used": "\n".join(self.theory.unused)}


def _are_many(rules: Sequence[Rule]) -> bool:
    """Too many for each class to have XQuery of its own. For each join, all other rules may have to be followed."""
    joins = sum(1 for rule in rules if len(rule.body.atoms) > 1 and rule.head.shape.class_)
    return joins > _MOST_JOINS or (joins > _FEW_JOINS and joins * len(rules) > _MOST_STEPS)


def _why_unapplied(origin: str, rules: FedRules, prefixes: Mapping[str, str]) -> str:
    shapes = (atom.shape for rule in rules.dropped if rule.origin == origin for atom in rule.body.atoms)
    missing = (shape.class_ or shape.predicate for shape in shapes if not (shape.is_hidden or rules.is_fed(shape)))
    if term := next(missing, None):
        return f"{format_term(term, {**STANDARD_PREFIXES, **prefixes})} is not in the mapping, and nothing implies it"
    return "its pattern cannot make a triple of its template"


def _text(rule: Rule, prefixes: Mapping[str, str]) -> str:
    head, *atoms = (format_terms(atom.slots, prefixes) for atom in (rule.head, *rule.body.atoms))
    others: list[Step] = [*rule.body.tables, *rule.body.assignments, *map(Condition, rule.body.conditions)]
    return f"{head} <- " + ", ".join([*atoms, *(format_step(each, prefixes).replace("\n ", "") for each in others)])
