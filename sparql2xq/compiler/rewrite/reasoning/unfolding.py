"""Relations that are not recursive, as plain patterns."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BlankNode, Literal, Term
from sparql2xq.compiler.plan import (
    Assignment,
    Bgp,
    Closure,
    Distinct,
    Extend,
    Filter,
    Match,
    Node,
    Union,
    Values,
    all_of,
    joined,
)
from sparql2xq.compiler.rewrite.reasoning.definitions import Definitions
from sparql2xq.compiler.rewrite.reasoning.ordering import ordered
from sparql2xq.compiler.rewrite.reasoning.rule_base import triple_of
from sparql2xq.compiler.rewrite.reasoning.rules import (
    THING,
    TYPE,
    Atom,
    Body,
    Relation,
    Rule,
    renamed,
    substituted,
    unifier,
    variables_in,
)
from sparql2xq.syntax.sparql.algebra import Call, Parameter, Variable


class Unfolder:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        # The parser's hidden variables have one dot, and the normalizer's two.
        self._names = (Variable(f"...v{number}") for number in count(1))

    def pattern(self, atom: Atom) -> Node:
        """Gives each of the atom's triples once."""
        if atom.relation is None:
            return self._stored(atom)
        if self._definitions.is_closure(atom.relation):
            subject, predicate, object_ = atom.slots
            start, end = next(self._names), next(self._names)
            step = self.pattern(Atom((start, predicate, end), Relation(atom.relation.shape, steps=True)))
            return Closure(subject, object_, "+", start, end, step, Bgp())
        variables = tuple(variables_in(atom.slots))
        branches = [self._body(rule) for rule in self._instances(atom, atom.relation)]
        if not branches:
            return Values(variables, ())
        if len(branches) > 1:
            return Distinct(Union(tuple(branches)), variables)
        [only] = branches
        is_distinct = isinstance(only, Bgp | Closure | Distinct) and only.possible == set(variables)
        return only if is_distinct else Distinct(only, variables)

    def _stored(self, atom: Atom) -> Node:
        if not atom.shape.is_hidden:
            return Bgp((triple_of(atom),))
        variables, member = tuple(variables_in(atom.slots)), atom.slots[0]
        if atom.shape.class_ != THING or isinstance(member, Literal):
            return Values(variables, ())
        predicate, other = next(self._names), next(self._names)
        tests = [Call("SAMETERM", (predicate, TYPE)), *(Call("ISLITERAL", (each,)) for each in variables)]
        as_object = Filter(Bgp((Match(other, predicate, member),)), all_of([Call("!", (each,)) for each in tests]))
        return Distinct(Union((Bgp((Match(member, predicate, other),)), as_object)), variables)

    def _instances(self, atom: Atom, relation: Relation) -> Iterator[Rule]:
        """The relation's rules, made to bind the atom's variables."""
        for each in self._definitions.of(relation):
            rule = renamed(each, self._names)
            same = unifier(zip(rule.head.slots, atom.slots, strict=True))
            if same is None or (instance := substituted(rule, same)) is None:
                continue
            body = instance.body
            for variable in variables_in(atom.slots):
                if isinstance(value := same.get(variable), Variable):
                    body += Body(assignments=(Assignment(variable, value),))
                elif isinstance(value, Term):
                    body += Body(tables=(Values((variable,), ((value,),)),))
            yield replace(instance, body=body)

    def _body(self, rule: Rule) -> Node:
        pattern: Node = Bgp()
        for part in ordered([*rule.body.atoms, *rule.body.tables, *rule.body.assignments]):
            if isinstance(part, Assignment):
                pattern = self._extended(pattern, part)
            elif isinstance(part, Atom | Values):
                pattern = joined([pattern, self.pattern(part) if isinstance(part, Atom) else part])
        if not (conditions := rule.conditions):
            return pattern
        return Filter(pattern, all_of(conditions))

    def _extended(self, pattern: Node, assignment: Assignment) -> Node:
        slot = assignment.slot
        if isinstance(slot, Variable) and slot not in pattern.possible:
            extended = Extend(pattern, slot, assignment.expression)
            return Filter(extended, Call("BOUND", (slot,))) if assignment.required else extended
        value = next(self._names)
        extended = Extend(pattern, value, assignment.expression)
        assert not isinstance(slot, BlankNode | Parameter), "neither rules nor the queries that they serve have these"
        return Filter(extended, Call("SAMETERM", (value, slot)))
