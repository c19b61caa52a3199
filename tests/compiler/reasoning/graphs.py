"""Small graphs written as TriG and queried as TriX, with answers in a short notation."""

import warnings
from xml.sax.saxutils import escape

import rdflib

import sparql2xq
from tests.support.environment import PROJECT

NAMESPACE = "urn:sparql2xq:vocab#"
PREFIXES = (
    f"@prefix : <{NAMESPACE}> . @prefix owl: <{rdflib.OWL}> . "
    f"@prefix rdfs: <{rdflib.RDFS}> . @prefix xsd: <{rdflib.XSD}> .\n"
)
TRIX = sparql2xq.Mapping.load(PROJECT / "mappings" / "trix.xml")


def trix_text(trig):
    dataset = rdflib.Dataset()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        dataset.parse(data=PREFIXES + trig, format="trig")
    graphs = []
    for graph in dataset.graphs():
        name = _element(graph.identifier) if graph.identifier.startswith(NAMESPACE) else ""
        triples = "".join(f"<triple>{''.join(map(_element, triple))}</triple>" for triple in sorted(graph))
        graphs.append(f"<graph>{name}{triples}</graph>")
    return f'<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/">{"".join(graphs)}</TriX>'


def _element(term):
    if not isinstance(term, rdflib.Literal):
        return f"<uri>{escape(term)}</uri>"
    return f'<typedLiteral datatype="{term.datatype or rdflib.XSD.string}">{escape(term)}</typedLiteral>'


def rows(connection, query, bindings=None):
    """The solutions, sorted, as in `a b, a c`. Each term is its local name or its text; `-` is unbound."""
    found = connection._query(query, bindings)
    return ", ".join(sorted(" ".join(map(_short, row)) for row in found))


def _short(term):
    return "-" if term is None else "_" if isinstance(term, rdflib.BNode) else str(term).rpartition("#")[2]
