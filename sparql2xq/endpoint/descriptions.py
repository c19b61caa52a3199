"""What the endpoint says of itself: its service description, its ontology and its mapping."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Mapping as Table

from sparql2xq import api
from sparql2xq.api import Mapping
from sparql2xq.base.terms import RDF_TYPE, STANDARD_PREFIXES, BlankNode, Iri, Triple, tagged
from sparql2xq.endpoint.negotiation import Preference
from sparql2xq.endpoint.tasks import Written, write_result
from sparql2xq.execution import SEPARATOR, Spool, output_of
from sparql2xq.mapping import native_text
from sparql2xq.results import Result, Shape
from sparql2xq.syntax.xquery.program import Column

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = "http://www.w3.org/ns/formats/"
_RESULT_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("XML", "JSON", "CSV", "TSV")),
    *("Turtle", "N-Triples", "N-Quads", "RDF_XML", "JSON-LD"),
)
_COLUMNS = (Column("subject"), Column("predicate"), Column("object"))


def service_description(url: str, preference: Preference) -> Written:
    facts = [
        (RDF_TYPE, _SD + "Service"),
        (_SD + "endpoint", url + "sparql"),
        (_SD + "supportedLanguage", _SD + "SPARQL11Query"),
        (_SD + "feature", _SD + "UnionDefaultGraph"),
        *((_SD + "resultFormat", _FORMATS + name) for name in _RESULT_FORMATS),
    ]
    triples = [(BlankNode("service"), Iri(predicate), Iri(value)) for predicate, value in facts]
    return _graph(triples, {"sd": _SD, "formats": _FORMATS}, preference)


def ontology(preference: Preference, mapping: Mapping) -> Written:
    return _graph(api.model_of(mapping).ontology(), api.model_of(mapping).prefixes, preference)


def mapping_file(mapping: Mapping) -> Written:
    """It names no ontology, so that it can be used as it is."""
    return Written("application/xml", Spool.of([native_text(api.unadapted(api.model_of(mapping)), None)]), ())


def _graph(triples: Iterable[Triple], prefixes: Table[str, str], preference: Preference) -> Written:
    chosen = preference.choose(Shape.GRAPH)
    cells = "".join(tagged(term) + SEPARATOR for triple in dict.fromkeys(triples) for term in triple)
    result = Result("CONSTRUCT", _COLUMNS, output_of([cells.encode()]), {**STANDARD_PREFIXES, **prefixes})
    return write_result(result, chosen)
