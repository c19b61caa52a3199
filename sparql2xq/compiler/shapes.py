"""The shape of a query: the query with parameters for the constants that it looks up."""

from __future__ import annotations

import re
from dataclasses import replace

from sparql2xq.compiler.analysis import VOLATILE, calls_in, descendants, expressions, with_children
from sparql2xq.compiler.kinds import ELEMENT_IRI
from sparql2xq.compiler.ontology import names_ontology
from sparql2xq.compiler.parameters import parameter
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.mapping.model import Constant
from sparql2xq.sparql.algebra import Bgp, Graph, Pattern, Query, Select, Slot, TriplePattern, Values, Variable
from sparql2xq.terms import INTEGER, STRING, Iri, Literal, Term
from sparql2xq.xquery.syntax import string

_SMALL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,15}")
_MOST_ROWS_OF_VALUES = 1000
_CHANGING = VOLATILE | {"NOW"}


def changes_by_itself(query: Query) -> bool:
    """Whether the answer depends on more than the documents, so that the XQuery must be started afresh each time."""
    parts = descendants(query.select)
    return any(call.name in _CHANGING for part in parts for each in expressions(part) for call in calls_in(each))


def is_small(query: Query) -> bool:
    return sum(len(part.rows) for part in descendants(query.select) if isinstance(part, Values)) <= _MOST_ROWS_OF_VALUES


def shape_of(query: Query, sources: Sources, with_elements: bool) -> tuple[Query, list[str]]:
    """The shape and its arguments. A constant stays wherever the compiler might look at its value.

    `with_elements` makes arguments of the IRIs of elements too. Finding such an element takes an index that is kept.
    """
    arguments: list[str] = []

    def lift(term: Term) -> Term:
        if isinstance(term, Literal) and ((term.datatype == STRING and term.lexical) or _is_small_integer(term)):
            string(term.lexical)  # Refuses the characters that compiling would.
            arguments.append(term.lexical)
        elif with_elements and isinstance(term, Iri) and ELEMENT_IRI.fullmatch(term.value):
            arguments.append(term.value)
        else:
            return term
        return parameter(term, len(arguments))

    def lift_slot(slot: Slot) -> Slot:
        return slot if isinstance(slot, Variable) else lift(slot)

    def lift_triple(triple: TriplePattern) -> TriplePattern:
        if not isinstance(triple.predicate, Iri) or names_ontology(triple) or _has_constants(triple.predicate, sources):
            return triple
        return TriplePattern(lift_slot(triple.subject), triple.predicate, lift_slot(triple.object), triple.at)

    def lift_pattern(pattern: Pattern) -> Pattern:
        if isinstance(pattern, Bgp):
            return Bgp(tuple(map(lift_triple, pattern.triples)))
        # A graph may be the ontology, which is matched while compiling.
        return pattern if isinstance(pattern, Graph) else with_children(pattern, lift_pattern)

    if query.dataset is not None:
        return query, arguments
    select = lift_pattern(query.select)
    assert isinstance(select, Select)
    bindings = tuple((variable, lift(term)) for variable, term in query.bindings)
    return replace(query, select=select, bindings=bindings), arguments


def _is_small_integer(term: Literal) -> bool:
    return term.datatype == INTEGER and _SMALL_INTEGER.fullmatch(term.lexical) is not None


def _has_constants(predicate: Iri, sources: Sources) -> bool:
    candidates = [*sources.by_predicate.get(predicate.value, ()), *sources.computed]
    return any(isinstance(source.object, Constant) for source in candidates)
