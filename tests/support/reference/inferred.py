"""Reading documents that have no schema."""

import re
from collections import defaultdict

from lxml import etree

from tests.support.reference.literals import STRING, TextType, accepts, collapse
from tests.support.reference.reading import (
    XML_LANG,
    Attribute,
    Reading,
    all_text,
    attributes,
    children,
    has_own_text,
    iri,
    is_nil,
    split,
    vocabulary,
)

GUESSES = [TextType(name, name) for name in ("integer", "decimal", "boolean", "date", "dateTime")]


def fits(kind, text):
    if kind.datatype == "boolean":
        return text in ("true", "false")
    if kind.datatype in ("integer", "decimal") and re.match(r"\+|-?0[0-9]", text):
        return False
    return accepts(kind, text)


def guess(texts):
    values = {collapse(text) for text in texts} - {""}
    return next((kind for kind in GUESSES if values and all(fits(kind, value) for value in values)), STRING)


class NameUse:
    """All that the documents show of one element name."""

    def __init__(self, elements):
        self.child_properties = {iri(child.tag) for element in elements for child in children(element)}
        attribute_names = {name for element in elements for name in attributes(element)}
        self.is_node = bool(self.child_properties or attribute_names - {XML_LANG})
        has_text = any(has_own_text(element) for element in elements)
        self.mixed = has_text and bool(self.child_properties)
        self.text = None
        if not self.is_node or (has_text and not self.mixed):
            self.text = guess(all_text(element) for element in elements if not is_nil(element))


class InferredSchema:
    def __init__(self, roots):
        elements, values = defaultdict(list), defaultdict(list)
        for root in roots:
            for element in root.iter(etree.Element):
                elements[element.tag].append(element)
                for name, text in attributes(element).items():
                    values[name].append(text)
        self.attribute_types = {name: guess(texts) for name, texts in values.items()}
        self.uses = {name: NameUse(found) for name, found in elements.items()}

    def read_root(self, element):
        use = self.uses[element.tag]
        return Reading(
            properties=(iri(element.tag),),
            is_node=use.is_node,
            classes=(iri(element.tag) + "_Type",),
            attributes=tuple(self.read_attributes(element, use)),
            text=use.text,
            mixed=use.mixed,
            read_child=self.read_root,
        )

    def read_attributes(self, element, use):
        home = vocabulary(split(element.tag)[0])
        for name, text in attributes(element).items():
            prefix = "attr_" if iri(name, home) in use.child_properties else ""
            yield Attribute(name, iri(name, home, prefix), self.attribute_types[name], text)
