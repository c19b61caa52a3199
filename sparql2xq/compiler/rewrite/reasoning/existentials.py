"""What follows from individuals that must exist but have no name, as rules about those that have one (ELHI).

An axiom such as "each A has an R that is a B" is a *generator*: it gives each A a *child*. Children form trees below
the named individuals, and a child's classes depend only on its generator and on its parent's classes. So for a class
we find the generators whose children are in it, each with what that asks of the parent. A restriction that a child
satisfies then holds of the parent, which is a rule with no child in it.

The generators are the bits of an integer, so one step serves them all. Only classes that are asked for are looked at.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from hashlib import sha256
from heapq import heappop, heappush
from itertools import combinations
from typing import NamedTuple, TypeAlias

from sparql2xq.base.terms import Iri, Term, local_name
from sparql2xq.compiler.rewrite.reasoning.rules import (
    THING,
    TYPE,
    Atom,
    Body,
    Rule,
    Signature,
    is_hidden,
    variables_in,
    well_formed,
)
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Slot, Variable

Role: TypeAlias = tuple[str, bool]
"""A property, and whether it is meant backwards."""
Classes: TypeAlias = frozenset[str]
"""A conjunction. A restriction is in it as a hidden class."""
_Children: TypeAlias = dict[Classes, int]
"""The generators whose children are meant, by what the parent must be."""

_MOST_COMBINATIONS = 1_000_000
_NONE: Classes = frozenset()
_X, _Y = Variable("x"), Variable("y")


class Generator(NamedTuple):
    trigger: str
    """The hidden class of the parents."""
    role: Role
    classes: Classes
    is_literal: bool
    origin: str


class Restriction(NamedTuple):
    """What has all the roles to one individual of all the classes."""

    roles: frozenset[Role]
    classes: Classes
    only_children: bool = False
    """Else there is one role, and the individual may also be the parent, or have a name."""
    is_deep: bool = False
    """The individual may be any descendant."""
    value: Term | None = None
    """The individual is this one."""


def linking(subject: Slot, role: Role, object_: Slot) -> Atom:
    return Atom((object_, Iri(role[0]), subject) if role[1] else (subject, Iri(role[0]), object_))


def memberships(member: Slot, classes: Iterable[str]) -> list[Atom]:
    return [Atom((member, TYPE, Iri(each))) for each in sorted(classes)]


def is_about_one(rule: Rule) -> bool:
    """For the rule of an axiom: whether its body is a class expression, a tree from the one variable of its head."""
    classes = (atom.slots[2] for atom in (rule.head, *rule.body.atoms) if atom.slots[1] == TYPE)
    return len(variables_in(rule.head.slots)) == 1 and all(isinstance(each, Iri) for each in classes)


def is_in_elhi(rule: Rule) -> bool:
    """For the rule of an axiom. Not so transitivity, chains and `owl:hasValue`."""
    links = [atom.slots for atom in (rule.head, *rule.body.atoms) if atom.slots[1] != TYPE]
    has_constants = any(isinstance(end, Term) for link in links for end in link[::2])
    return not has_constants and (rule.head.slots[1] == TYPE or rule.is_linear)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (index := mask.bit_length() - 1)
        mask ^= 1 << index


class Existentials:
    """The generators of some ontologies, and the rules of their other axioms."""

    def __init__(self, generators: Sequence[Generator], rules: Iterable[Rule]) -> None:
        self.generators = generators
        self.by_class: dict[str, list[Rule]] = defaultdict(list)
        broader: dict[Role, list[Role]] = defaultdict(list)
        self.reflexive: set[Role] = set()
        """The roles that lead from each individual to itself."""
        self.origins = {each.origin for each in generators}
        for rule in rules:
            self.origins.add(rule.origin)
            (subject, predicate, object_), first = rule.head.slots, rule.body.atoms[0].slots
            if predicate == TYPE and isinstance(object_, Iri):
                self.by_class[object_.value].append(rule)
            elif subject == object_ and isinstance(predicate, Iri):
                self.reflexive |= {(predicate.value, False), (predicate.value, True)}
            elif rule.is_linear and {subject, object_} == {first[0], first[2]}:
                assert isinstance(predicate, Iri) and isinstance(first[1], Iri)
                for backwards in (False, True):
                    broader[first[1].value, backwards].append((predicate.value, backwards != (subject != first[0])))
        while more := {above for role in self.reflexive for above in broader.get(role, ())} - self.reflexive:
            self.reflexive |= more
        self.filling: dict[str, int] = defaultdict(int)
        """The generators that name a class."""
        own: dict[Role, int] = defaultdict(int)
        for index, generator in enumerate(generators):
            own[generator.role] |= 1 << index
            for each in () if generator.is_literal else (THING.value, *generator.classes):
                self.filling[each] |= 1 << index
        self.leading: dict[Role, int] = {}
        """The generators whose parents have a role to their children."""
        for role, mask in own.items():
            pending = [role]
            for above in pending:
                if (known := self.leading.get(above, 0)) | mask != known:
                    self.leading[above] = known | mask
                    pending += broader.get(above, ())

    @property
    def properties(self) -> list[str]:
        """Those that may link a child."""
        return list(dict.fromkeys(name for name, _ in (*self.leading, *sorted(self.reflexive))))

    def as_if_named(self) -> Iterator[Rule]:
        """Rules that take each child for its parent. They tell which classes and properties can occur at all."""
        for trigger, role, classes, _, origin in self.generators:
            body = Body(tuple(memberships(_X, [trigger])))
            yield from (Rule(head, body, origin=origin) for head in (linking(_X, role, _X), *memberships(_X, classes)))


class Unnamed:
    """The work for one query. `may_hold` is false of what the data rules out, for children too."""

    def __init__(self, axioms: Existentials, may_hold: Callable[[Signature], bool] = lambda _shape: True) -> None:
        self.axioms = axioms
        self._may_hold = may_hold
        triggers = (Signature(TYPE, Iri(each.trigger)) for each in axioms.generators)
        self._all = sum(1 << index for index, shape in enumerate(triggers) if may_hold(shape))
        self._restrictions: dict[str, Restriction] = {}
        self._members: dict[str, _Children] = {}
        """For each class that is looked at, the children that are in it."""
        self._fitting: dict[str, _Children] = {}
        """For each restriction that is looked at, the children that make it true of their parents."""
        self._ways: dict[str, dict[Classes, None]] = {}
        self._readers: dict[str, list[tuple[str, Classes, bool]]] = defaultdict(list)
        self._new_rules: list[tuple[str, Classes, bool]] = []
        """A head, a body, and whether the body is about a child of the head's member."""
        self._news: dict[str, _Children] = {}
        self._turns: dict[str, int] = {}
        self._queue: list[tuple[int, str]] = []
        self._combinations = 0

    def name(self, restriction: Restriction) -> str:
        """Of a hidden class. It is the same in every query."""
        roles, classes, *rest = restriction
        digest = sha256(repr((sorted(roles), sorted(classes), rest)).encode()).hexdigest()[:12]
        shown = (("^" if backwards else "") + local_name(iri) for iri, backwards in sorted(roles))
        self._restrictions[name := " ".join(["some", *shown, digest])] = restriction
        return name

    def is_affected(self, name: str) -> bool:
        """Whether it is a restriction that children may make true."""
        if (restriction := self._restrictions.get(name)) is None:
            return False
        return bool(self._solved(name)) or (
            not restriction.only_children and any(map(self.is_affected, restriction.classes))
        )

    def may_apply(self, rule: Rule) -> bool:
        return all(self._may_hold(atom.shape) for atom in rule.body.atoms)

    def classes(self) -> list[str]:
        """A child is in no other class that has a name."""
        names = (name for name in {**self.axioms.filling, **self.axioms.by_class} if not is_hidden(name))
        return [name for name in names if self._may_hold(Signature(TYPE, Iri(name)))]

    def has_children(self, classes: Classes) -> bool:
        """Whether a child may be in all of these."""
        return self.is_affected(self.name(Restriction(frozenset(), classes, only_children=True)))

    def is_passed_over_by(self, rule: Rule) -> bool:
        """For a rule that is not in ELHI: whether it might apply to children, as it never does here."""
        leading = self.axioms.leading
        links = [(s, p.value, o) for s, p, o in (atom.slots for atom in rule.body.atoms) if isinstance(p, Iri)]
        if not is_about_one(rule):
            return any((name, backwards) in leading for _, name, _ in links for backwards in (False, True))
        # The value that it asks for may be a child's parent.
        valued = [(name, isinstance(o, Iri)) for s, name, o in links if isinstance(s, Iri) or isinstance(o, Iri)]
        return any(role in leading for role in valued) or (
            rule.head.slots[1] != TYPE and self.has_children(self.body_of(rule))
        )

    def extended(self, rule: Rule) -> Rule:
        """If children may match a part of its body, with hidden classes for that."""
        if rule.origin not in self.axioms.origins or all(atom.slots[1] == TYPE for atom in rule.body.atoms):
            return rule
        if not is_about_one(rule) or not any(map(self.is_affected, classes := self.body_of(rule))):
            return rule
        [member] = variables_in(rule.head.slots)
        return well_formed(rule.head, Body(tuple(memberships(member, classes))), rule.origin) or rule

    def defining(self, name: str) -> Iterator[Rule]:
        """The rules for a restriction's hidden class."""
        if (restriction := self._restrictions.get(name)) is None:
            return
        bodies = [memberships(_X, way) for way in sorted(self._solved(name), key=sorted)]
        if not restriction.only_children:
            [role] = restriction.roles
            bodies.append([linking(_X, role, restriction.value or _Y), *memberships(_Y, restriction.classes)])
        [head] = memberships(_X, [name])
        yield from (Rule(head, Body(tuple(body)), origin="existentials") for body in bodies if head not in body)

    def body_of(self, rule: Rule) -> Classes:
        """For a rule that `is_about_one`."""
        [member] = variables_in(rule.head.slots)
        return self._rolled_up(member, rule.body.atoms)

    def _rolled_up(self, member: Slot, atoms: Sequence[Atom]) -> Classes:
        found = set()
        below = [atom for atom in atoms if member not in atom.slots]
        for subject, predicate, object_ in (atom.slots for atom in atoms if member in atom.slots):
            assert isinstance(predicate, Iri)
            if predicate == TYPE and isinstance(object_, Iri):
                found.add(object_.value)
                continue
            roles, other = frozenset({(predicate.value, subject != member)}), object_ if subject == member else subject
            if isinstance(other, Term):
                found.add(self.name(Restriction(roles, _NONE, value=other)))
            else:
                found.add(self.name(Restriction(roles, self._rolled_up(other, below))))
        return frozenset(found)

    def _solved(self, name: str) -> Iterable[Classes]:
        """What a parent can be that has a child to make the restriction true."""
        self._watch(name)
        while self._new_rules or self._queue:
            if self._new_rules:
                head, body, is_of_child = rule = self._new_rules.pop()
                for each in sorted(body):
                    self._look_at(each)
                    self._readers[each].append(rule)
                self._derive(head, is_of_child, {_NONE: self._all}, body)
            else:
                news = self._news.pop(changed := heappop(self._queue)[1])
                for head, body, is_of_child in self._readers[changed]:
                    self._derive(head, is_of_child, news, body - {changed})
        return self._ways[name]

    def _watch(self, name: str) -> None:
        if name not in self._ways:
            self._ways[name], self._fitting[name], restriction = {}, {}, self._restrictions[name]
            if restriction.value is None and self._leading(restriction):
                self._new_rules.append((name, restriction.classes, True))
                self._new_rules += [(name, frozenset({name}), True)] * restriction.is_deep

    def _look_at(self, name: str) -> None:
        if name in self._members:
            return
        # What is found later lies lower in the hierarchy. To pass its members up first saves passing them one by one.
        self._members[name], self._turns[name] = {}, -len(self._turns)
        if (restriction := self._restrictions.get(name)) is None:
            self._add_members(name, _NONE, self.axioms.filling.get(name, 0))
            rules = filter(self.may_apply, self.axioms.by_class.get(name, ()))
            bodies = [self.body_of(rule) for rule in rules if is_about_one(rule)]
        else:
            self._watch(name)
            bodies = list(self._ways[name])
            if not restriction.only_children and restriction.value is None:
                [(iri, backwards)] = restriction.roles
                self._add_members(name, restriction.classes, self.axioms.leading.get((iri, not backwards), 0))
                if (iri, backwards) in self.axioms.reflexive:
                    bodies.append(restriction.classes | {THING.value})
        self._new_rules += [(name, body, False) for body in bodies]

    def _leading(self, restriction: Restriction) -> int:
        mask = self._all
        for role in restriction.roles:
            mask &= self.axioms.leading.get(role, 0)
        return mask

    def _derive(self, head: str, is_of_child: bool, children: _Children, others: Classes) -> None:
        """For those of the children that are in the other classes too."""
        leading = self._leading(self._restrictions[head]) if is_of_child else self._all
        found = [(parent, both) for parent, mask in children.items() if (both := mask & leading)]
        for each in others:
            members = self._members[each].items()
            found = [(one | other, both) for one, mask in found for other, more in members if (both := mask & more)]
            self._count(len(found))
        for parent, mask in sorted(found, key=lambda pair: len(pair[0])):
            if not is_of_child:
                self._add_members(head, parent, mask)
                continue
            for index in _bits(_added(self._fitting[head], parent, mask)):
                if (way := parent | {self.axioms.generators[index].trigger}) not in self._ways[head]:
                    self._ways[head][way] = None
                    self._new_rules += [(head, way, False)] * (head in self._members)

    def _add_members(self, name: str, parent: Classes, mask: int) -> None:
        if mask := _added(self._members[name], parent, mask):
            if name not in self._news:
                self._news[name] = {}
                heappush(self._queue, (self._turns[name], name))
            self._news[name][parent] = self._news[name].get(parent, 0) | mask

    def _count(self, combinations: int) -> None:
        self._combinations += combinations
        if self._combinations > _MOST_COMBINATIONS:
            raise UnsupportedQueryError(
                f"the ontology's existentials, inverses and intersections combine in over {_MOST_COMBINATIONS:,} ways",
                hint="Ask about a narrower class, or give only the part of the ontology that the query needs.",
            )


def _added(known: _Children, parent: Classes, mask: int) -> int:
    """Add the generators that are not there yet for a parent of fewer classes, and give these."""
    if 1 << len(parent) < len(known):
        fewer = [frozenset(each) for size in range(len(parent) + 1) for each in combinations(parent, size)]
    else:
        fewer = [each for each in known if each <= parent]
    for each in fewer:
        mask &= ~known.get(each, 0)
    if mask:
        known[parent] = known.get(parent, 0) | mask
    return mask
