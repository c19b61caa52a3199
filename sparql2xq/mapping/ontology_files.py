"""Reading and writing ontologies. Only reading needs rdflib, which is imported then."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sparql2xq.mapping.rdf_writers import rdf_xml_text, turtle_text
from sparql2xq.terms import RDF, Triple

__all__ = ["RDF_XML_ROOT", "rdf_xml_text", "read_rdf", "turtle_text"]

RDF_XML_ROOT = f"{{{RDF}}}RDF"


def read_rdf(path: Path) -> Sequence[Triple]:
    """The distinct triples of an RDF file, in the file's order and with their lexical forms. Nothing is fetched."""
    from sparql2xq.mapping.rdf_reader import read_rdf_file

    return read_rdf_file(path).triples
