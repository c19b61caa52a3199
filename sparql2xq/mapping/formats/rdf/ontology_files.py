"""Reading ontologies, with rdflib imported only when one is read."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sparql2xq.base.terms import RDF, Iri, Term, Triple

RDF_XML_ROOT = f"{{{RDF}}}RDF"


def read_rdf(path: Path) -> Sequence[Triple]:
    """The distinct triples of an RDF file, in the file's order and with their lexical forms. Nothing is fetched."""
    from sparql2xq.mapping.formats.rdf.reader import read_rdf_file

    return read_rdf_file(path).triples


def in_vocabulary(triples: Sequence[Triple], path: Path, vocabulary: str) -> Sequence[Triple]:
    """A file with no base names its terms after its own location. They are meant to be in this vocabulary, if any."""
    own = path.absolute().as_uri()

    def moved(term: Term) -> Term:
        location, mark, name = term.value.partition("#") if isinstance(term, Iri) else ("", "", "")
        return term if location != own else Iri(vocabulary + name if mark else vocabulary.removesuffix("#"))

    return [(moved(s), moved(p), moved(o)) for s, p, o in triples] if vocabulary else triples
