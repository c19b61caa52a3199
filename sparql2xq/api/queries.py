"""What `translate` and a connection both do with a query's text."""

from __future__ import annotations

import warnings
from collections import abc
from typing import Any, TypeAlias

from sparql2xq.base.records import replace
from sparql2xq.base.terms import NOT_IN_IRIS, STANDARD_PREFIXES, Iri, Literal, Term
from sparql2xq.errors import QueryError, Sparql2xqWarning
from sparql2xq.syntax.sparql.algebra import Query, Variable
from sparql2xq.syntax.sparql.parser import parse_query

Bindings: TypeAlias = abc.Mapping[Any, Any]


def check_text(query: object, source: str) -> None:
    if not isinstance(query, str):
        raise QueryError(f"a query is text, not {type(query).__name__}", source)


def read_query(
    text: str, prefixes: abc.Mapping[str, str], base: str | None, bindings: Bindings | None, source: str
) -> Query:
    check_text(text, source)
    query = parse_query(text, {**STANDARD_PREFIXES, **prefixes}, base, source)
    return replace(query, bindings=bound_terms(bindings, source)) if bindings else query


def bound_terms(bindings: Bindings, source: str) -> tuple[tuple[Variable, Term], ...]:
    from sparql2xq.api.rdflib_bridge import our_term

    if not isinstance(bindings, abc.Mapping):
        raise QueryError(f"the bindings must be a dict of names and values, not a {type(bindings).__name__}", source)
    terms = {}
    for key, value in bindings.items():
        name = str(key).lstrip("?$")
        if not name or name.startswith("."):
            raise QueryError(f"{str(key)!r} in the bindings is not the name of a variable", source)
        if value is None:
            continue
        term = our_term(value)
        if term is None:
            cause = f"?{name} is bound to a {type(value).__name__}, which is not an RDF term"
            raise QueryError(cause, source, hint="Use an rdflib URIRef or Literal, a string, a number or a date.")
        iri = term.value if isinstance(term, Iri) else term.datatype if isinstance(term, Literal) else ""
        if NOT_IN_IRIS.search(iri):
            raise QueryError(f"the binding of ?{name} has {iri!r}, which is not an IRI", source)
        terms[Variable(name)] = term
    return tuple(terms.items())


def issue(messages: abc.Iterable[str], depth: int) -> None:
    """Warn at the line of the user's program, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, Sparql2xqWarning, stacklevel=depth + 2)
