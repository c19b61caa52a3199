"""Each relation as a union of rules, in which hierarchies are already followed.

A linear rule only restates a triple, so chains and cycles of such rules are followed here, once for each atom that
they lead to. Only the other rules, and transitive properties, make one relation depend on another.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from sparql2xq.base.records import replace
from sparql2xq.compiler.rewrite.reasoning.folding import folded
from sparql2xq.compiler.rewrite.reasoning.hierarchy import Hierarchy, is_subclass_rule
from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules, general_atom
from sparql2xq.compiler.rewrite.reasoning.rules import (
    TYPE,
    Atom,
    Body,
    Relation,
    Rule,
    Signature,
    canonical,
    substituted,
    unifier,
)
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_MOST_RESTATEMENTS = 5000
"""All classes with all their superclasses can be quadratically many. Past this, the XQuery follows the hierarchy."""
_INFERRED = Relation(Signature(None))
"""Marks the atoms that are to read inferred triples, until their shapes are settled."""


class Definitions:
    def __init__(self, rules: FedRules) -> None:
        self.rules = rules
        self._transitive = {rule.head.shape for rule in rules.kept if _is_transitivity(rule)}
        self._hierarchy = Hierarchy(rules)
        self._known: dict[Relation, list[Rule]] = {}

    def reading(self, atom: Atom) -> Atom:
        """The atom, reading inferred triples if there can be any."""
        return Atom(atom.slots, Relation(atom.shape) if self.rules.derives(atom.shape) else None)

    def is_closure(self, relation: Relation) -> bool:
        return not relation.steps and relation.shape in self._transitive

    def of(self, relation: Relation) -> list[Rule]:
        """A closure is defined here as its single steps; whoever uses it repeats them."""
        if relation not in self._known:
            self._known[relation] = self._define(relation)
        return self._known[relation]

    def read_by(self, relation: Relation) -> list[Relation]:
        return [atom.relation for rule in self.of(relation) for atom in rule.body.atoms if atom.relation is not None]

    def _define(self, relation: Relation) -> list[Rule]:
        head = general_atom(relation.shape)
        if self.is_closure(relation):
            return [Rule(head, Body((Atom(head.slots, Relation(relation.shape, steps=True)),)))]
        start = canonical(Rule(head, Body((head,))))
        followed = self._followed(start, relation)
        rules = folded(followed, None) if followed is not None else folded(self._one_level(start), _INFERRED)
        return [self._settled(rule) for rule in rules]

    def _followed(self, start: Rule, relation: Relation) -> list[Rule] | None:
        """None if there would be too many rules."""
        found: list[Rule] = []
        seen: dict[tuple[Atom, Body], list[frozenset[Slot]]] = defaultdict(list)
        pending: deque[Iterable[tuple[Rule, bool]]] = deque([[(start, False)]])
        while pending:
            for current, is_shortcut in pending.popleft():
                earlier = seen[current.head, current.body]
                if any(resources <= current.resources for resources in earlier):
                    continue
                earlier.append(current.resources)
                if relation.shape.is_open and len(seen) > _MOST_RESTATEMENTS:
                    return None
                if not current.is_linear or (current is not start and self._needs_closure(current, relation)):
                    found.append(_inferred(current))
                    continue
                if self.rules.is_stored(current.body.atoms[0].shape):
                    found.append(current)
                pending.append(self._restated(current, is_shortcut))
        return found

    def _restated(self, linear: Rule, is_shortcut: bool) -> Iterator[tuple[Rule, bool]]:
        """What the rule's atom follows from, and whether by a shortcut, below which there is no need to look again."""
        shape = linear.body.atoms[0].shape
        others = (rule for rule in self.rules.deriving(shape) if not is_subclass_rule(rule))
        yield from ((rule, False) for rule in self._resolved(linear, others))
        if not is_shortcut:
            yield from ((rule, True) for rule in self._resolved(linear, self._hierarchy.shortcuts(shape)))

    def _one_level(self, start: Rule) -> list[Rule]:
        return [start, *map(_inferred, self._resolved(start, self.rules.deriving(start.head.shape)))]

    def _resolved(self, linear: Rule, rules: Iterable[Rule]) -> Iterator[Rule]:
        """The linear rule with its one atom replaced by the body of each rule that derives it."""
        [atom] = linear.body.atoms
        for each in rules:
            # Transitivity only says here that the property is one to look at: `_needs_closure` does the rest.
            rule = Rule(each.head, Body((each.head,))) if _is_transitivity(each) else each
            rule = canonical(rule, "other")
            if (same := unifier(zip(rule.head.slots, atom.slots, strict=True))) is not None:
                result = substituted(Rule(linear.head, rule.body, linear.resources | rule.resources), same)
                if result is not None and all(self.rules.is_fed(part.shape) for part in result.body.atoms):
                    yield canonical(result)

    def _needs_closure(self, linear: Rule, relation: Relation) -> bool:
        """Single steps will do for a property inside another closure, and where one end does not matter."""
        [atom] = linear.body.atoms
        if atom.shape not in self._transitive:
            return False
        ends = {atom.slots[0], atom.slots[2]}
        if atom.shape.is_hidden or len(ends) == 1:
            return True
        if any(isinstance(end, Variable) and end not in linear.head.slots for end in ends):
            return False
        is_whole = all(isinstance(end, Variable) for end in ends)
        return not (relation.steps and is_whole)

    def _settled(self, rule: Rule) -> Rule:
        atoms = tuple(atom if atom.relation is None else self.reading(atom) for atom in rule.body.atoms)
        return replace(rule, body=replace(rule.body, atoms=atoms))


def _is_transitivity(rule: Rule) -> bool:
    first, predicate, last = rule.head.slots
    if isinstance(predicate, Variable) or predicate == TYPE or rule.body != Body(rule.body.atoms):
        return False
    middles = [variable for variable in rule.body.matched if variable not in (first, last)]
    return (
        len(middles) == 1
        and len(rule.body.matched) == len(rule.head.slots)
        and set(rule.body.atoms) == {Atom((first, predicate, middles[0])), Atom((middles[0], predicate, last))}
    )


def _inferred(rule: Rule) -> Rule:
    return replace(rule, body=replace(rule.body, atoms=tuple(Atom(atom.slots, _INFERRED) for atom in rule.body.atoms)))
