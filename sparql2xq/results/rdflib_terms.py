"""An answer as rdflib's objects. Importing this module imports rdflib."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import rdflib
from rdflib.query import ResultRow
from rdflib.term import Identifier, XSDToPython

from sparql2xq.base.terms import STRING, BlankNode, Iri, Literal, Term
from sparql2xq.results.cells import Answer, Kind
from sparql2xq.results.lexical import lexical_form


def statements(answer: Answer) -> Iterator[tuple[Identifier | None, ...]]:
    return chain.from_iterable(batch.rows(_terms) for batch in answer.batches())


def result_rows(answer: Answer) -> Iterator[ResultRow]:
    labels = {name: index for index, name in enumerate(answer.names)}
    for terms in statements(answer):
        # ResultRow's constructor would build two dictionaries for every row.
        row = tuple.__new__(ResultRow, terms)
        row.labels = labels
        yield row


def to_graph(answer: Answer) -> rdflib.Graph:
    graph = rdflib.Dataset() if answer.has_graph_column else rdflib.Graph()
    for prefix, namespace in answer.prefixes.items():
        graph.bind(prefix, namespace, replace=True)
    for statement in statements(answer):
        graph.add(statement if statement[-1] is not None else statement[:3])  # type: ignore[arg-type]
    return graph


def rdflib_term(term: Term) -> Identifier:
    text = term.value if isinstance(term, Iri) else term.label if isinstance(term, BlankNode) else term.lexical
    [converted] = _terms(term, [text])
    assert converted is not None
    return converted


def _terms(kind: Kind, texts: list[str]) -> list[Identifier | None]:
    match kind:
        case None:
            return [None] * len(texts)
        case Iri():
            # URIRef's constructor logs a warning for each IRI that it dislikes.
            return [str.__new__(rdflib.URIRef, text) for text in texts]
        case BlankNode():
            return [rdflib.BNode(text) for text in texts]
        case Literal():
            literals = _literals(kind, set(texts))
            return [literals[text] for text in texts]


def _literals(kind: Literal, texts: set[str]) -> dict[str, rdflib.Literal]:
    if kind.language or kind.datatype == STRING:
        return {text: rdflib.Literal(text, kind.language) for text in texts}
    datatype = rdflib.URIRef(kind.datatype)
    return {
        text: _well_typed(text, datatype) if _converts(text, datatype) else _ill_typed(text, datatype) for text in texts
    }


def _converts(text: str, datatype: rdflib.URIRef) -> bool:
    form = lexical_form(str(datatype))
    if form and not form.fullmatch(text):
        return False
    if convert := XSDToPython.get(datatype):
        try:
            convert(text)
        except Exception:  # The converters come from several libraries, each with errors of its own.
            return False
    return True


def _well_typed(text: str, datatype: rdflib.URIRef) -> rdflib.Literal:
    literal = rdflib.Literal(text, datatype=datatype, normalize=False)
    # rdflib trims the white space of an xsd:token even when it is told not to normalise.
    return literal if str(literal) == text else _ill_typed(text, datatype)


def _ill_typed(text: str, datatype: rdflib.URIRef) -> rdflib.Literal:
    """What rdflib's constructor would build, without the traceback that it logs."""
    literal = rdflib.Literal(text)
    literal._datatype, literal._value, literal._ill_typed = datatype, None, True
    return literal
