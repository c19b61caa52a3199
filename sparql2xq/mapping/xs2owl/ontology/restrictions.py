"""What every instance of a class has: how many values, of which range, and which branches of a choice."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import TypeAlias

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import OWL, XSD, Literal
from sparql2xq.mapping.xs2owl.components import UNBOUNDED, ComplexType, Element, ModelGroup, Particle, Type
from sparql2xq.mapping.xs2owl.content import NEVER, Occurs, all_of, count, one_of
from sparql2xq.mapping.xs2owl.literals import atomic_members, text_type
from sparql2xq.mapping.xs2owl.ontology.graph import CLASS, THING, Anonymous, Expression, anonymous, intersection, union
from sparql2xq.mapping.xs2owl.ontology.properties import ANY_LITERAL, PropertySignature

_LARGEST_NUMBER = 100
"""A reasoner's work grows steeply with the numbers in restrictions, and schemas write 9999 to mean many."""


@dataclass(frozen=True, slots=True)
class _Either:
    branches: tuple[_Needs, ...]


_Needs: TypeAlias = tuple[str | _Either, ...]
"""All of these; a string is a property that must have a value."""


class Restrictions:
    """A restriction binds the instances of all subclasses too, so each is weakened until it fits the whole family."""

    def __init__(self, signature: PropertySignature) -> None:
        self._signature = signature
        self._of_element = cache(self._count_element)
        self._has_nodes = {
            iri: p.has_nodes for iri, p in signature.properties.items() if signature.is_owl_property(iri)
        }
        """For each property that may stand in a restriction."""
        self._ranges: dict[str, Expression] = {}
        nillable = {type_ for e in signature.schemas.elements if e.nillable for type_ in (e.type, *e.types)}
        self._may_be_nil = {type_ for type_ in signature.types if not nillable.isdisjoint(_named_bases(type_))}
        self._counts = {type_: self._count(type_) for type_ in signature.types}
        self._known: dict[ComplexType, list[tuple[bool, Expression]]] = {}
        # Hashing an expression is slow, and a union of sets does not do it again.
        self._as_set = cache(lambda type_: {found for _, found in self._all(type_)})

    def superclasses(self, type_: ComplexType) -> Iterator[Expression]:
        """Those that the type does not inherit: one for its content, and one for each rule on an attribute."""
        bases = (base for base in type_.lineage() if isinstance(base, ComplexType) and base in self._counts)
        inherited = set[Expression]().union(*(self._as_set(base) for base in bases if base is not type_))
        own = [(of_attribute, found) for of_attribute, found in self._all(type_) if found not in inherited]
        if content := [found for of_attribute, found in own if not of_attribute]:
            yield intersection(content)
        yield from (found for of_attribute, found in own if of_attribute)

    def _all(self, type_: ComplexType) -> list[tuple[bool, Expression]]:
        if type_ not in self._known:
            family = self._signature.families[self._signature.classes[type_][0]]
            counts = one_of([self._counts[member] for member in family])
            attributes = set(self._signature.attributes[type_].values())
            self._known[type_] = [
                (iri in attributes, restriction)
                for iri in self._counts[type_]
                for restriction in (*_cardinalities(iri, counts[iri]), *self._local_range(iri, family))
            ]
            self._known[type_] += [(False, _expression(either)) for either in self._choices(type_, family)]
        return self._known[type_]

    def _count(self, type_: ComplexType) -> dict[str, Occurs]:
        children = count(type_.content, self._of_element)
        if type_ in self._may_be_nil:
            children = one_of([children, {}])
        attributes = [
            {iri: _occurs(attribute.type, attribute.required or attribute.default is not None)}
            for attribute, iri in self._signature.attributes[type_].items()
        ]
        unlimited = self._signature.unlimited[type_]
        return {
            # Equal literals are one triple, so several elements promise only one.
            iri: Occurs(low if self._has_nodes[iri] else min(low, 1), UNBOUNDED if iri in unlimited else high)
            for iri, (low, high) in all_of([children, *attributes]).items()
            if iri in self._has_nodes
        }

    def _count_element(self, head: Element) -> dict[str, Occurs]:
        return one_of(
            [
                dict.fromkeys(
                    self._signature.naming.element_properties(element),
                    _occurs(type_, not (element.nillable and type_.is_literal)),
                )
                for element in head.substitutes
                for type_ in element.types
            ]
        )

    def _local_range(self, iri: str, family: list[ComplexType]) -> Iterator[Expression]:
        found = self._signature.properties[iri]
        if iri not in self._ranges:
            self._ranges[iri] = self._signature.range_of(found.stated_values)
        values = [value for member in family for value in found.values.get(member, ())]
        if values and not any(iri in self._signature.unlimited[member] for member in family):
            local = self._signature.range_of(values)
            if local not in (self._ranges[iri], THING, ANY_LITERAL):
                yield _restriction(iri, allValuesFrom=local)

    def _choices(self, type_: ComplexType, family: list[ComplexType]) -> list[_Either]:
        if not self._may_be_nil.isdisjoint(family):
            return []
        choices = [need for need in self._needs(type_.content) if isinstance(need, _Either)]
        for member in family if choices else ():
            needs = self._needs(member.content)
            choices = [choice for choice in choices if self._follows(choice, needs, member)]
        return choices

    def _follows(self, need: str | _Either, known: _Needs, type_: ComplexType) -> bool:
        if need in known or isinstance(need, str):
            return need in known or self._counts[type_].get(str(need), NEVER).minimum > 0
        return any(all(self._follows(part, known, type_) for part in branch) for branch in need.branches)

    def _needs(self, particle: Particle | None) -> _Needs:
        term = particle.term if particle and particle.minimum else None
        if isinstance(term, Element):
            counts = self._of_element(term).items()
            return tuple(iri for iri, occurs in counts if occurs.minimum and iri in self._has_nodes)
        if not isinstance(term, ModelGroup):
            return ()
        parts = tuple(dict.fromkeys(map(self._needs, term.particles)))
        if term.is_choice and len(parts) > 1:
            return (_Either(parts),) if all(parts) else ()
        return tuple(need for part in parts for need in part)


def _named_bases(type_: Type) -> Iterator[Type]:
    """The declared types that this one can stand for: `xsi:type` selects no anonymous type."""
    return type_.lineage() if type_.name else iter([type_])


def _occurs(type_: Type, is_present: bool) -> Occurs:
    """The triples that one element or attribute gives."""
    text = text_type(type_) if type_.is_literal else None
    if text is None:
        return Occurs(int(is_present), 1)
    if text.item or any(member.item for member in atomic_members(text)):
        return Occurs(0, UNBOUNDED)
    may_be_empty = text.builtin in ("anyURI", "hexBinary", "base64Binary")
    return Occurs(int(is_present and not may_be_empty), 1)


def _cardinalities(iri: str, occurs: Occurs) -> Iterator[Expression]:
    low, high = min(occurs.minimum, _LARGEST_NUMBER), occurs.maximum
    if low == high:
        yield _restriction(iri, cardinality=_number(low))
        return
    if low:
        yield _restriction(iri, minCardinality=_number(low))
    if high <= _LARGEST_NUMBER:
        yield _restriction(iri, maxCardinality=_number(int(high)))


def _expression(need: str | _Either) -> Expression:
    if isinstance(need, str):
        return _restriction(need, minCardinality=_number(1))
    return union(CLASS, (intersection(map(_expression, branch)) for branch in need.branches))


def _restriction(iri: str, **rule: Expression) -> Anonymous:
    return anonymous(OWL + "Restriction", onProperty=iri, **rule)


def _number(value: int) -> Literal:
    return Literal(str(value), XSD + "nonNegativeInteger")
