"""The variable binder: which sources each triple pattern can draw on, and so what each variable can be."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sparql2xq.compiler.kinds import Kinds, union_of
from sparql2xq.compiler.parameters import operand_of
from sparql2xq.compiler.view.sources import Source, Sources
from sparql2xq.mapping.model import Constant
from sparql2xq.sparql.algebra import Slot, TriplePattern, Variable
from sparql2xq.terms import Iri


@dataclass(frozen=True, slots=True)
class Binding:
    candidates: list[list[Source]]
    """For each pattern, in order. If one has none, the patterns have no solution together."""
    domains: dict[Variable, Kinds]


def bind(
    triples: Sequence[TriplePattern],
    given: Mapping[Variable, Kinds],
    sources: Sources,
    find: Callable[[str], list[Source]] | None = None,
) -> Binding:
    """Narrow sources and variables by each other, to a fixed point. `given` bounds the variables that are bound.

    `find` gives the sources of a predicate, if these are not to be all that `sources` has.
    """
    domains = dict(given)
    find = find or sources.with_predicate
    candidates = [find(each.predicate.value) if isinstance(each.predicate, Iri) else sources.all for each in triples]
    mentions: dict[Variable, list[int]] = {}
    for index, triple in enumerate(triples):
        for slot in slots_of(triple):
            if isinstance(slot, Variable):
                mentions.setdefault(slot, []).append(index)
    # Patterns with few sources go first: they narrow the others cheaply.
    pending = dict.fromkeys(sorted(range(len(triples)), key=lambda index: len(candidates[index])))
    while pending:
        index = next(iter(pending))
        del pending[index]
        triple = triples[index]
        fitting = candidates[index] = _fitting(triple, candidates[index], domains, sources)
        if not fitting:
            break
        for slot, kinds_of in zip(slots_of(triple), _positions(sources), strict=True):
            if isinstance(slot, Variable):
                kinds, before = union_of(map(kinds_of, fitting)), domains.get(slot)
                if before is not None and before.narrowed(kinds) == before:
                    continue
                domains[slot] = kinds if before is None else before.narrowed(kinds)
                pending.update(dict.fromkeys(other for other in mentions[slot] if other != index))
    return Binding(candidates, domains)


def slots_of(triple: TriplePattern) -> tuple[Slot, Variable | Iri, Slot]:
    assert isinstance(triple.predicate, Variable | Iri), "the normalizer has replaced all paths"
    return triple.subject, triple.predicate, triple.object


def _positions(sources: Sources) -> tuple[Callable[[Source], Kinds], ...]:
    return sources.subject_kinds, sources.predicate_kinds, sources.object_kinds


def _domain(slot: Slot, domains: Mapping[Variable, Kinds]) -> Kinds | None:
    return domains.get(slot) if isinstance(slot, Variable) else operand_of(slot).kinds


def _fitting(
    triple: TriplePattern, candidates: list[Source], domains: Mapping[Variable, Kinds], sources: Sources
) -> list[Source]:
    if not isinstance(triple.object, Variable):
        wanted = triple.object
        candidates = [
            each for each in candidates if not isinstance(each.object, Constant) or each.object.term == wanted
        ]
    if (subjects := _domain(triple.subject, domains)) is not None:
        candidates = [narrowed for each in candidates if (narrowed := _with_subjects(each, subjects, sources))]
    if isinstance(triple.predicate, Variable) and (predicates := domains.get(triple.predicate)) is not None:
        candidates = [each for each in candidates if sources.predicate_kinds(each).narrowed(predicates)]
    if (objects := _domain(triple.object, domains)) is not None:
        candidates = [each for each in candidates if sources.object_kinds(each).narrowed(objects)]
    return candidates


def _with_subjects(source: Source, subjects: Kinds, sources: Sources) -> Source | None:
    if source.owner is not None or not sources.layout.disjoint:
        return source if sources.subject_kinds(source).narrowed(subjects) else None
    if subjects.spelled_iris:
        places = Kinds(places=source.places).narrowed(subjects).places
    else:
        places = source.places & subjects.places
    if len(places) == len(source.places):
        return source
    return source._replace(places=places) if places else None
