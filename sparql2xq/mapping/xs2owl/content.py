"""What a content model holds, and how often."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import reduce
from typing import TypeVar

from sparql2xq.base.names import Name, Wildcard
from sparql2xq.base.records import NamedTuple
from sparql2xq.mapping.xs2owl.components import AnyName, ComplexType, Element, ModelGroup, Particle

Key = TypeVar("Key", bound=Hashable)


class Occurs(NamedTuple):
    minimum: int
    maximum: float


NEVER = Occurs(0, 0)


def terms_of(type_: ComplexType) -> Iterator[Element | AnyName]:
    pending, seen = [type_.content] if type_.content else [], set()
    while pending:
        particle = pending.pop()
        if particle not in seen:
            seen.add(particle)
            if isinstance(particle.term, ModelGroup):
                pending += reversed(particle.term.particles)
            else:
                yield particle.term


def children_of(type_: ComplexType) -> dict[Name, Element]:
    """The declaration of each child's name: the first, if the name is declared more than once."""
    children: dict[Name, Element] = {}
    for term in terms_of(type_):
        for element in term.substitutes if isinstance(term, Element) else ():
            children.setdefault(element.name, element)
    return children


def wildcards_of(type_: ComplexType) -> list[AnyName]:
    """At most two wildcards, which share no name. Where a skipping one overlaps another, the other wins."""
    found = [term for term in terms_of(type_) if isinstance(term, AnyName)]
    nothing = Wildcard(frozenset())
    lax = reduce(_union, (wildcard.test for wildcard in found if not wildcard.skip), nothing)
    skip = reduce(_union, (wildcard.test for wildcard in found if wildcard.skip), nothing)
    skip = without(skip, lax.namespaces) if lax.namespaces is not None else within(skip, lax.not_namespaces)
    return [wildcard for wildcard in (AnyName(lax, False), AnyName(skip, True)) if not is_empty(wildcard.test)]


def is_empty(test: Wildcard) -> bool:
    return test.namespaces is not None and not test.namespaces


def within(test: Wildcard, namespaces: Iterable[str]) -> Wildcard:
    return excluding(Wildcard(frozenset(filter(test.allows_namespace, namespaces))), test.not_names)


def without(test: Wildcard, namespaces: Iterable[str]) -> Wildcard:
    if test.namespaces is not None:
        return within(test, test.namespaces.difference(namespaces))
    return excluding(Wildcard(None, test.not_namespaces.union(namespaces)), test.not_names)


def excluding(test: Wildcard, names: Iterable[Name]) -> Wildcard:
    return Wildcard(test.namespaces, test.not_namespaces, test.not_names.union(filter(test.matches, names)))


def _union(first: Wildcard, second: Wildcard) -> Wildcard:
    def in_neither(namespace: str) -> bool:
        return not first.allows_namespace(namespace) and not second.allows_namespace(namespace)

    if first.namespaces is not None and second.namespaces is not None:
        both = Wildcard(first.namespaces | second.namespaces)
    else:
        both = Wildcard(None, frozenset(filter(in_neither, first.not_namespaces | second.not_namespaces)))
    names = first.not_names | second.not_names
    return excluding(both, (name for name in names if not first.matches(name) and not second.matches(name)))


def count(content: Particle | None, of_element: Callable[[Element], dict[Key, Occurs]]) -> dict[Key, Occurs]:
    """How often each key occurs in the content, given what one occurrence of an element contributes."""
    known: dict[Particle, dict[Key, Occurs]] = {}

    def visit(particle: Particle) -> dict[Key, Occurs]:
        if particle not in known:
            term = particle.term
            if isinstance(term, ModelGroup):
                once = (one_of if term.is_choice else all_of)([visit(part) for part in term.particles])
            else:
                once = of_element(term) if isinstance(term, Element) else {}
            known[particle] = {
                key: Occurs(low * particle.minimum, high * particle.maximum) for key, (low, high) in once.items()
            }
        return known[particle]

    return visit(content) if content else {}


def all_of(parts: list[dict[Key, Occurs]]) -> dict[Key, Occurs]:
    total: dict[Key, Occurs] = {}
    for part in parts:
        for key, (low, high) in part.items():
            before = total.get(key, NEVER)
            total[key] = Occurs(before.minimum + low, before.maximum + high)
    return total


def one_of(parts: list[dict[Key, Occurs]]) -> dict[Key, Occurs]:
    found: dict[Key, list[Occurs]] = {}
    for part in parts:
        for key, occurs in part.items():
            found.setdefault(key, []).append(occurs)
    return {
        key: Occurs(min(cases).minimum if len(cases) == len(parts) else 0, max(high for _, high in cases))
        for key, cases in found.items()
    }
