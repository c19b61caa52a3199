"""Rules found by what they derive, and those of them that a mapping can feed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cached_property

from sparql2xq.base.terms import Iri, Term, from_tagged, tagged
from sparql2xq.compiler.plan import Match
from sparql2xq.compiler.rewrite.reasoning.components import components
from sparql2xq.compiler.rewrite.reasoning.rules import THING, TYPE, Atom, Rule, Signature
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.tree import tree_property
from sparql2xq.mapping.model import Constant
from sparql2xq.syntax.sparql.algebra import Variable


def triple_of(atom: Atom) -> Match:
    subject, predicate, object_ = atom.slots
    assert isinstance(predicate, Iri | Variable)
    return Match(subject, predicate, object_)


def general_atom(shape: Signature) -> Atom:
    return Atom((Variable("s"), shape.predicate or Variable("p"), shape.class_ or Variable("o")))


def mapped_classes(view: View) -> Set[Term] | None:
    """None if some are computed."""
    objects = [source.object for source in view.with_predicate(TYPE.value)]
    constants = [each.term for each in objects if isinstance(each, Constant)]
    return set(constants) if len(constants) == len(objects) else None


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
        elif shape.is_hidden:
            heads = [shape]
        elif shape.predicate is None:
            heads = (head for head in self._by_head if not head.is_hidden)
        elif shape.is_open:
            heads = (head for head in self._by_head if head.predicate in (None, TYPE) and not head.is_hidden)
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
    """The rules whose bodies may match something, given what the mapping and the RDF files say."""

    def __init__(self, rules: Sequence[Rule], view: View, classes: Set[Term] | None = None) -> None:
        """If `classes` is given, the XML has no others."""
        super().__init__()
        self._view = view
        self._mapped_classes = mapped_classes(view) if classes is None else classes
        self._stored: dict[Signature, bool] = {Signature(TYPE, THING): True}
        self._graph = None if (files := view.layout.model.graphs) is None else files.merged()
        self.kept: list[Rule] = []
        waiting: dict[Signature, list[Rule]] = {}
        pending = list(rules)
        for rule in pending:
            if lacking := next((atom.shape for atom in rule.body.atoms if not self.is_fed(atom.shape)), None):
                waiting.setdefault(lacking, []).append(rule)
                continue
            self.add(rule)
            self.kept.append(rule)
            head = rule.head.shape
            for shape in list(waiting) if head.is_open else (head, Signature(head.predicate), Signature(None)):
                pending += waiting.pop(shape, ())
        self.dropped = [rule for each in waiting.values() for rule in each]

    def is_fed(self, shape: Signature) -> bool:
        return self.derives(shape) or self.is_stored(shape)

    def is_stored(self, shape: Signature) -> bool:
        if shape not in self._stored:
            self._stored[shape] = not shape.is_hidden and (
                self._is_in_files(shape) or (self._may_be_mapped(shape) and self._is_mapped(shape))
            )
        return self._stored[shape]

    def implies(self, triple: Match) -> bool:
        return triple.origin is None and self.derives(Atom(triple.slots).shape)

    def may_match(self, triple: Match) -> bool:
        """Whether it may match what the XML does not state."""
        return self.implies(triple) or (triple.origin is None and self._is_in_files(Atom(triple.slots).shape))

    def _is_in_files(self, shape: Signature) -> bool:
        predicate, class_ = (tagged(each) if isinstance(each, Term) else None for each in shape)
        return self._graph is not None and self._graph.count(None, predicate, class_) > 0

    def _is_mapped(self, shape: Signature) -> bool:
        return all(narrow([triple_of(general_atom(shape)).slots], {}, self._view).candidates)

    def _may_be_mapped(self, shape: Signature) -> bool:
        """A quick test, for the thousands of classes of an ontology."""
        return shape.class_ is None or self._mapped_classes is None or shape.class_ in self._mapped_classes

    @cached_property
    def properties(self) -> set[str]:
        given = map(from_tagged, self._graph.pairs if self._graph else ())
        return _iris([*given, *(rule.head.shape.predicate for rule in self.kept if not rule.head.shape.is_hidden)])

    @cached_property
    def classes(self) -> set[str]:
        given = map(from_tagged, self._graph.links(tagged(TYPE), True) if self._graph else ())
        return _iris([*given, *(rule.head.shape.class_ for rule in self.kept if not rule.head.shape.is_hidden)])

    @cached_property
    def unfed(self) -> set[str]:
        """The properties and classes of the rules that can never apply."""
        shapes = (atom.shape for rule in self.dropped for atom in (rule.head, *rule.body.atoms))
        return _iris(shape.class_ or shape.predicate for shape in shapes if not self.is_fed(shape))


def _iris(terms: Iterable[object]) -> set[str]:
    return {term.value for term in terms if isinstance(term, Iri)}
