"""Rules that differ only in their constants, as one rule with a table of those."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Values
from sparql2xq.compiler.rewrite.reasoning.rules import THING, TYPE, Atom, Body, Relation, Rule, Signature, canonical
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_FEWEST_BODIES_TO_FOLD = 16
"""A constant class or property is matched faster than a variable one, so a few stay as they are."""
MEMBERSHIP = Iri("is in")
_MEMBER, _CLASS = Variable("member"), Variable("class")


def folded(rules: Iterable[Rule], relation: Relation | None) -> list[Rule]:
    """Heads are folded in any rule, and bodies in linear rules that read `relation`."""
    by_outline: dict[Rule, list[Rule]] = defaultdict(list)
    for rule in dict.fromkeys(rules):
        first = rule.body.atoms[0] if rule.is_linear else None
        folds_body = first is not None and first.relation == relation and not first.shape.is_hidden
        body = Body((_outline(first),)) if first and folds_body else rule.body
        by_outline[Rule(_outline(rule.head), body, rule.resources)].append(rule)
    return [_as_one(group) for alike in by_outline.values() for group in _groups(alike)]


def tabulated(rules: Sequence[Rule], asked: Collection[Signature]) -> list[Rule]:
    """A few rules that give the same triples of the asked shapes, with one relation for all classes, and tables."""

    def restated(rule: Rule, class_: Slot | None = None) -> Rule:
        def atom(each: Atom) -> Atom:
            is_of_class = each.shape.class_ not in (None, THING)
            return Atom((each.slots[0], MEMBERSHIP, class_ or each.slots[2])) if is_of_class else each

        return replace(rule, head=atom(rule.head), body=replace(rule.body, atoms=tuple(map(atom, rule.body.atoms))))

    by_outline: dict[Rule, dict[Rule, None]] = defaultdict(dict)
    for rule in map(canonical, rules):
        by_outline[restated(rule, _CLASS)][restated(rule)] = None
    typed, member = (Atom((_MEMBER, each, _CLASS)) for each in (TYPE, MEMBERSHIP))
    shown = [Atom((_MEMBER, TYPE, each.class_)) for each in asked if each.class_ not in (None, THING)]
    bridges = [Rule(each, Body((Atom((_MEMBER, MEMBERSHIP, each.slots[2])),))) for each in shown]
    if any(shape.is_open for shape in (*asked, *(atom.shape for rule in rules for atom in rule.body.atoms))):
        heads = dict.fromkeys(rule.head.shape for rule in rules)
        names = tuple((each.class_,) for each in heads if isinstance(each.class_, Iri) and not each.is_hidden)
        bridges.append(Rule(typed, Body((member,), (Values((_CLASS,), names),))))
    return [*(_as_one([*alike]) for alike in by_outline.values()), Rule(member, Body((typed,))), *bridges]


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


def _as_one(rules: list[Rule]) -> Rule:
    columns: dict[tuple[Slot, ...], Variable] = {}

    def common(terms: tuple[Slot, ...]) -> Slot:
        return terms[0] if len(set(terms)) == 1 else columns.setdefault(terms, Variable(f"term{len(columns) + 1}"))

    def merged(atoms: tuple[Atom, ...]) -> Atom:
        subject, predicate, object_ = map(common, zip(*(atom.slots for atom in atoms), strict=True))
        return Atom((subject, predicate, object_), atoms[0].relation)

    head, *atoms = map(merged, zip(*((rule.head, *rule.body.atoms) for rule in rules), strict=True))
    tables = (Values(tuple(columns.values()), tuple(zip(*columns, strict=True))),) if columns else ()
    return replace(rules[0], head=head, body=replace(rules[0].body, atoms=tuple(atoms)) + Body(tables=tables))
