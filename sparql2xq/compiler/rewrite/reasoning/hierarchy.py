"""Subclass rules, followed as a graph: most classes of a large ontology only pass on their subclasses' members."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sparql2xq.compiler.rewrite.reasoning.components import components
from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules, general_atom
from sparql2xq.compiler.rewrite.reasoning.rules import Body, Rule, Signature
from sparql2xq.syntax.sparql.algebra import Variable


def is_subclass_rule(rule: Rule) -> bool:
    if not rule.is_linear:
        return False
    head, [atom] = rule.head, rule.body.atoms
    member = head.slots[0]
    return (
        isinstance(member, Variable) and member == atom.slots[0] and None not in (head.shape.class_, atom.shape.class_)
    )


class Hierarchy:
    def __init__(self, rules: FedRules) -> None:
        direct: dict[Signature, list[Signature]] = defaultdict(list)
        for rule in filter(is_subclass_rule, rules.kept):
            direct[rule.head.shape].append(rule.body.atoms[0].shape)

        def has_own_members(shape: Signature) -> bool:
            return rules.is_stored(shape) or not all(map(is_subclass_rule, rules.deriving(shape)))

        self._below: dict[Signature, dict[Signature, None]] = {}
        for equivalent in components(list(direct), lambda shape: direct.get(shape, ())):
            below = dict.fromkeys(filter(has_own_members, equivalent))
            for subclass in (each for shape in equivalent for each in direct.get(shape, ())):
                below |= self._below.get(subclass, {})
            self._below |= dict.fromkeys(equivalent, below)

    def shortcuts(self, shape: Signature) -> Iterator[Rule]:
        """A rule to each class of the shape, straight from each class below it that has members of its own."""
        for class_ in (each for each in self._below if not each.is_hidden) if shape.is_open else [shape]:
            for subclass in self._below.get(class_, ()):
                if subclass != class_:
                    # A hidden class may have literals among its members.
                    head = general_atom(class_)
                    resources = frozenset(head.slots[: subclass.is_hidden and not class_.is_hidden])
                    yield Rule(head, Body((general_atom(subclass),)), resources)
