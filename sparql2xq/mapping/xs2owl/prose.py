"""The text for people in an `xs:documentation`, which may hold markup or a record of fields."""

from __future__ import annotations

from xml.etree.ElementTree import Element

_TELLING_FIELDS = ("definition", "description")


def prose_of(documentation: Element) -> str:
    """Of a record, the field that explains it: a definition or description, else the longest. Of markup, all."""
    holders = [element for element in documentation.iter() if len(element)]
    if not holders or any(map(_has_own_text, holders)):
        return "".join(documentation.itertext())
    fields = [
        (element.tag.rpartition("}")[2].lower(), element.text)
        for element in documentation.iter()
        if element.text and element.text.strip()
    ]
    for wanted in _TELLING_FIELDS:
        if texts := [text for name, text in fields if name == wanted]:
            return " ".join(texts)
    texts = [text for _, text in fields]
    # A name that comes twice is that of a paragraph or an item, not of a field.
    return max(texts, key=len, default="") if len(dict(fields)) == len(fields) else " ".join(texts)


def _has_own_text(element: Element) -> bool:
    return any(text and text.strip() for text in (element.text, *(child.tail for child in element)))
