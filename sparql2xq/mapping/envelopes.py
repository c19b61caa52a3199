"""Declared elements inside a root that is not declared, as in a SOAP or OAI-PMH response.

A mapping learns of envelopes only from documents that have one, so that no other query pays for them.
"""

from __future__ import annotations

from collections.abc import Iterable

from sparql2xq.base.names import Name, Wildcard
from sparql2xq.base.records import replace
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    Edge,
    LinkEnd,
    LiteralRule,
    MappingModel,
    NodeValue,
    Value,
    XPath,
)

_ENVELOPE = "/envelope"


def describes_documents(model: MappingModel) -> bool:
    """Whether a document may give triples, whatever its root."""
    document = model.places[DOCUMENT]
    ends = (end for link in model.links if not link.is_pointer for end in (*link.sources, *link.targets))
    return bool(document.classes or document.assertions or document.graph_names) or any(
        DOCUMENT in end.places for end in ends
    )


def payload_names(model: MappingModel) -> frozenset[Name]:
    """The global elements of a generated mapping, unless it has paths from the document, which would miss them."""
    document = model.places[DOCUMENT]
    origins = (selection.origin for place in model.places.values() for selection in place.selections)
    if not document.shared or DOCUMENT in origins or describes_documents(model):
        return frozenset()
    return frozenset(edge.test for edge in model.edges_of(document) if isinstance(edge.test, Name))


def with_envelopes(model: MappingModel, roots: Iterable[Name]) -> MappingModel:
    """The mapping for documents with these roots. Each element of an envelope stands for its document."""
    document = model.places[DOCUMENT]
    edges = list(model.edges_of(document))
    strangers = sorted(root for root in set(roots) if not any(edge.test.matches(root) for edge in edges))
    if not strangers or not (names := payload_names(model)):
        return model
    # The envelope's attributes give nothing, but an exhaustive mapping must reach them.
    passing = Edge("child", Wildcard(not_names=names), _ENVELOPE), Edge("attribute", Wildcard(), LiteralRule())
    places = {
        **model.places,
        DOCUMENT: replace(document, edges=(*document.edges, *(Edge("child", root, _ENVELOPE) for root in strangers))),
        _ENVELOPE: replace(document, name=_ENVELOPE, terms=(SAME_DOCUMENT,), edges=(*document.edges, *passing)),
    }
    # The records of one envelope often use the same IDs.
    tops = model.places_of(edge.target for edge in edges)
    scopes: dict[Value, Value] = {SAME_DOCUMENT: NodeValue(XPath("ancestor-or-self::*"), tops)}

    def bounded(ends: tuple[LinkEnd, ...]) -> tuple[LinkEnd, ...]:
        return tuple(LinkEnd(end.places, tuple(scopes.get(field, field) for field in end.fields)) for end in ends)

    links = tuple(replace(link, sources=bounded(link.sources), targets=bounded(link.targets)) for link in model.links)
    return replace(model, places=places, links=links)
