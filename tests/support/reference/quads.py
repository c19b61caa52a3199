"""Walking documents to list their quads."""

import os
from functools import cache
from pathlib import Path
from urllib.parse import quote

from lxml import etree
from pyoxigraph import NamedNode, Quad

from tests.support.reference.declared import DeclaredSchema
from tests.support.reference.inferred import InferredSchema
from tests.support.reference.links import Links
from tests.support.reference.literals import STRING, collapse, literals
from tests.support.reference.pieces import attribute_iri, item_iri, tree_of
from tests.support.reference.reading import XML_ID, XML_LANG, all_text, children, is_nil

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
SX = "urn:sparql2xq:fn#"


def materialise(schemas, documents, base=None, catalog=None):
    """The view as a set of pyoxigraph quads, each in its document's graph, with exact lexical forms.

    `schemas` and `documents` are each a path or several; with no schemas the documents give the schema. A folder
    stands for the files below it, DTDs aside. Mind that a pyoxigraph `Store` rewrites the literals that it is given.
    """
    return {quad for quad, _ in statements(schemas, documents, base, catalog)}


def statements(schemas, documents, base=None, catalog=None):
    """Each quad of the view with each of its reifiers."""
    roots = {name: parse(path) for name, path in named_files(documents, base)}
    paths = as_paths(schemas)
    schema = declared_schema(paths, catalog, *map(Path.read_bytes, paths)) if paths else InferredSchema(roots.values())
    return {
        (Quad(subject, NamedNode(predicate), value, NamedNode(name)), reifier)
        for name, root in roots.items()
        for subject, predicate, value, reifier in Walk(name).document(root, schema.read_root(root))
    }


def tree(documents, base=None):
    """The tree as quads, those about attributes and tokens too."""
    return [
        Quad(subject, NamedNode(SX + predicate), value, NamedNode(name))
        for name, path in named_files(documents, base)
        for subject, predicate, value in tree_of(name, parse(path))
    ]


def triples_of(quads):
    """The default graph, as N-Triples lines without their final dot."""
    return {str(quad.triple) for quad in quads}


@cache
def declared_schema(paths, catalog, *_contents):
    return DeclaredSchema(paths, catalog)


def as_paths(paths):
    return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths or ()))


def named_files(documents, base):
    for given in as_paths(documents):
        folder, files = (given, sorted(given.rglob("*"))) if given.is_dir() else (given.parent, [given])
        for path in files:
            if path.is_file() and path.suffix != ".dtd":
                yield base + quote(path.relative_to(folder).as_posix()) if base else path.resolve().as_uri(), path


def parse(path):
    parser = etree.XMLParser(load_dtd=True, attribute_defaults=True, resolve_entities=True, collect_ids=False)
    return etree.parse(str(path), parser).getroot()


def with_reifiers(values, holder, kind):
    """A default has no items in the XML, so its kind is given as a string."""
    return [(value, item_iri(holder, number) if kind.item else holder) for number, value in enumerate(values, start=1)]


class Walk:
    def __init__(self, document_iri):
        self.iri = document_iri
        self.links = Links()

    def document(self, root, reading):
        if reading:
            yield from self.element(root, reading, NamedNode(self.iri), "/1")
            yield from self.links

    def element(self, element, reading, parent, position):
        own = self.links.pieces[element, None] = NamedNode(f"{self.iri}#element({position})")
        for attribute in reading.attributes:
            is_written = attribute.name in element.attrib
            self.links.pieces[element, attribute.name] = attribute_iri(own, attribute.name) if is_written else own
            element.set(attribute.name, attribute.text)  # so that a key's XPath finds the defaults
        node = own if reading.is_node else parent
        self.links.readings[element] = reading
        self.links.nodes[element] = node
        values = self.links.values[element, None] = self.text(element, reading)
        self.links.note_value(node, () if reading.is_node else reading.properties, reading.text or STRING, values, own)
        read = with_reifiers(values, own, (all_text(element) and reading.text) or STRING)
        if not reading.is_node:
            yield from ((parent, name, *each) for name in reading.properties for each in read)
            return
        yield from ((parent, name, node, own) for name in reading.properties)
        yield from ((node, RDF + "type", NamedNode(name), own) for name in reading.classes)
        yield from ((node, RDF + "value", *each) for each in read)
        yield from self.attributes(element, reading, node)
        for number, child in enumerate([] if is_nil(element) else children(element), start=1):
            if child_reading := reading.read_child(child):
                yield from self.element(child, child_reading, node, f"{position}/{number}")

    def text(self, element, reading):
        if is_nil(element) or not (reading.text or reading.mixed):
            return []
        text = all_text(element)
        if not text and not children(element):
            text = reading.default or ""
        if reading.mixed and not collapse(text):
            return []
        return literals(text, reading.text or STRING, element.get(XML_LANG))

    def attributes(self, element, reading, node):
        for name, predicate, kind, text in reading.attributes:
            values = self.links.values[element, name] = literals(text, kind)
            piece = self.links.pieces[element, name]
            self.links.note_value(node, (predicate,), kind, values, piece)
            if name == XML_ID:
                self.links.identified[collapse(text)].append(node)
            yield from (
                (node, predicate, *each) for each in with_reifiers(values, piece, STRING if piece == node else kind)
            )
