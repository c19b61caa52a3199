"""Datalog rules over triples, and substitution in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count

from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.base.terms import BOOLEAN, RDF_TYPE, SX, BlankNode, Iri, Literal
from sparql2xq.compiler.plan import Assignment, Values, in_name_order, read_by
from sparql2xq.compiler.view.tree import tree_property
from sparql2xq.syntax.sparql.algebra import Call, Constant, Expression, Parameter, Slot, Variable

TYPE = Iri(RDF_TYPE)
THING = Iri("any individual")
"""A hidden class that the data itself fills: with each subject, and each object that is no literal and no class."""
_TEXT = Iri(SX + "text")


def is_hidden(name: str) -> bool:
    """Of a property or class of our own, such as a repeated path. No IRI has a space, so no query can name it."""
    return " " in name


class Signature(NamedTuple):
    """The triples of one property, of one class, of all classes (`TYPE` alone), or all triples."""

    predicate: Constant | None
    class_: Constant | None = None

    @property
    def is_hidden(self) -> bool:
        return isinstance(term := self.class_ or self.predicate, Iri) and is_hidden(term.value)

    @property
    def is_open(self) -> bool:
        return self.predicate in (None, TYPE) and self.class_ is None


class Relation(NamedTuple):
    """All triples of a shape, stored or inferred. With `steps`, those whose closure is a transitive property."""

    shape: Signature
    steps: bool = False


@dataclass(frozen=True)
class Atom:
    slots: tuple[Slot, Slot, Slot]
    relation: Relation | None = None
    """In a definition, what it reads, or None for the mapping's own triples."""

    @property
    def reads_text(self) -> bool:
        """Its subject may then be a literal, which something else must find."""
        return self.slots[1] == _TEXT

    @cached_property
    def shape(self) -> Signature:
        _, predicate, object_ = self.slots
        if isinstance(predicate, Variable):
            return Signature(None)
        return Signature(predicate, object_ if predicate == TYPE and not isinstance(object_, Variable) else None)


@dataclass(frozen=True, slots=True)
class Body:
    """A conjunction. Its tables have no UNDEF, and each variable that an expression reads is bound in it or never."""

    atoms: tuple[Atom, ...] = ()
    tables: tuple[Values, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    conditions: tuple[Expression, ...] = ()

    def __add__(self, other: Body) -> Body:
        return Body(
            self.atoms + other.atoms,
            self.tables + other.tables,
            self.assignments + other.assignments,
            self.conditions + other.conditions,
        )

    @property
    def matched(self) -> list[Variable]:
        """The variables that atoms and tables bind."""
        slots = [slot for atom in self.atoms for slot in atom.slots]
        return variables_in([*slots, *(variable for table in self.tables for variable in table.variables)])

    @property
    def bound(self) -> list[Variable]:
        return variables_in([*self.matched, *(each.slot for each in self.assignments)])


@dataclass(frozen=True, slots=True)
class Rule:
    head: Atom
    body: Body
    resources: frozenset[Slot] = frozenset()
    """What must not be a literal, since it is the subject of an inferred triple."""
    origin: str = field(default="", compare=False)

    @property
    def is_linear(self) -> bool:
        """Whether it only restates a triple, as the rules of hierarchies, inverses, domains and ranges do."""
        return self.body == Body(self.body.atoms) and len(self.body.atoms) == 1

    @property
    def variables(self) -> list[Variable]:
        expressions = (*self.body.conditions, *(each.expression for each in self.body.assignments))
        read = in_name_order({variable for each in expressions for variable in read_by(each)})
        return variables_in([*self.head.slots, *self.body.bound, *read])

    @property
    def conditions(self) -> tuple[Expression, ...]:
        """Those of the body, and those that keep literals from being subjects."""
        resources = (each for each in self.variables if each in self.resources)
        return (*self.body.conditions, *(Call("!", (Call("ISLITERAL", (each,)),)) for each in resources))


def variables_in(slots: Iterable[object]) -> list[Variable]:
    return list(dict.fromkeys(slot for slot in slots if isinstance(slot, Variable)))


def well_formed(head: Atom, body: Body, origin: str) -> Rule | None:
    """The rule that gives the head wherever that is an RDF triple; None if it never is."""
    subject, predicate, _ = head.slots
    if isinstance(predicate, Variable) and all(atom.slots[1] != predicate for atom in body.atoms):
        body += Body(conditions=(Call("ISIRI", (predicate,)),))
    return substituted(Rule(head, body, frozenset(() if head.shape.is_hidden else {subject}), origin), {})


def unifier(pairs: Iterable[tuple[Slot, Slot]]) -> dict[Variable, Slot] | None:
    """What makes each pair equal. Of two variables, the second stays."""
    found: dict[Variable, Slot] = {}
    for pair in pairs:
        one, other = (found.get(slot, slot) if isinstance(slot, Variable) else slot for slot in pair)
        if one == other:
            continue
        if not isinstance(one, Variable):
            one, other = other, one
        if not isinstance(one, Variable):
            return None
        found = {variable: other if slot == one else slot for variable, slot in found.items()} | {one: other}
    return found


def substituted(rule: Rule, replacements: Mapping[Variable, Slot]) -> Rule | None:
    """None if the rule can then never apply. What is sure to be no literal leaves `resources`."""
    # Only a pattern that names a property of the tree sees it.
    if any(tree_property(replacements.get(p)) for atom in rule.body.atoms if isinstance(p := atom.slots[1], Variable)):
        return None
    if replacements or rule.body != Body(rule.body.atoms):
        rule = _mapped(rule, lambda slot: replacements.get(slot, slot) if isinstance(slot, Variable) else slot)
    triples = [atom.slots for atom in rule.body.atoms if not (atom.shape.is_hidden or atom.reads_text)]
    if (
        any(isinstance(slot, Literal) for slot in (*rule.resources, *(subject for subject, _, _ in triples)))
        or any(isinstance(atom.slots[1], Literal | BlankNode) for atom in (rule.head, *rule.body.atoms))
        or not all(table.rows for table in rule.body.tables)
    ):
        return None
    sure = {slot for slots in triples for slot in slots[:2]}
    return Rule(rule.head, rule.body, frozenset(variables_in(rule.resources - sure)), rule.origin)


def canonical(rule: Rule, stem: str = "v") -> Rule:
    return renamed(rule, (Variable(f"{stem}{number}") for number in count(1)))


def renamed(rule: Rule, names: Iterator[Variable]) -> Rule:
    new: dict[Slot, Slot] = dict(zip(rule.variables, names, strict=False))
    return _mapped(rule, lambda slot: new.get(slot, slot))


def _mapped(rule: Rule, change: Callable[[Slot], Slot]) -> Rule:
    def atom(each: Atom) -> Atom:
        subject, predicate, object_ = map(change, each.slots)
        return Atom((subject, predicate, object_), each.relation)

    body = Body(
        tuple(map(atom, rule.body.atoms)),
        tuple(_table(table, [change(variable) for variable in table.variables]) for table in rule.body.tables),
        tuple(
            Assignment(change(each.slot), mapped_expression(each.expression, change), each.required)
            for each in rule.body.assignments
        ),
        tuple(mapped_expression(condition, change) for condition in rule.body.conditions),
    )
    return Rule(atom(rule.head), body, frozenset(map(change, rule.resources)), rule.origin)


def mapped_expression(expression: Expression, change: Callable[[Slot], Slot]) -> Expression:
    """Calls lose their positions, which a message about the query would take for its own."""
    if isinstance(expression, Variable):
        slot = change(expression)
        assert not isinstance(slot, BlankNode | Parameter), "neither rules nor the queries that they serve have these"
        return slot
    if not isinstance(expression, Call):
        return expression
    arguments = tuple(mapped_expression(argument, change) for argument in expression.arguments)
    if expression.name == "BOUND" and not isinstance(arguments[0], Variable):
        return Literal("true", BOOLEAN)
    return Call(expression.name, arguments)


def _table(table: Values, slots: list[Slot]) -> Values:
    """The rows that fit the slots, which take the place of the table's variables."""
    variables = variables_in(slots)
    if len(variables) == len(slots):
        return Values(tuple(variables), table.rows)
    rows = (
        tuple(row[slots.index(variable)] for variable in variables)
        for row in table.rows
        if all(
            term == (row[slots.index(s)] if isinstance(s, Variable) else s) for s, term in zip(slots, row, strict=True)
        )
    )
    return Values(tuple(variables), tuple(rows))
