"""Writing out the ontology: classes, then properties, then datatypes."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.terms import OWL, RDF, RDF_TYPE, RDFS, Iri, Triple
from sparql2xq.mapping.model import Link
from sparql2xq.mapping.xs2owl.components import ComplexType, Element, SchemaSet, SimpleType
from sparql2xq.mapping.xs2owl.literals import text_type
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.ontology.datatypes import add_datatype, add_meanings, constraints_beyond_owl, has_iri
from sparql2xq.mapping.xs2owl.ontology.graph import CLASS, THING, OntologyGraph
from sparql2xq.mapping.xs2owl.ontology.keys import Keys
from sparql2xq.mapping.xs2owl.ontology.properties import ANY_LITERAL, OntologyProperty, PropertySignature
from sparql2xq.mapping.xs2owl.ontology.restrictions import Restrictions

_MANY_DATATYPES = 50
"""HermiT tries every definition on every value, so past this number only the datatypes in use are defined."""


def build_ontology(
    schemas: SchemaSet, naming: Naming, links: Sequence[Link], place_types: dict[str, ComplexType]
) -> Sequence[Triple]:
    signature = PropertySignature(schemas, naming)
    for link in links:
        signature.add_link(link, place_types)
    graph = OntologyGraph()
    ontology = naming.vocabulary(schemas.namespace).removesuffix("#")
    graph.add(ontology, RDF_TYPE, OWL + "Ontology")
    graph.describe(ontology, None, schemas.documentation)
    _add_classes(graph, signature)
    for iri in sorted(signature.properties):
        _add_property(graph, signature, iri)
    for identity in (identity for element in schemas.elements for identity in element.identities):
        if identity.refers_to and naming.iri(identity.name) in signature.properties:
            graph.describe(naming.iri(identity.name), identity.name.local, identity.documentation)
    named = [type_ for type_ in schemas.types if isinstance(type_, SimpleType) and has_iri(type_, naming)]
    used = {value for _, _, value in graph.triples}
    for type_ in sorted(named, key=naming.type_iri):
        add_datatype(graph, type_, naming, len(named) <= _MANY_DATATYPES or Iri(naming.type_iri(type_)) in used)
    return tuple(graph.triples)


def _add_classes(graph: OntologyGraph, signature: PropertySignature) -> None:
    restrictions = Restrictions(signature)
    for type_ in sorted(signature.types, key=signature.classes.__getitem__):
        iri, *superclasses = signature.classes[type_]
        graph.add(iri, RDF_TYPE, CLASS)
        documentation = type_.documentation or (type_.owner.documentation if type_.owner else ())
        graph.describe(iri, signature.naming.type_name(type_), documentation)
        for superclass in (*superclasses[:1], *restrictions.superclasses(type_)):
            graph.add(iri, RDFS + "subClassOf", superclass)
        for test in type_.assertions:
            graph.add_constraint(iri, f"assert: {test}")
    for iri, key in Keys(signature):
        graph.add(iri, OWL + "hasKey", key)


def _add_property(graph: OntologyGraph, signature: PropertySignature, iri: str) -> None:
    found = signature.properties[iri]
    kind = OWL + ("ObjectProperty" if found.has_nodes else "DatatypeProperty")
    graph.add(iri, RDF_TYPE, kind if signature.is_owl_property(iri) else RDF + "Property")
    for declaration in found.declarations:
        graph.describe(iri, declaration.name.local, declaration.documentation)
        if isinstance(declaration.type, SimpleType) and not has_iri(declaration.type, signature.naming):
            for constraint in constraints_beyond_owl(declaration.type):
                graph.add_constraint(iri, constraint)
    add_meanings(graph, iri, filter(None, (text_type(declaration.type) for declaration in found.declarations)))
    for head in _heads(found, signature):
        graph.add(iri, RDFS + "subPropertyOf", head)
    if found.kind_count > 1:
        return
    domain = signature.class_union(signature.classes[type_][0] if type_ else THING for type_ in found.values)
    if domain != THING:
        graph.add(iri, RDFS + "domain", domain)
    if (values := signature.range_of(found.stated_values)) not in (THING, ANY_LITERAL):
        graph.add(iri, RDFS + "range", values)


def _heads(found: OntologyProperty, signature: PropertySignature) -> list[str]:
    """A local element or an attribute of the same name gives no triple for the head, which makes the axiom false."""
    match list(found.declarations):
        case [Element() as element]:
            return [signature.naming.property_iri(head) for head in element.direct_heads]
    return []
