"""XML as text in one normal form, so that equal elements are equal strings and no tree is walked to compare them.

It is what lxml writes, with the attributes sorted. So `<` and `>` are markup, but in comments and instructions.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial

from lxml import etree

from sparql2xq.base.records import NamedTuple

_ASIDE = r"<!--.*?-->|<\?.*?\?>"
_UNSORTED = re.compile(r'(<(?:!--.*?--|\?.*?\?|[^ <>]++ [^"]++"[^"]*+" [^>]*+)>)', re.DOTALL)
_ASIDES = re.compile(_ASIDE, re.DOTALL)
_SIMPLE = re.compile(rf"[^<]++|{_ASIDE}|<[^>]++(?:(?<=/)>|>[^<]*+</[^>]++>)", re.DOTALL)
_NAME = re.compile(r"<([^ />!?]+)")
_ATTRIBUTE = re.compile(r' ([^=]+)="([^"]*)"')
_OF_LITERALS = re.compile(r"xml:lang|xmlns(:.*)?|.*:nil")


class Text(NamedTuple):
    """A document."""

    before: str
    root: str
    after: str


def parsed(data: bytes) -> etree._Element:
    """For text from a `Reader`, whose DTD is safe and names no other file."""
    parser = partial(
        etree.XMLParser, encoding="utf-8", attribute_defaults=True, collect_ids=False, huge_tree=True, no_network=True
    )
    try:
        root = etree.fromstring(data, strict := parser())
    except etree.XMLSyntaxError:
        # libxml2 alone refuses a namespace that is no URI.
        if any(not each.type_name.startswith("WAR_NS_URI") for each in strict.error_log):
            raise
        root = etree.fromstring(data, parser(recover=True))
    for each in root.iter("*") if b"CDATA[]]>" in data else ():
        each.text = each.text or None  # Otherwise an empty element would be written in two ways.
    return root


def normal_form(root: etree._Element) -> Text:
    def joined(nodes: Iterable[etree._Element]) -> str:
        return "".join(etree.tostring(node, encoding="unicode", with_tail=False) for node in nodes)

    pieces = _UNSORTED.split(joined([root]))
    pieces[1::2] = map(_sorted, pieces[1::2])
    return Text(joined(reversed(list(root.itersiblings(preceding=True)))), "".join(pieces), joined(root.itersiblings()))


@lru_cache(maxsize=1 << 17)
def _sorted(tag: str) -> str:
    if not (name := name_of(tag)):
        return tag
    return open_tag(name, attributes_of(tag)) + ("/>" if tag.endswith("/>") else ">")


def name_of(xml: str) -> str:
    """Empty unless it is an element."""
    return found[1] if (found := _NAME.match(xml)) else ""


def attributes_of(element: str) -> dict[str, str]:
    """With the declarations of namespaces. The values stay escaped."""
    return dict(_ATTRIBUTE.findall(element, 0, element.index(">")))


def inside(element: str) -> str:
    return element[element.index(">") + 1 : element.rindex("<")]


def open_tag(name: str, attributes: Mapping[str, str]) -> str:
    """A start tag without its last character."""
    return f"<{name}" + "".join([f' {key}="{attributes[key]}"' for key in in_order(attributes)])


def in_order(attributes: Iterable[str]) -> list[str]:
    return sorted(attributes, key=lambda name: (not name.startswith("xmlns"), name))


def element(name: str, attributes: Mapping[str, str], content: str = "") -> str:
    return open_tag(name, attributes) + (f">{content}</{name}>" if content else "/>")


def declarations(attributes: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in attributes.items() if key.partition(":")[0] == "xmlns"}


def is_literal(xml: str) -> bool:
    """Whether queries see the element as a value, which has no IRI to keep."""
    if not all(map(_OF_LITERALS.fullmatch, attributes_of(xml))):
        return False
    at = xml.index(">")
    while (at := xml.find("<", at)) > 0 and (aside := _ASIDES.match(xml, at)):
        at = aside.end()
    return at < 0 or xml[at + 1] == "/"


def children_of(parent: str) -> list[str]:
    """Its elements, texts, comments and instructions."""
    at, end, children = parent.index(">") + 1, parent.rindex("<"), []
    while at < end:
        children.append(child := child_at(parent, at))
        at += len(child)
    return children


def child_at(text: str, start: int) -> str:
    if simple := _SIMPLE.match(text, start):
        return simple[0]
    depth = 0
    for found in _tags_named(name_of(text[start : text.index(">", start)])).finditer(text, start):
        if (tag := found[0])[1] not in "!?":
            depth += -1 if tag[1] == "/" else tag[-2] != "/"
            if not depth:
                break
    return text[start : found.end()]


@lru_cache(maxsize=4096)
def _tags_named(name: str) -> re.Pattern[str]:
    return re.compile(rf"<(?:/?{re.escape(name)}(?:[ /][^>]*)?|!--.*?--|\?.*?\?)>", re.DOTALL)
