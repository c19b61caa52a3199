"""The blank nodes of a query, which also match individuals that have no name.

A blank node that stands for the lowest such child in a match has only the child's parent for a neighbour. So it can
be dropped, if its neighbours become one, and that one gets a restriction. Doing so in every order gives all matches.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, product
from math import prod
from typing import NamedTuple, TypeAlias

from sparql2xq.base.terms import Iri, Term
from sparql2xq.compiler.plan import (
    Bgp,
    Distinct,
    Empty,
    Extend,
    Filter,
    Match,
    Node,
    Plan,
    Union,
    Values,
    descendants,
    in_name_order,
    joined,
    variables_of,
    with_children,
)
from sparql2xq.compiler.rewrite.reasoning.existentials import Restriction, Role, Unnamed
from sparql2xq.compiler.rewrite.reasoning.rule_base import triple_of
from sparql2xq.compiler.rewrite.reasoning.rules import THING, TYPE, Atom, unifier, variables_in
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Call, Exists, Slot, Variable

MOST_FORMS = 500
_Slots: TypeAlias = tuple[Slot, Slot, Slot]


class _Form(NamedTuple):
    """One way to match a part of a query."""

    atoms: frozenset[_Slots]
    answer: tuple[Slot, ...]
    """What each variable of the answer has become."""
    blanks: frozenset[Variable]
    """Those that may yet stand for children."""

    def replacing(self, same: Mapping[Variable, Slot]) -> _Form:
        def new(slot: Slot) -> Slot:
            return same.get(slot, slot) if isinstance(slot, Variable) else slot

        atoms = frozenset((new(subject), new(predicate), new(object_)) for subject, predicate, object_ in self.atoms)
        return _Form(atoms, tuple(map(new, self.answer)), self.blanks.difference(same))


class _TooMany(Exception):
    pass


def is_blank(slot: Slot) -> bool:
    """The normalizer's variables have two dots."""
    return isinstance(slot, Variable) and slot.hidden and not slot.name.startswith("..")


class BlankNodes:
    def __init__(self, query: Plan, unnamed: Unnamed) -> None:
        self._unnamed = unnamed
        self._names = (Variable(f"...unnamed{number}") for number in count(1))
        self.left_out: list[Position | None] = []
        """The patterns that have too many forms, and so match only named individuals."""
        uses = Counter(each for part in descendants(query.select) for each in part.own if is_blank(each))
        self._blanks = frozenset(each for each, number in uses.items() if number == 1)
        self.query = query.with_patterns(self._pattern) if self._blanks else query

    def _pattern(self, node: Node) -> Node:
        if isinstance(node, Empty):
            return self._pattern(node.pattern)
        if not isinstance(node, Bgp):
            return with_children(node, self._pattern)
        blanks = self._blanks - variables_of(each for each in node.matches if each.tree or each.origin is not None)
        groups: list[list[Match]] = []
        for match in node.matches:
            own = variables_of([match]) & blanks
            linked = [each for group in groups if own & variables_of(group) for each in group]
            groups = [*(group for group in groups if not own & variables_of(group)), [*linked, match]]
        return joined([self._group(group, variables_of(group) & blanks) for group in groups])

    def _group(self, matches: Sequence[Match], blanks: frozenset[Variable]) -> Node:
        """Matches with named individuals count as ever. Other solutions count once, if there is no such match."""
        named, atoms = Bgp(tuple(matches)), [match.slots for match in matches]
        variables = tuple(each for each in variables_in(slot for atom in atoms for slot in atom) if each not in blanks)
        try:
            forms = self._forms(_Form(frozenset(atoms), variables, blanks)) if blanks else []
        except _TooMany:
            self.left_out.append(matches[0].at)
            return named
        if not forms:
            return named
        certain = Distinct(Union(tuple(map(partial(self._branch, variables), forms))), variables)
        has_named = Exists(self._bgp(atoms, variables))
        return Union((named, Filter(certain, Call("!", (has_named,)))))

    def _forms(self, written: _Form) -> list[_Form]:
        """Those that children have a part in."""
        pending = list(dict.fromkeys(map(self._rolled_up, self._grounded(written))))
        seen = set(pending)
        for form in pending:
            children = (self._as_child(form, blank) for blank in in_name_order(form.blanks))
            for smaller in map(self._rolled_up, filter(None, (*children, *self._as_loops(form)))):
                if smaller not in seen:
                    seen.add(smaller)
                    pending.append(smaller)
            if len(pending) > 4 * MOST_FORMS:
                raise _TooMany
        # A loop that is left is on a named individual, which has that triple anyway.
        plain = (form for form in pending if THING.value not in _classes(form.atoms))
        found = [form for form in plain if any(map(self._unnamed.is_affected, _classes(form.atoms)))]
        if len(found) > MOST_FORMS:
            raise _TooMany
        return found

    def _grounded(self, form: _Form) -> Iterator[_Form]:
        """With each property and class that a child can have, in the place of a variable that asks for them."""
        axioms = self._unnamed.axioms
        near = [atom for atom in sorted(form.atoms, key=repr) if not form.blanks.isdisjoint(atom)]
        predicates = variables_in(predicate for _, predicate, _ in near)
        options: list[list[Slot]] = [[each, TYPE, *map(Iri, axioms.properties)] for each in predicates]
        for partly in _choices(form, predicates, options):
            classes = variables_in(o for s, p, o in sorted(partly.atoms, key=repr) if p == TYPE and s in partly.blanks)
            names = self._unnamed.classes() if classes else []
            if len(names) > 4 * MOST_FORMS:
                raise _TooMany
            possible = [Iri(name) for name in sorted(names) if self._unnamed.has_children(frozenset({name}))]
            yield from _choices(partly, classes, [[each, *possible] for each in classes])

    def _rolled_up(self, form: _Form) -> _Form:
        """A blank node with one link is a restriction on the other end, whatever it stands for."""
        for blank in in_name_order(form.blanks):
            if (around := _around(form, blank)) and len(around[0]) == 1:
                [(role, other)], classes = around
                name = self._unnamed.name(Restriction(frozenset({role}), classes))
                return self._rolled_up(_without(form, blank, (other, TYPE, Iri(name))))
        return form

    def _as_child(self, form: _Form, blank: Variable) -> _Form | None:
        if (around := _around(form, blank)) is None:
            return None
        links, classes = around
        roles = frozenset(role for role, _ in links)
        name = self._unnamed.name(Restriction(roles, classes, only_children=True, is_deep=not links))
        # Of two variables the second stays, which must not be a blank node unless both are.
        ends = sorted({other for _, other in links}, key=lambda end: (end not in form.blanks, repr(end))) or [blank]
        same = unifier((end, ends[-1]) for end in ends)
        if same is None or not self._unnamed.is_affected(name):
            return None
        return _without(form, blank, (ends[-1], TYPE, Iri(name))).replacing(same)

    def _as_loops(self, form: _Form) -> Iterator[_Form]:
        """Two blank nodes that a reflexive property links may be one individual."""
        for atom in sorted(form.atoms, key=repr):
            one, link, other = atom
            is_reflexive = isinstance(link, Iri) and (link.value, False) in self._unnamed.axioms.reflexive
            if is_reflexive and form.blanks.issuperset((one, other)):
                atoms = (form.atoms - {atom}) | {(other, TYPE, THING)}
                yield form._replace(atoms=atoms).replacing(unifier([(one, other)]) or {})

    def _branch(self, variables: Sequence[Variable], form: _Form) -> Node:
        pattern: Node = self._bgp(sorted(form.atoms, key=repr), variables)
        for variable, value in zip(variables, form.answer, strict=True):
            if isinstance(value, Term):
                pattern = joined([pattern, Values((variable,), ((value,),))])
            elif isinstance(value, Variable) and value != variable:
                pattern = Extend(pattern, variable, value)
        return pattern

    def _bgp(self, atoms: Sequence[_Slots], kept: Sequence[Variable]) -> Bgp:
        """With new names for its other variables."""
        others = (each for each in variables_in(slot for atom in atoms for slot in atom) if each not in kept)
        new: dict[Slot, Slot] = dict(zip(others, self._names, strict=False))
        return Bgp(tuple(triple_of(Atom((new.get(s, s), new.get(p, p), new.get(o, o)))) for s, p, o in atoms))


def _choices(form: _Form, variables: Sequence[Variable], options: Sequence[Sequence[Slot]]) -> Iterator[_Form]:
    if prod(map(len, options)) > 4 * MOST_FORMS:
        raise _TooMany
    for values in product(*options):
        yield form.replacing({one: other for one, other in zip(variables, values, strict=True) if one != other})


def _around(form: _Form, blank: Variable) -> tuple[list[tuple[Role, Slot]], frozenset[str]] | None:
    """The roles that lead to the blank node, each with its other end, and its classes. None if it must have a name."""
    links = []
    atoms = [atom for atom in form.atoms if blank in atom]
    for subject, predicate, object_ in atoms:
        if not isinstance(predicate, Iri) or subject == object_ or (predicate == TYPE and not isinstance(object_, Iri)):
            return None
        if predicate != TYPE:
            links.append(((predicate.value, subject == blank), object_ if subject == blank else subject))
    return links, frozenset(_classes(atoms))


def _without(form: _Form, blank: Variable, added: _Slots) -> _Form:
    return _Form(
        frozenset([*(atom for atom in form.atoms if blank not in atom), added]), form.answer, form.blanks - {blank}
    )


def _classes(atoms: Iterable[_Slots]) -> Iterator[str]:
    return (object_.value for _, predicate, object_ in atoms if predicate == TYPE and isinstance(object_, Iri))
