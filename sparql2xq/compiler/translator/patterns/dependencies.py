"""Which variables of a BGP settle all the others."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Bgp, Variables, variables_of
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.navigation import leads_to_children
from sparql2xq.compiler.view.named_steps import named_step
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.syntax.sparql.algebra import Variable


def identifies_solutions(context: Compilation, keys: Variables, pattern: Bgp) -> bool:
    """Whether no two solutions agree on the keys, as measured in the documents."""
    settled = set(keys)
    goals = [(each, each.sources) for each in pattern.matches if isinstance(each.predicate, Iri) and not each.tree]
    for _ in goals:
        for triple, sources in goals:
            subject, object_ = triple.subject, triple.object
            if isinstance(object_, Variable) and subject in settled and object_ not in settled:
                settled.update([object_] if _has_one_object(context, sources) else [])
            elif isinstance(subject, Variable) and object_ in settled and subject not in settled:
                settled.update([subject] if _has_one_subject(context, sources) else [])
    return variables_of(pattern.matches) <= settled


def _has_one_object(context: Compilation, sources: Sequence[TripleSource]) -> bool:
    return len(sources) == 1 and sources[0].owner is None and context.values.objects(sources[0]).single


def _has_one_subject(context: Compilation, sources: Sequence[TripleSource]) -> bool:
    if leads_to_children(context, sources):
        return True
    if len(sources) != 1 or sources[0].owner is not None or (step := named_step(sources[0])) is None:
        return False
    read, statistics = context.values.objects(sources[0]).read, context.statistics
    return (
        statistics is not None
        and read is not None
        and read[1].keeps_text
        and not statistics.has_equals(step.name, step.axis)
    )
