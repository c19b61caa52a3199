"""Which sources the triple patterns of one group can draw on, and so what each variable can be."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.view.kinds import ANY_TERM, Kinds, union_of
from sparql2xq.compiler.view.origins import origin_kinds
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.sources import TripleSource, View
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.mapping.model import Constant
from sparql2xq.syntax.sparql.algebra import Slot, Variable

Slots: TypeAlias = tuple[Slot, ...]
"""A subject, a predicate, an object, and perhaps a reifier."""


class Narrowed(NamedTuple):
    candidates: list[list[TripleSource]]
    """For each pattern, in order. If one has none, the patterns have no solution together."""
    domains: dict[Variable, Kinds]


def narrow(triples: Sequence[Slots], given: Mapping[Variable, Kinds], view: View) -> Narrowed:
    """Narrow sources and variables by each other, to a fixed point. `given` bounds the variables that are bound."""
    domains = {
        slot: given[slot] for triple in triples for slot in triple if isinstance(slot, Variable) and slot in given
    }
    candidates = [view.with_predicate(each.value) if isinstance(each, Iri) else view.all for _, each, *_ in triples]
    mentions: dict[Variable, list[int]] = {}
    for index, triple in enumerate(triples):
        for slot in triple:
            if isinstance(slot, Variable):
                mentions.setdefault(slot, []).append(index)
    # Patterns with few sources go first: they narrow the others cheaply.
    pending = dict.fromkeys(sorted(range(len(triples)), key=lambda index: len(candidates[index])))
    while pending:
        index = next(iter(pending))
        del pending[index]
        triple = triples[index]
        fitting = candidates[index] = _fitting(triple, candidates[index], domains, view)
        if not fitting:
            break
        for slot, kinds_of in zip(triple, _positions(view), strict=False):
            if isinstance(slot, Variable):
                kinds, before = union_of(map(kinds_of, fitting)), domains.get(slot)
                domains[slot] = kinds if before is None else before.common(kinds)
                if domains[slot] == before:
                    continue
                pending.update(dict.fromkeys(other for other in mentions[slot] if other != index))
    return Narrowed(candidates, domains)


def _positions(view: View) -> tuple[Callable[[TripleSource], Kinds], ...]:
    return view.subject_kinds, view.predicate_kinds, view.object_kinds, partial(origin_kinds, view.layout)


def _domain(slot: Slot, domains: Mapping[Variable, Kinds]) -> Kinds | None:
    return domains.get(slot) if isinstance(slot, Variable) else constant(slot).kinds


def _fitting(
    triple: Slots, candidates: list[TripleSource], domains: Mapping[Variable, Kinds], view: View
) -> list[TripleSource]:
    subject, predicate, object_, *reifier = triple
    for origin in reifier:
        origins = _domain(origin, domains) or ANY_TERM
        candidates = [each for each in candidates if origin_kinds(view.layout, each).narrowed(origins)]
    if not isinstance(object_, Variable):
        candidates = [
            each for each in candidates if not isinstance(each.object, Constant) or each.object.term == object_
        ]
    if (subjects := _domain(subject, domains)) is not None:
        candidates = [narrowed for each in candidates if (narrowed := _with_subjects(each, subjects, view))]
    if isinstance(predicate, Variable) and (predicates := domains.get(predicate)) is not None:
        candidates = [each for each in candidates if view.predicate_kinds(each).narrowed(predicates)]
    if (objects := _domain(object_, domains)) is not None:
        candidates = [each for each in candidates if view.object_kinds(each).narrowed(objects)]
    return candidates


def _with_subjects(source: TripleSource, subjects: Kinds, view: View) -> TripleSource | None:
    if source.owner is not None or isinstance(source.object, TreeProperty) or not view.layout.disjoint:
        return source if view.subject_kinds(source).narrowed(subjects) else None
    if subjects.spelled_iris:
        places = Kinds(places=source.places).narrowed(subjects).places
    else:
        places = source.places & subjects.places
    if len(places) == len(source.places):
        return source
    return source._replace(places=places) if places else None
