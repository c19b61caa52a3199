"""Constants that the RDF files do not have."""

from __future__ import annotations

from collections.abc import Iterable

from sparql2xq.base.terms import Iri, Literal, TaggedRows, from_tagged, local_name, tagged
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import Closure, Empty, Match, Union, Values, matches_in
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.syntax.sparql.algebra import Variable

_MOST_SUGGESTED = 3


def check_graph_constants(checker: Checker) -> None:
    """For a property that only the files have. A label that lacks its language is the usual slip."""
    if (files := checker.declared.layout.model.graphs) is None or checker.derived is None:
        return
    graph, where = files.merged(), "the RDF files" if files.names else "the code lists"
    for path in (part for part in checker.parts if isinstance(part, Closure)):
        step = path.step.pattern if isinstance(path.step, Empty) else path.step
        is_ours = isinstance(step, Values) and isinstance(step.rows, TaggedRows)
        for end in (path.subject, path.object) if is_ours and not checker.plan.has_ontology_tables else ():
            if isinstance(end, Iri) and not graph.has_term(tagged(end)):
                checker.warn_of(end, f"{checker.term(end)} is not in {where}.{_hint(checker, end, graph.terms)}")
        if is_ours and path.is_empty and isinstance(path.subject, Variable) and isinstance(path.object, Variable):
            ends = f"from {checker.term(path.subject)} to {checker.term(path.object)}"
            checker.warn(f"the path {ends} can never match: {where} link other kinds of terms.", None)
    for triple in checker.triples:
        if not isinstance(triple.predicate, Iri) or triple.origin is not None or checker.derived.implies(triple):
            continue
        subject, predicate, object_ = (tagged(s) if isinstance(s, Iri | Literal) else None for s in triple.slots)
        if predicate is None or predicate not in graph.pairs or graph.count(subject, predicate, object_):
            continue
        if narrow([triple.slots], {}, checker.actual).candidates[0] or triple in _beside_the_ontology(checker):
            continue
        objects = graph.links(predicate, True)
        hint = "" if object_ is None or object_ in objects else _hint(checker, triple.object, objects)
        checker.warn(f"{checker.triple(triple)} matches nothing in {where}.{hint}", triple.at)


def _beside_the_ontology(checker: Checker) -> list[Match]:
    unions = (part for part in checker.parts if isinstance(part, Union) and checker.plan.has_ontology_tables)
    return [triple for each in unions if not any(matches_in(each.patterns[0])) for triple in matches_in(each)]


def _hint(checker: Checker, missing: object, known: Iterable[str]) -> str:
    wanted = _gist(missing)
    meant = [term for term in map(from_tagged, known) if _gist(term) == wanted][:_MOST_SUGGESTED]
    return f" Did you mean {' or '.join(map(checker.term, meant))}?" if meant else ""


def _gist(term: object) -> str:
    if isinstance(term, Iri):
        return local_name(term.value).casefold()
    return term.lexical.strip().casefold() if isinstance(term, Literal) else ""
