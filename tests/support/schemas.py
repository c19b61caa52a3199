"""Small schemas written inside tests, and their ontologies as rdflib graphs."""

import rdflib

from sparql2xq.base.terms import DEFAULT_VOCABULARY, BlankNode, Iri
from sparql2xq.mapping.xs2owl.generator import generate_from
from sparql2xq.mapping.xs2owl.options import SchemaOptions
from sparql2xq.mapping.xs2owl.sources import read_sources

XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xs="http://www.w3.org/2001/XMLSchema"'
V = rdflib.Namespace(DEFAULT_VOCABULARY)


def generate(paths, options):
    """Without the cache."""
    return generate_from(read_sources(paths, options), options)


def schema_text(body, attributes=""):
    """The body starts on line 2."""
    return f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" {attributes}>\n{body}</xs:schema>'


def write_schema(path, body, attributes=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(schema_text(body, attributes), encoding="utf-8")
    return path


def model_of(folder, body, attributes="", **options):
    return generate([write_schema(folder / "main.xsd", body, attributes)], SchemaOptions(**options))


def element(name, content="", attributes="", extra=""):
    """An element with an anonymous type, whose content is a sequence. `extra` follows the type."""
    return (
        f'<xs:element name="{name}"><xs:complexType><xs:sequence>{content}</xs:sequence>{attributes}</xs:complexType>'
        f"{extra}</xs:element>"
    )


def ontology_graph(model):
    def converted(term):
        if isinstance(term, Iri):
            return rdflib.URIRef(term.value)
        if isinstance(term, BlankNode):
            return rdflib.BNode(term.label)
        datatype = None if term.language or term.datatype == str(rdflib.XSD.string) else term.datatype
        return rdflib.Literal(term.lexical, term.language, datatype, normalize=False)

    graph = rdflib.Graph()
    for triple in model.ontology():
        graph.add(tuple(map(converted, triple)))
    return graph
