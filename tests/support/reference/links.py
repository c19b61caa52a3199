"""The links of one document: IDREFs and keyrefs."""

from collections import defaultdict

from lxml import etree

from tests.support.reference.literals import XSD
from tests.support.reference.reading import iri


class Links:
    """Is told what a walk over the document finds, then gives the links as (subject, property, object, reifier)."""

    def __init__(self):
        self.identified = defaultdict(list)
        self.references = []
        self.readings = {}
        self.nodes = {}
        """For each element its own node, or its parent's if it is a literal."""
        self.values = {}
        """The literals of (element, attribute name), or of (element, None) for its text."""
        self.pieces = {}
        """The IRIs of what these are read from."""

    def note_value(self, node, properties, kind, values, piece):
        for value in values:
            if kind.builtin == "ID":
                self.identified[value.value].append(node)
            if kind.is_reference:
                self.references += [(node, name + "_target", value.value, piece) for name in properties]

    def __iter__(self):
        for source, name, identifier, piece in self.references:
            yield from ((source, name, target, piece) for target in self.identified[identifier])
        for scope, reading in self.readings.items():
            for keyref in reading.keyrefs:
                yield from self.follow(keyref, scope)

    def follow(self, keyref, scope):
        targets = self.table(keyref.refer, scope)
        for source, wanted, piece in self.rows(keyref, scope):
            yield from ((source, iri(keyref.name), target, piece) for target, key, _ in targets if key == wanted)

    def table(self, key, element):
        """The element's own rows of a key, and those from below it whose values it does not have itself."""
        own = list(self.rows(key, element)) if key in self.readings[element].keys else []
        taken = [values for _, values, _ in own]
        below = (child for child in element.iterchildren(etree.Element) if child in self.readings)
        return own + [row for child in below for row in self.table(key, child) if row[1] not in taken]

    def rows(self, constraint, scope):
        for element in select(constraint.selector, scope):
            key = [self.field(field, element) for field in constraint.fields]
            if element in self.nodes and all(key):
                yield self.nodes[element], key, self.pieces[places(constraint.fields[0], element)[0]]

    def field(self, field, element):
        return [comparable(value) for place in places(field, element) for value in self.values.get(place, ())]


def places(field, element):
    found = select(field, element)
    return [(each.getparent(), each.attrname) if isinstance(each, str) else (each, None) for each in found]


def select(selector, element):
    return element.xpath(selector.path, namespaces={key: name for key, name in selector.namespaces.items() if key})


def comparable(literal):
    """Keys are equal by value: the integer 1 is the decimal 1, and a language does not count."""
    datatype = "string" if literal.language else literal.datatype.value.removeprefix(XSD)
    return literal.value, "decimal" if datatype == "integer" else datatype
