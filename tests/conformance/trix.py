"""Writing the dataset of a W3C test as one TriX document."""

import re

import pyoxigraph
from lxml import etree
from lxml.builder import ElementMaker

from sparql2xq.base.terms import STRING
from sparql2xq.syntax.sparql.parser import parse_query
from tests.support.w3c import path_of, read_rdf

NAMESPACE = "http://www.w3.org/2004/03/trix/trix-1/"
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
TRIX = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


def write_trix(case, path):
    """Default-graph data becomes unnamed graphs. Other data, and what FROM names, is named by its file's IRI."""
    dataset = parse_query(case.text).dataset
    requested = map(path_of, dataset.default + dataset.named) if dataset else ()
    named = dict.fromkeys((*case.graph_data, *requested))
    graphs = [(file, False) for file in case.data] + [(file, True) for file in named]
    root = TRIX.TriX(*(_graph(file, is_named, f"g{number}") for number, (file, is_named) in enumerate(graphs)))
    path.write_bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))
    return path


def _written_tags(file):
    """pyoxigraph puts language tags in lower case, but some tests are about their case."""
    tagged = re.findall(r'"([^"\n]*)"@([A-Za-z0-9-]+)', file.read_text(encoding="utf-8"))
    return {(text, tag.lower()): tag for text, tag in tagged}


def _graph(file, is_named, blank_prefix):
    labels = {}
    tags = _written_tags(file)

    def element(term):
        if isinstance(term, pyoxigraph.NamedNode):
            return TRIX.uri(term.value)
        if isinstance(term, pyoxigraph.BlankNode):
            return TRIX.id(labels.setdefault(term, f"{blank_prefix}b{len(labels)}"))
        if term.language:
            return TRIX.plainLiteral(term.value, {XML_LANG: tags.get((term.value, term.language), term.language)})
        if term.datatype.value == STRING:
            return TRIX.plainLiteral(term.value)
        return TRIX.typedLiteral(term.value, datatype=term.datatype.value)

    name = [TRIX.uri(file.as_uri())] if is_named else []
    return TRIX.graph(*name, *(TRIX.triple(*map(element, quad.triple)) for quad in read_rdf(file)))
