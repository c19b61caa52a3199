"""The data that queries are compared on."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path

import pyoxigraph
from lxml.builder import ElementMaker
from lxml.etree import tostring
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode

import sparql2xq
from tests.support.answers import mapping_of, oracle
from tests.support.environment import PROJECT
from tests.support.vocabularies import Corpus, corpus, reference_quads

DATA = Path(__file__).with_name("data")
NAMES = ("persons", "library", "inferred", "w3c-ipo", "mets", "trix")
TRIX = ElementMaker(namespace="http://www.w3.org/2004/03/trix/trix-1/")


class Dataset:
    """Documents, and the quads that they stand for. Lists are sorted, so that a seed always draws the same query."""

    def __init__(self, documents, load_mapping, quads, union=True):
        self.documents = list(documents)
        self.load_mapping = load_mapping
        self.store = oracle(quads, union)
        self.quads = sorted(self.store, key=str)
        self.graphs = sorted(self.store.named_graphs(), key=str)
        self.has_blank_nodes = any(isinstance(quad.subject, BlankNode) for quad in self.quads)
        self.objects = defaultdict(list)
        for quad in self.quads:
            self.objects[quad.predicate].append(quad.object)

    @cached_property
    def mapping(self):
        return self.load_mapping()

    def triples(self, graphs):
        return [quad.triple for quad in self.quads if quad.graph_name in graphs]


def dataset(name, folder):
    if name == "trix":
        quads = list(pyoxigraph.parse(path=DATA / "people.trig"))
        (folder / "people.xml").write_bytes(as_trix(quads))
        mapping = PROJECT / "mappings" / "trix.xml"
        return Dataset([folder / "people.xml"], lambda: sparql2xq.Mapping.load(mapping), quads, union=False)
    source = xml_corpus(name)
    return Dataset(source.documents, lambda: mapping_of(source), reference_quads(source))


def xml_corpus(name):
    if name == "inferred":
        return Corpus(None, xml_corpus("library").documents)
    source = corpus(name)
    if name in ("persons", "library"):
        return source._replace(documents=(*source.documents, DATA / f"{name}-2.xml"))
    return source._replace(documents=source.documents[-2:])


def as_trix(quads):
    graphs = defaultdict(list)
    for quad in quads:
        graphs[quad.graph_name].append(TRIX.triple(*map(trix_term, quad.triple)))
    return tostring(TRIX.TriX(*(TRIX.graph(*trix_name(name), *triples) for name, triples in graphs.items())))


def trix_name(graph):
    return [] if graph == DefaultGraph() else [trix_term(graph)]


def trix_term(term):
    match term:
        case NamedNode():
            return TRIX.uri(term.value)
        case Literal() if term.language:
            return TRIX.plainLiteral(term.value, {"{http://www.w3.org/XML/1998/namespace}lang": term.language})
        case Literal():
            return TRIX.typedLiteral(term.value, datatype=term.datatype.value)
    return TRIX.id(term.value)
