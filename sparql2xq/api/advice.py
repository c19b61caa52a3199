"""Warnings that the compiler cannot give, since they depend on the caller's bindings or on running a query."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from sparql2xq.compiler.analysis import children, descendants
from sparql2xq.compiler.diagnostics import Inquiry
from sparql2xq.compiler.diagnostics.patterns import PatternCheck
from sparql2xq.compiler.diagnostics.unbound import variable_hint
from sparql2xq.compiler.normalizer import normalize
from sparql2xq.compiler.ontology import Ontology, names_ontology
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.errors import Position, located
from sparql2xq.mapping.model import no_ontology
from sparql2xq.sparql.algebra import Bgp, Graph, Pattern, Query, Select, TriplePattern, Union, Variable
from sparql2xq.sparql.printer import format_term
from sparql2xq.terms import RDF_TYPE, Iri, Term

_VARIABLE = re.compile(r"[?$]([\w\xb7\u0300-\u036f\u203f\u2040]+)")
_SUBJECT, _PREDICATE, _OBJECT, _GRAPH = map(Variable, "spog")
_MOST_PROBES = 20
_ANY_GRAPH = Query("ASK", Select(Graph(_GRAPH, Bgp()), ()))


def unused_bindings(text: str, query: Query, source: str) -> Iterator[str]:
    """A misspelt name leaves its variable free, so the answer would have too many rows."""
    names = set(_VARIABLE.findall(text)) if query.bindings else set()
    for name in (variable.name for variable, _ in query.bindings if variable.name not in names):
        hint = variable_hint(name, names)
        yield located(f"the bindings give a value to ?{name}, which the query does not have.{hint}", source)


def misfit_bindings(query: Query, source: str, compiler: Compiler) -> list[str]:
    """What the compiler would say of the bound values, had they been written into the triple patterns."""
    if not query.bindings:
        return []
    found: list[str] = []

    def warn(message: str, at: Position | None) -> None:
        found.append(located(message, source, *(at or ())))

    patterns = PatternCheck(Inquiry(query, compiler.sources, None, compiler.derived, warn))
    for triple in _with_values(_plan(query), dict(query.bindings)):
        if _is_mapped(triple, compiler):
            patterns.check(Bgp((triple,)), {})
    return found


def _with_values(pattern: Pattern, values: dict[Variable, Term]) -> Iterator[TriplePattern]:
    for triple in pattern.triples if isinstance(pattern, Bgp) else ():
        ends = {"subject": triple.subject, "object": triple.object}
        if bound := {end: values[slot] for end, slot in ends.items() if isinstance(slot, Variable) and slot in values}:
            yield replace(triple, **bound)  # type: ignore[arg-type]
    for child in children(pattern):
        seen = values.keys() & child.variables if isinstance(child, Select) else values
        yield from _with_values(child, {variable: values[variable] for variable in seen})


class MissingData:
    """Finds what the data lacks altogether, by asking it. Good until the documents change."""

    def __init__(self, compiler: Compiler, may_have_no_document: bool = False) -> None:
        self._compiler = compiler
        self._may_have_no_document = may_have_no_document
        self._matched: set[TriplePattern] = set()

    def warnings(self, query: Query, source: str, holds: Callable[[Query], bool]) -> Iterator[str]:
        """`holds` answers an ASK query."""
        if not self._compiler.sources.layout.model.exhaustive:
            yield from self._unmatched_term(query, source, holds)
        elif self._may_have_no_document:
            self._may_have_no_document = not holds(_ANY_GRAPH)
            if self._may_have_no_document:
                yield located("no document is left in the data.", source)

    def _unmatched_term(self, query: Query, source: str, holds: Callable[[Query], bool]) -> Iterator[str]:
        """A slip in an XPath of a hand-written mapping leaves a class or property with no triple."""
        for probe in list(dict.fromkeys(self._probes(query)))[:_MOST_PROBES]:
            if probe in self._matched or holds(_anywhere(probe)):
                self._matched.add(probe)
                continue
            term = next((each for each in (probe.object, probe.predicate) if isinstance(each, Iri)), None)
            what = "triple" if term is None else format_term(term, query.prefixes)
            at = None if term is None else query.iri_positions.get(term.value)
            hint = "`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing."
            yield located(f"the mapping gives no {what} for this data. {hint}", source, *(at or ()))
            return

    def _probes(self, query: Query) -> Iterable[TriplePattern]:
        for triple in (each for part in descendants(_plan(query)) if isinstance(part, Bgp) for each in part.triples):
            if isinstance(triple.predicate, Variable):
                yield TriplePattern(_SUBJECT, _PREDICATE, _OBJECT)
            elif _is_mapped(triple, self._compiler):
                is_class = triple.predicate == Iri(RDF_TYPE) and isinstance(triple.object, Iri)
                yield TriplePattern(_SUBJECT, triple.predicate, triple.object if is_class else _OBJECT)


def _anywhere(triple: TriplePattern) -> Query:
    return Query("ASK", Select(Union((Bgp((triple,)), Graph(_GRAPH, Bgp((triple,))))), ()))


def _plan(query: Query) -> Select:
    """With its property paths taken apart."""
    return normalize(query, Ontology(no_ontology)).select


def _is_mapped(triple: TriplePattern, compiler: Compiler) -> bool:
    predicate = triple.predicate
    return (
        isinstance(predicate, Iri) and predicate.value in compiler.sources.by_predicate and not names_ontology(triple)
    )
