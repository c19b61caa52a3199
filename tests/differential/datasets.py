"""The data that queries are compared on."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path

import pyoxigraph
from lxml.builder import ElementMaker
from lxml.etree import tostring
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad

import sparql2xq
from tests.differential.oracle import Oracle, is_piece
from tests.support.answers import mapping_of
from tests.support.environment import PROJECT
from tests.support.reference import statements, tree
from tests.support.vocabularies import BASE, Corpus, corpus

DATA = Path(__file__).with_name("data")
NAMES = ("persons", "library", "inferred", "w3c-ipo", "mets", "trix", "keyed", "rml")
VOCABULARY = "urn:sparql2xq:vocab#"
TRIX = ElementMaker(namespace="http://www.w3.org/2004/03/trix/trix-1/")


class Dataset:
    """Documents, and their quads with their reifiers. Lists are sorted, so that a seed always draws the same query."""

    def __init__(self, documents, load_mapping, statements, union=True):
        self.documents = list(documents)
        self.load_mapping = load_mapping
        self.store = Oracle(sorted(statements, key=str), tree(self.documents, BASE), union)
        self.quads = sorted(self.store.view, key=str)
        self.graphs = sorted(self.store.view.named_graphs(), key=str)
        self.read_from_pieces = {quad.predicate for quad, reifier in statements if is_piece(reifier)}
        self._trees = {}
        self.has_blank_nodes = any(isinstance(quad.subject, BlankNode) for quad in self.quads)
        self.objects = defaultdict(list)
        for quad in self.quads:
            self.objects[quad.predicate].append(quad.object)

    @cached_property
    def mapping(self):
        return self.load_mapping()

    @cached_property
    def reifiers(self):
        """By triple, as pyoxigraph spells that."""
        found = defaultdict(list)
        for quad, reifier in self.store.statements:
            stored = next(self.store.view.quads_for_pattern(*quad))
            found[stored.triple].append(reifier)
        return found

    def tree_triples(self, graphs):
        """Those about elements and documents."""
        if graphs not in self._trees:
            self._trees[graphs] = [each for each in self.store.tree_in(graphs) if not is_piece(each.subject)]
        return self._trees[graphs]

    def triples(self, graphs):
        return [quad.triple for quad in self.quads if quad.graph_name in graphs]


def dataset(name, folder):
    if name == "trix":
        quads = list(pyoxigraph.parse(path=DATA / "people.trig"))
        (folder / "people.xml").write_bytes(as_trix(quads))
        mapping = PROJECT / "mappings" / "trix.xml"
        return Dataset(
            [folder / "people.xml"], lambda: sparql2xq.Mapping.load(mapping), list(trix_statements(quads)), union=False
        )
    if name == "keyed":
        source = xml_corpus("persons")
        quads = list(keyed_statements(statements_of(source)))
        return Dataset(source.documents, lambda: sparql2xq.Mapping.load(DATA / "keyed.xml"), quads)
    if name == "rml":
        source = xml_corpus("persons")
        quads = list(rml_statements(statements_of(source)))
        return Dataset(source.documents, lambda: sparql2xq.Mapping.load(DATA / "keyed.ttl"), quads, union=False)
    source = xml_corpus(name)
    return Dataset(source.documents, lambda: mapping_of(source), statements_of(source))


def statements_of(source):
    return statements(source.schema, source.documents, BASE, source.catalog)


def values_in(found):
    return {(quad.subject, quad.predicate.value.removeprefix(VOCABULARY)): quad.object.value for quad, _ in found}


def rml_statements(found):
    """What data/keyed.ttl makes of the persons: subjects that several elements share, a template, a join, graphs."""
    found = [each for each in found if each[0].graph_name.value.endswith("/persons.xml")]
    values = values_in(found)
    people = {node: NamedNode(f"urn:person:{values[node, 'LastName']}") for node, name in values if name == "id"}
    graphs = {"FirstName": "names", "Age": "work", "Manager": "work"}
    for (subject, predicate, value, _), piece in found:
        name = predicate.value.removeprefix(VOCABULARY)
        reifier = subject if name == "Age" else piece
        if name not in ("id", *graphs) and value.value != VOCABULARY + "Person_Type":
            continue
        bosses = (iri for node, iri in people.items() if values[node, "id"] == value.value)
        for each in bosses if name == "Manager" else [value]:
            yield Quad(people[subject], predicate, each), reifier
            if name in graphs:
                yield Quad(people[subject], predicate, each, NamedNode(f"urn:graph:{graphs[name]}")), reifier
        if name == "id":
            card = NamedNode(f"urn:card:{value.value}")
            yield Quad(people[subject], NamedNode(VOCABULARY + "card"), card), subject


def keyed_statements(found):
    """What data/keyed.xml makes of the persons: unique and shared IRI templates, positional nodes, and a link."""
    values = values_in(found)
    people = {
        node: NamedNode(f"urn:person:{key}-{values[node, 'LastName']}")
        for (node, name), key in values.items()
        if name == "id"
    }
    cities = {node: NamedNode(f"urn:city:{city}") for (node, name), city in values.items() if name == "City"}
    for (subject, predicate, value, graph), reifier in found:
        name = predicate.value.removeprefix(VOCABULARY)
        if name == "Manager":
            bosses = (iri for node, iri in people.items() if values[node, "id"] == value.value)
            yield from ((Quad(people[subject], predicate, boss, graph), reifier) for boss in bosses)
        elif name == "City":
            yield Quad(subject, predicate, cities[subject], graph), subject
        elif name == "Street" and subject in cities:
            yield Quad(cities[subject], predicate, value, graph), reifier
        elif name in ("id", "LastName", "FirstName", "Age", "Salary", "Address", "Number") or (
            name.endswith("#type") and value.value != VOCABULARY + "Persons_Type"
        ):
            yield Quad(people.get(subject, subject), predicate, value, graph), reifier


def xml_corpus(name):
    if name == "inferred":
        return Corpus(None, xml_corpus("library").documents)
    source = corpus(name)
    if name in ("persons", "library"):
        return source._replace(documents=(*source.documents, DATA / f"{name}-2.xml"))
    return source._replace(documents=source.documents[-2:])


def by_graph(quads):
    graphs = defaultdict(list)
    for quad in quads:
        graphs[quad.graph_name].append(quad)
    return graphs


def as_trix(quads):
    graphs = (
        TRIX.graph(*trix_name(name), *(TRIX.triple(*map(trix_term, quad.triple)) for quad in held))
        for name, held in by_graph(quads).items()
    )
    return tostring(TRIX.TriX(*graphs))


def trix_statements(quads):
    """The mapping's XPath selects a node only for a literal with a language. Otherwise it computes a string."""
    for number, (name, held) in enumerate(by_graph(quads).items(), start=1):
        for position, quad in enumerate(held, start=len(trix_name(name)) + 1):
            step = "/3" if getattr(quad.object, "language", None) else ""
            yield quad, NamedNode(f"{BASE}people.xml#element(/1/{number}/{position}{step})")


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
