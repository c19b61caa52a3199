"""Rules that differ only in their constants, as one rule with a table of those."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Values
from sparql2xq.compiler.rewrite.reasoning.rules import THING, TYPE, Atom, Body, Relation, Rule, Signature, canonical
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_FEWEST_BODIES_TO_FOLD = 16
"""A constant class or property is matched faster than a variable one, so a few stay as they are."""
MEMBERSHIP = Iri("is in")
_MEMBER, _CLASS = Variable("member"), Variable("class")
_Constants = tuple[Slot | None, ...]
"""The slots of a rule's atoms, with None for each variable."""


def folded(rules: Iterable[Rule], relation: Relation | None) -> list[Rule]:
    """Heads are folded in any rule, and bodies in linear rules that read `relation`."""
    by_outline: dict[Rule, list[Rule]] = defaultdict(list)
    for rule in dict.fromkeys(rules):
        first = rule.body.atoms[0] if rule.is_linear else None
        folds_body = first is not None and first.relation == relation and not first.shape.is_hidden
        body = Body((_outline(first),)) if first and folds_body else rule.body
        by_outline[Rule(_outline(rule.head), body, rule.resources)].append(rule)
    groups = (group for alike in by_outline.values() for group in _groups(alike))
    return [_with_table(group[0], map(_constants, group)) for group in groups]


def tabulated(rules: Sequence[Rule], asked: Collection[Signature]) -> list[Rule]:
    """A few rules that give the same triples of the asked shapes, with one relation for all classes, and tables."""

    def restated(rule: Rule, class_: Slot | None = None) -> Rule:
        def atom(each: Atom) -> Atom:
            return Atom((each.slots[0], MEMBERSHIP, class_ or each.slots[2])) if _is_of_class(each) else each

        return replace(rule, head=atom(rule.head), body=replace(rule.body, atoms=tuple(map(atom, rule.body.atoms))))

    # Renaming and hashing a rule is slow, so that is done once for all that are spelled alike but for their classes.
    by_spelling: dict[object, dict[_Constants, None]] = {}
    by_outline: dict[Rule, tuple[Rule, dict[_Constants, None]]] = {}
    for rule in rules:
        if (spelling := _less_classes(rule)) not in by_spelling:
            first = canonical(rule)
            _, by_spelling[spelling] = by_outline.setdefault(restated(first, _CLASS), (restated(first), {}))
        by_spelling[spelling][_constants(rule)] = None
    typed, member = (Atom((_MEMBER, each, _CLASS)) for each in (TYPE, MEMBERSHIP))
    shown = [Atom((_MEMBER, TYPE, each.class_)) for each in asked if each.class_ not in (None, THING)]
    bridges = [Rule(each, Body((Atom((_MEMBER, MEMBERSHIP, each.slots[2])),))) for each in shown]
    if any(shape.is_open for shape in (*asked, *(atom.shape for rule in rules for atom in rule.body.atoms))):
        heads = dict.fromkeys(rule.head.shape for rule in rules)
        names = tuple((each.class_,) for each in heads if isinstance(each.class_, Iri) and not each.is_hidden)
        bridges.append(Rule(typed, Body((member,), (Values((_CLASS,), names),))))
    return [*(_with_table(*each) for each in by_outline.values()), Rule(member, Body((typed,))), *bridges]


def _groups(alike: list[Rule]) -> Iterator[list[Rule]]:
    by_body: dict[Body, list[Rule]] = defaultdict(list)
    for rule in alike:
        by_body[rule.body].append(rule)
    yield from [alike] if len(by_body) >= _FEWEST_BODIES_TO_FOLD else by_body.values()


def _outline(atom: Atom) -> Atom:
    subject, predicate, object_ = (
        slot if isinstance(slot, Variable) or slot == TYPE else Variable("constant") for slot in atom.slots
    )
    return Atom((subject, predicate, object_), atom.relation)


def _is_of_class(atom: Atom) -> bool:
    return atom.shape.class_ not in (None, THING)


def _less_classes(rule: Rule) -> object:
    body = rule.body
    atoms = tuple(each.slots[:1] if _is_of_class(each) else each for each in (rule.head, *body.atoms))
    return atoms, body.tables, body.assignments, body.conditions, rule.resources


def _constants(rule: Rule) -> _Constants:
    slots = (slot for atom in (rule.head, *rule.body.atoms) for slot in atom.slots)
    return tuple(None if isinstance(slot, Variable) else slot for slot in slots)


def _with_table(rule: Rule, rows: Iterable[_Constants]) -> Rule:
    """It stands for one rule for each row. The constants that differ between these come from a table."""
    variables: dict[tuple[Any, ...], Variable] = {}
    columns = zip(*rows, strict=True)

    def common(slot: Slot) -> Slot:
        terms = next(columns)
        return slot if len(set(terms)) == 1 else variables.setdefault(terms, Variable(f"term{len(variables) + 1}"))

    def merged(atom: Atom) -> Atom:
        subject, predicate, object_ = map(common, atom.slots)
        return Atom((subject, predicate, object_), atom.relation)

    head, *atoms = map(merged, (rule.head, *rule.body.atoms))
    tables = (Values(tuple(variables.values()), tuple(zip(*variables, strict=True))),) if variables else ()
    return replace(rule, head=head, body=replace(rule.body, atoms=tuple(atoms)) + Body(tables=tables))
