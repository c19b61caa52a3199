"""Random documents for a random schema. Their structure is valid; some of their values are not."""

from itertools import count

from lxml import etree

from tests.mapping.view.random_schemas import FOREIGN, ID, KEY, LOCAL_NAMES, OTHER, WORDS, Simple

XSI = "http://www.w3.org/2001/XMLSchema-instance"
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
DEPTH = 4


def clark(namespace, local):
    return f"{{{namespace}}}{local}" if namespace else local


class RandomDocument:
    def __init__(self, schema):
        self.schema = schema
        self.random = schema.random
        self.chance = schema.chance
        self.identifiers, self.keys = count(1), count(1)
        declaration = schema.elements[0] if self.chance(0.8) else self.random.choice(schema.elements)
        prefixes = {"xsi": XSI, "b": OTHER, "w": FOREIGN} | ({"a": schema.main} if schema.main else {})
        self.root = etree.Element(clark(*declaration.name), nsmap=prefixes)
        self.fill(self.root, declaration, DEPTH)

    def write(self, path):
        path.write_bytes(etree.tostring(self.root, encoding="utf-8"))
        return path

    def value(self, kind):
        if kind is ID:
            return f"i{next(self.identifiers)}"
        return f"0{next(self.keys)}" if kind is KEY else self.random.choice(kind.samples)

    def fill(self, element, declaration, depth):
        kind = declaration.type
        if (derived := self.schema.derived_from(kind)) and self.chance(0.4):
            kind = self.random.choice(derived)
            element.set(clark(XSI, "type"), kind.reference)
        if not isinstance(kind, Simple):
            self.add_attributes(element, kind)
        text = kind if isinstance(kind, Simple) else kind.text
        if declaration.nillable and self.chance(0.3):
            element.set(clark(XSI, "nil"), self.random.choice(("true", "1")))
        elif text:
            element.text = "" if declaration.default and self.chance(0.5) else self.value(text)
        else:
            self.add_children(element, kind, depth)
            self.add_text(element, WORDS if kind.mixed else ("", "\n"))

    def add_attributes(self, element, kind):
        for step in kind.lineage:
            for attribute in step.attributes:
                if self.chance(0.7):
                    element.set(clark(*attribute.name), self.value(attribute.type))
            if step.language and self.chance(0.7):
                element.set(XML_LANG, self.random.choice(("en", "de-AT", "", "not a tag")))
            if step.attribute_wildcard:
                element.set(clark(self.random.choice(step.attribute_wildcard.namespaces), "extra"), " 01")

    def add_children(self, element, kind, depth):
        declarations = (child for step in kind.lineage for child in step.own_children)
        declared = {name for child in declarations for name in self.schema.names_of(child)}
        for step in kind.lineage if depth else ():
            for child in step.own_children:
                for _ in range(self.random.choice((0, 1, 1, 2) if depth > 2 else (0, 0, 1))):
                    member = self.random.choice(self.substitutes(child))
                    self.fill(etree.SubElement(element, clark(*member.name)), member, depth - 1)
            for _ in range(2 if step.wildcard else 0):
                name = self.random.choice(step.wildcard.namespaces), self.random.choice(LOCAL_NAMES)
                if name not in declared:
                    self.add_open(element, name, depth - 1)

    def substitutes(self, declaration):
        members = (each for each in self.schema.elements if each.head is declaration)
        return [declaration, *(each for member in members for each in self.substitutes(member))]

    def add_open(self, parent, name, depth):
        element = etree.SubElement(parent, clark(*name))
        for declaration in self.schema.elements:
            if declaration.name == name:
                self.fill(element, declaration, depth)
                return
        namespaces = ("", FOREIGN, OTHER, self.schema.main)
        if self.chance(0.3):
            element.set(clark(self.random.choice(namespaces), "extra"), self.random.choice(WORDS))
        for _ in range(self.random.randint(0, 2) if depth else 0):
            self.add_open(element, (self.random.choice(namespaces), self.random.choice(LOCAL_NAMES)), depth - 1)
        self.add_text(element, WORDS)

    def add_text(self, element, texts):
        if self.chance(0.1):
            element.insert(0, etree.Comment("not counted"))
        element.text = self.random.choice(texts)
        for child in element:
            child.tail = self.random.choice(texts)
