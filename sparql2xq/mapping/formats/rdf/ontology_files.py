"""Reading ontologies, with rdflib imported only when one is read."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sparql2xq.base.terms import RDF, Triple

RDF_XML_ROOT = f"{{{RDF}}}RDF"


def read_rdf(path: Path) -> Sequence[Triple]:
    """The distinct triples of an RDF file, in the file's order and with their lexical forms. Nothing is fetched."""
    from sparql2xq.mapping.formats.rdf.reader import read_rdf_file

    return read_rdf_file(path).triples
