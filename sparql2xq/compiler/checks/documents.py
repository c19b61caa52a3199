"""IRIs that name no document or element, and FROM clauses that leave a graph empty."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import ONTOLOGY_GRAPH, SX, Iri
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.normalizer.ontology import names_ontology
from sparql2xq.compiler.plan import Bgp, Closure, Extend, Graph, Node, Values, calls_in
from sparql2xq.compiler.view.kinds import ELEMENT_FRAGMENT, ELEMENT_IRI
from sparql2xq.compiler.view.sources import TripleSource, View
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_POINTER = lazy_regex(r"(?:#|%23)element(?:\(|%28)", re.IGNORECASE)
_POSITIONS = lazy_regex(r"(?P<document>[^#]*)#(?:element\(?)?(?P<steps>[0-9/]+)\)?", re.IGNORECASE)
_STEPS_TO_A_PIECE = lazy_regex(r"\)(/@[^/]+)?(/item\([1-9][0-9]*\))?$")
_EQUALITIES = ("=", "!=", "SAMETERM", "IN", "NOT IN")
_MOST_DOCUMENTS_TO_COMPARE = 1000
_MOST_ROWS_TO_CHECK = 1000


def check_node_iris(checker: Checker) -> None:
    """Warn of the IRIs that the query looks for, that point into a document, and that no element can have."""
    for iri in _iris_in(checker, (slot for part in checker.parts for slot in _sought_by(part))):
        if ELEMENT_IRI.fullmatch(_STEPS_TO_A_PIECE.sub(")", iri.value)):
            if _lacks_document(checker, iri) and not _may_compute(checker.declared, iri):
                _check_loaded(checker, iri)
        elif _is_meant_for_an_element(checker, iri) and any(source.owner is None for source in checker.declared.all):
            checker.warn_of(iri, f"no element has the IRI <{iri.value}>. {_spelling_hint(iri.value)}")


def check_graph_names(checker: Checker) -> None:
    dataset, files = checker.plan.dataset, checker.declared.layout.model.graphs
    given = files.names if files else ()
    names: list[object] = [part.name for part in checker.parts if isinstance(part, Graph)]
    names += map(Iri, dataset.default + dataset.named if dataset else ())
    for name in _iris_in(checker, names):
        if name.value not in (ONTOLOGY_GRAPH, *given) and _are_positional(checker.declared.all):
            document, mark, _ = name.value.partition("#")
            if meant := [each for each in given if each.rpartition("/")[2] == name.value.rpartition("/")[2]]:
                checker.warn_of(name, f"there is no graph <{name.value}>. Did you mean <{meant[0]}>?")
                continue
            if mark:
                checker.warn_of(name, f"there is no graph <{name.value}>. A graph is a whole document: <{document}>.")
            _check_loaded(checker, name)


def check_dataset(checker: Checker) -> None:
    if (dataset := checker.plan.dataset) is None:
        return
    if not dataset.default and _reads_default_graph(checker.plan.select):
        checker.warn("with FROM NAMED alone, the default graph is empty. Add FROM, or put patterns in GRAPH.", None)
    if not dataset.named and any(isinstance(part, Graph) for part in checker.parts):
        checker.warn("with FROM alone, there is no named graph for GRAPH to match. Add FROM NAMED.", None)


def check_document(checker: Checker, term: Slot, sources: Iterable[TripleSource]) -> None:
    """Warn of an IRI that, in these sources, only a document or its elements could have, if that is not there."""
    if isinstance(term, Iri) and checker.actual.documents and _are_positional(sources):
        _check_loaded(checker, term)


def _are_positional(sources: Iterable[TripleSource]) -> bool:
    return all(each.owner is None and each.graphs is None for each in sources)


def _lacks_document(checker: Checker, iri: Iri) -> bool:
    return bool(checker.actual.documents) and iri.value.partition("#")[0] not in checker.actual.documents


def _check_loaded(checker: Checker, iri: Iri) -> None:
    if _lacks_document(checker, iri):
        document, known = iri.value.partition("#")[0], sorted(checker.actual.documents)[:_MOST_DOCUMENTS_TO_COMPARE]
        from difflib import get_close_matches

        nearest = get_close_matches(document, known, n=1) or known
        checker.warn_of(iri, f"there is no document <{document}>. Their IRIs are like <{nearest[0]}>.")


def _is_meant_for_an_element(checker: Checker, iri: Iri) -> bool:
    if _POINTER.search(iri.value):
        return True
    document, mark, _ = iri.value.partition("#")
    return bool(mark) and document in checker.actual.documents and not _may_compute(checker.declared, iri)


def _may_compute(view: View, iri: Iri) -> bool:
    """Whether the mapping may give the IRI otherwise than as that of a node."""
    return iri.value in view.by_predicate or any(
        view.subject_kinds(source).allows_iri(iri.value) or view.object_kinds(source).allows_iri(iri.value)
        for source in view.all
    )


def _spelling_hint(iri: str) -> str:
    if found := _POSITIONS.fullmatch(iri):
        steps = "/".join(step.lstrip("0") for step in found["steps"].split("/") if step)
        if ELEMENT_IRI.fullmatch(meant := f"{found['document']}{ELEMENT_FRAGMENT}{steps})"):
            return f"Did you mean <{meant}>?"
    return "That of the root ends in #element(/1), and that of its second child in #element(/1/2)."


def _sought_by(pattern: Node) -> Iterator[object]:
    """What the pattern itself matches with the data, compares, or takes for a node."""
    if isinstance(pattern, Bgp):
        yield from (slot for triple in pattern.matches for slot in (triple.subject, triple.object, triple.origin))
    elif isinstance(pattern, Closure):
        yield from (pattern.subject, pattern.object)
    for call in (call for expression in pattern.expressions for call in calls_in(expression)):
        if call.name in _EQUALITIES or (isinstance(call.name, Iri) and call.name.value.startswith(SX)):
            yield from call.arguments


def _iris_in(checker: Checker, slots: Iterable[object]) -> list[Iri]:
    """The IRIs among the slots, and those that VALUES, BIND or the caller give to the variables among them."""
    found = dict.fromkeys(slot for slot in slots if isinstance(slot, Iri | Variable))
    # An outer pattern comes first, so a chain of BINDs is followed to its start.
    for part in checker.parts if found else ():
        if isinstance(part, Extend) and part.variable in found and isinstance(part.expression, Iri | Variable):
            found[part.expression] = None
        elif isinstance(part, Values) and len(part.rows) <= _MOST_ROWS_TO_CHECK:
            columns = [index for index, variable in enumerate(part.variables) if variable in found]
            found |= {term: None for index in columns for row in part.rows if isinstance(term := row[index], Iri)}
    given = (term for variable, term in checker.plan.bindings if variable in found)
    return [term for term in (*found, *given) if isinstance(term, Iri)]


def _reads_default_graph(pattern: Node) -> bool:
    if isinstance(pattern, Bgp):
        return not all(names_ontology(each.predicate, each.object) for each in pattern.matches)
    return not isinstance(pattern, Graph) and any(map(_reads_default_graph, (*pattern.children, *pattern.tested)))
