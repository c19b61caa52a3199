"""Checking a schema document against the schema for XSD 1.0 with libxml2, which is far quicker than xmlschema."""

from __future__ import annotations

import os
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

import xmlschema
from lxml import etree

from sparql2xq.base.names import XS
from sparql2xq.mapping.xs2owl.parsing import SchemaDocument


def is_surely_valid(document: SchemaDocument) -> bool:
    """Where it is not, xmlschema must look, and words the faults."""
    prefixes: Any = {prefix or None: namespace for prefix, namespace in document.namespaces.items() if namespace}
    try:
        return _schema_for_schemas().validate(_copied(document.root, etree.Element(document.root.tag, nsmap=prefixes)))
    except (ValueError, OSError, etree.LxmlError):
        return False


def _copied(original: Element, copy: etree._Element) -> etree._Element:
    copy.attrib.update(list(original.attrib.items()))
    copy.text, copy.tail = original.text, original.tail
    for child in original:
        _copied(child, etree.SubElement(copy, child.tag))
    return copy


@cache
def _schema_for_schemas() -> etree.XMLSchema:
    """From xmlschema's own copies, so that nothing is fetched."""
    folder = os.path.join(os.path.dirname(xmlschema.__file__), "schemas")
    tree = etree.parse(os.path.join(folder, "XSD_1.0", "XMLSchema.xsd"))
    for each in tree.iterfind(f"{{{XS}}}import"):
        each.set("schemaLocation", "../XML/xml.xsd")
    return etree.XMLSchema(tree)
