"""The names of our own encoding of variants in XML, which docs/reference/encoding.md describes."""

from __future__ import annotations

from sparql2xq.base.names import Name

VARIANTS = "urn:sparql2xq:variants"
ATTRIBUTES = "urn:sparql2xq:attribute:"
"""Followed by an attribute's own namespace, it is that of the elements which hold the attribute's values."""
CURRENT_VERSION = "1"

# Attributes of the root.
VERSION, DOMAINS = Name(VARIANTS, "version"), Name(VARIANTS, "domains")
# Attributes of any element.
WHEN, ENTITY, ENTITY_ID = Name(VARIANTS, "when"), Name(VARIANTS, "entity"), Name(VARIANTS, "entity-id")
ID, REF, TYPE, LABEL = Name(VARIANTS, "id"), Name(VARIANTS, "ref"), Name(VARIANTS, "type"), Name(VARIANTS, "label")
KEY, ENTITY_KEY, REFS = Name(VARIANTS, "key"), Name(VARIANTS, "entity-key"), Name(VARIANTS, "refs")
# Elements. Only these three hold anything that queries see.
WRAPPER, SHARED, TEXT = Name(VARIANTS, "document"), Name(VARIANTS, "shared"), Name(VARIANTS, "text")


def is_ours(namespace: str) -> bool:
    return namespace == VARIANTS or namespace.startswith(ATTRIBUTES)


def variant_of(attribute: Name) -> Name:
    """The name of the elements that hold an attribute's values."""
    return Name(ATTRIBUTES + attribute.namespace, attribute.local)


def attribute_of(element: Name) -> Name | None:
    """The attribute whose value an element holds, if it is such an element."""
    is_variant = element.namespace.startswith(ATTRIBUTES)
    return Name(element.namespace.removeprefix(ATTRIBUTES), element.local) if is_variant else None
