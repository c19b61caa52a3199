"""What a schema, or the lack of one, says about one element of a document."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote

from lxml import etree
from pyoxigraph import NamedNode

from tests.support.reference.literals import TextType, collapse

XML = "http://www.w3.org/XML/1998/namespace"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
XML_LANG = f"{{{XML}}}lang"
XML_ID = f"{{{XML}}}id"
DEFAULT_VOCABULARY = "urn:sparql2xq:vocab#"


class Attribute(NamedTuple):
    name: str
    property: str
    type: TextType
    text: str


@dataclass(frozen=True)
class Reading:
    properties: tuple[str, ...]
    """The element's own, then those of the heads above it."""
    is_node: bool = False
    classes: tuple[str, ...] = ()
    attributes: tuple[Attribute, ...] = ()
    text: TextType | None = None
    mixed: bool = False
    default: str | None = None
    read_child: Callable = lambda child: None
    """Gives a child's reading, or None if the child is not allowed here."""
    keyrefs: tuple = ()
    keys: tuple = ()


def split(name):
    name = etree.QName(name)
    return name.namespace or "", name.localname


def vocabulary(namespace, otherwise=DEFAULT_VOCABULARY):
    if not namespace:
        return otherwise
    plain = namespace if namespace[-1] in "#/" else namespace + "#"
    try:
        return NamedNode(plain).value
    except ValueError:
        return "urn:sparql2xq:ns:" + quote(plain.removesuffix("#"), safe="") + "#"


def iri(name, otherwise=DEFAULT_VOCABULARY, prefix=""):
    namespace, local = split(name)
    return vocabulary(namespace, otherwise) + prefix + local


def children(element):
    return list(element.iterchildren(etree.Element))


def attributes(element):
    return {name: text for name, text in element.attrib.items() if split(name)[0] != XSI}


def all_text(element):
    return str(element.xpath("string()"))


def has_own_text(element):
    return bool(collapse("".join(element.xpath("text()"))))


def is_nil(element):
    return collapse(element.get(f"{{{XSI}}}nil", "")) in ("true", "1")
