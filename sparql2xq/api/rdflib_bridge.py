"""Between our terms and rdflib's. Importing this module imports rdflib."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import rdflib

from sparql2xq.base.canonical import canonical_form
from sparql2xq.base.terms import LANG_STRING, STRING, BlankNode, Iri, Literal, Term, Triple
from sparql2xq.results import rdflib_term


def as_graph(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> rdflib.Graph:
    graph = rdflib.Graph()
    for prefix, namespace in prefixes.items():
        graph.bind(prefix, namespace, replace=True)
    for subject, predicate, object_ in triples:
        graph.add((rdflib_term(subject), rdflib_term(predicate), rdflib_term(object_)))
    return graph


def our_term(value: object) -> Term | None:
    """The term for an rdflib term, or for a Python value that rdflib knows a datatype for."""
    if isinstance(value, rdflib.URIRef):
        return Iri(str(value))
    if isinstance(value, rdflib.BNode):
        return BlankNode(str(value))
    literal = value if isinstance(value, rdflib.Literal) else rdflib.Literal(value)
    if isinstance(value, rdflib.Variable) or not (isinstance(value, str) or literal.datatype):
        return None
    if literal.language:
        return Literal(str(literal), LANG_STRING, literal.language.lower())
    term = Literal(str(literal), str(literal.datatype or STRING))
    # A Python number has no spelling of its own, so it gets the one that the view uses.
    return term if literal is value else Literal(canonical_form(term) or term.lexical, term.datatype)
