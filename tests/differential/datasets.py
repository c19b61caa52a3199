"""The data that queries are compared on."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path

import pyoxigraph
from lxml.builder import ElementMaker
from lxml.etree import tostring
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad

import sparql2xq
from tests.support.answers import mapping_of, oracle
from tests.support.environment import PROJECT
from tests.support.vocabularies import Corpus, corpus, reference_quads

DATA = Path(__file__).with_name("data")
NAMES = ("persons", "library", "inferred", "w3c-ipo", "mets", "trix", "keyed")
VOCABULARY = "urn:sparql2xq:vocab#"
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
    if name == "keyed":
        source = xml_corpus("persons")
        quads = list(keyed_quads(reference_quads(source)))
        return Dataset(source.documents, lambda: sparql2xq.Mapping.load(DATA / "keyed.xml"), quads)
    source = xml_corpus(name)
    return Dataset(source.documents, lambda: mapping_of(source), reference_quads(source))


def keyed_quads(quads):
    """What data/keyed.xml makes of the persons: unique and shared IRI templates, positional nodes, and a link."""
    values = {(quad.subject, quad.predicate.value.removeprefix(VOCABULARY)): quad.object.value for quad in quads}
    people = {
        node: NamedNode(f"urn:person:{key}-{values[node, 'LastName']}")
        for (node, name), key in values.items()
        if name == "id"
    }
    cities = {node: NamedNode(f"urn:city:{city}") for (node, name), city in values.items() if name == "City"}
    for subject, predicate, value, graph in quads:
        name = predicate.value.removeprefix(VOCABULARY)
        if name == "Manager":
            bosses = (iri for node, iri in people.items() if values[node, "id"] == value.value)
            yield from (Quad(people[subject], predicate, boss, graph) for boss in bosses)
        elif name == "City":
            yield Quad(subject, predicate, cities[subject], graph)
        elif name == "Street" and subject in cities:
            yield Quad(cities[subject], predicate, value, graph)
        elif name in ("id", "LastName", "FirstName", "Age", "Salary", "Address", "Number") or (
            name.endswith("#type") and value.value != VOCABULARY + "Persons_Type"
        ):
            yield Quad(people.get(subject, subject), predicate, value, graph)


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
