"""Rules found by what they derive, and those of them that a mapping can feed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Match
from sparql2xq.compiler.rewrite.reasoning.components import components
from sparql2xq.compiler.rewrite.reasoning.rules import TYPE, Atom, Rule, Signature
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.tree import tree_property
from sparql2xq.syntax.sparql.algebra import Variable


def triple_of(atom: Atom) -> Match:
    subject, predicate, object_ = atom.slots
    assert isinstance(predicate, Iri | Variable)
    return Match(subject, predicate, object_)


def general_atom(shape: Signature) -> Atom:
    return Atom((Variable("s"), shape.predicate or Variable("p"), shape.class_ or Variable("o")))


class RuleIndex:
    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        self._by_head: dict[Signature, list[Rule]] = defaultdict(list)
        for rule in rules:
            self.add(rule)

    def add(self, rule: Rule) -> None:
        self._by_head[rule.head.shape].append(rule)

    def deriving(self, shape: Signature) -> Iterator[Rule]:
        """The rules that may give triples of the shape."""
        heads: Iterable[Signature]
        if tree_property(shape.predicate):
            heads = ()
        elif shape.is_path:
            heads = [shape]
        elif shape.predicate is None:
            heads = (head for head in self._by_head if not head.is_path)
        elif shape.is_open:
            heads = (head for head in self._by_head if head.predicate in (None, TYPE))
        else:
            heads = dict.fromkeys([shape, Signature(shape.predicate), Signature(None)])
        return (rule for head in heads for rule in self._by_head.get(head, ()))

    def derives(self, shape: Signature) -> bool:
        return any(self.deriving(shape))

    def premises(self, rule: Rule) -> Iterator[Rule]:
        """The rules whose triples this one may read."""
        return (each for atom in rule.body.atoms for each in self.deriving(atom.shape))

    def components(self, roots: Iterable[Rule]) -> Iterator[tuple[list[Rule], bool]]:
        """The rules that these depend on, in dependency order, and whether each component is recursive."""
        for rules in components(roots, self.premises):
            yield rules, len(rules) > 1 or rules[0] in self.premises(rules[0])


class FedRules(RuleIndex):
    """The rules whose bodies may match something, given what the mapping says."""

    def __init__(self, rules: Sequence[Rule], sources: View) -> None:
        super().__init__()
        self._sources = sources
        self._stored: dict[Signature, bool] = {}
        self.kept: list[Rule] = []
        self.dropped = list(rules)
        while self._keep_more():
            pass

    def _keep_more(self) -> bool:
        candidates, self.dropped = self.dropped, []
        for rule in candidates:
            if all(self.is_fed(atom.shape) for atom in rule.body.atoms):
                self.add(rule)
                self.kept.append(rule)
            else:
                self.dropped.append(rule)
        return len(self.dropped) < len(candidates)

    def is_fed(self, shape: Signature) -> bool:
        return self.derives(shape) or self.is_stored(shape)

    def is_stored(self, shape: Signature) -> bool:
        if shape not in self._stored:
            triple = triple_of(general_atom(shape))
            self._stored[shape] = not shape.is_path and all(narrow([triple.slots], {}, self._sources).candidates)
        return self._stored[shape]

    def may_match(self, triple: Match) -> bool:
        return triple.origin is None and self.derives(Atom(triple.slots).shape)

    @cached_property
    def properties(self) -> set[str]:
        return _iris(rule.head.shape.predicate for rule in self.kept if not rule.head.shape.is_path)

    @cached_property
    def classes(self) -> set[str]:
        return _iris(rule.head.shape.class_ for rule in self.kept)

    @cached_property
    def unfed(self) -> set[str]:
        """The properties and classes of the rules that can never apply."""
        shapes = (atom.shape for rule in self.dropped for atom in (rule.head, *rule.body.atoms))
        return _iris(shape.class_ or shape.predicate for shape in shapes if not self.is_fed(shape))


def _iris(terms: Iterable[object]) -> set[str]:
    return {term.value for term in terms if isinstance(term, Iri)}
