"""Walking and rebuilding patterns as the compiler's analysis does, but into the steps of a fixpoint too.

A step that is an expression appears as the filter of an empty group.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from sparql2xq.compiler.analysis import calls_in, descendants, expressions, is_volatile, with_children
from sparql2xq.sparql import algebra as a
from sparql2xq.terms import SX, Iri


def with_parts(pattern: a.Pattern, change: Callable[[a.Pattern], a.Pattern]) -> a.Pattern:
    def changed(step: a.Step) -> a.Step:
        if isinstance(step, a.Assignment | a.Condition):
            filtered = change(a.Filter(a.Bgp(), step.expression))
            assert isinstance(filtered, a.Filter)
            return replace(step, expression=filtered.condition)
        return step if isinstance(step, a.Fact) else change(step)

    if not isinstance(pattern, a.Fixpoint):
        return with_children(pattern, change)
    return with_derivations(pattern, lambda each: replace(each, steps=tuple(map(changed, each.steps))))


def with_derivations(pattern: a.Fixpoint, change: Callable[[a.Derivation], a.Derivation]) -> a.Fixpoint:
    components = (
        a.Component(tuple(map(change, each.initial)), tuple(map(change, each.repeated))) for each in pattern.components
    )
    return replace(pattern, components=tuple(components))


def all_parts(pattern: a.Pattern) -> Iterator[a.Pattern]:
    for part in descendants(pattern):
        yield part
        for component in part.components if isinstance(part, a.Fixpoint) else ():
            for step in (step for each in (*component.initial, *component.repeated) for step in each.steps):
                if isinstance(step, a.Assignment | a.Condition):
                    yield from all_parts(a.Filter(a.Bgp(), step.expression))
                elif not isinstance(step, a.Fact):
                    yield from all_parts(step)


def calls_below(pattern: a.Pattern) -> Iterator[a.Call]:
    return (call for part in all_parts(pattern) for each in expressions(part) for call in calls_in(each))


def reads_xml(call: a.Call) -> bool:
    return isinstance(call.name, Iri) and call.name.value.startswith(SX)


def reads_data(pattern: a.Pattern) -> bool:
    parts = all_parts(pattern)
    has_triples = any(isinstance(part, a.Graph) or (isinstance(part, a.Bgp) and part.triples) for part in parts)
    return has_triples or any(map(reads_xml, calls_below(pattern)))


def has_volatile(pattern: a.Pattern) -> bool:
    return any(is_volatile(each) for part in all_parts(pattern) for each in expressions(part))
