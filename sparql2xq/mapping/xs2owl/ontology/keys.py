"""`xs:key` and `xs:unique` as `owl:hasKey`.

A schema's key holds within one element of one document, and OWL's holds everywhere. So the parent is made part of the
key: two nodes with one parent are in one scope.
"""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.names import Name
from sparql2xq.base.terms import OWL
from sparql2xq.mapping.xs2owl.components import ComplexType, Element, Identity, Route
from sparql2xq.mapping.xs2owl.literals import text_type
from sparql2xq.mapping.xs2owl.ontology.graph import Anonymous, Expression
from sparql2xq.mapping.xs2owl.ontology.properties import PropertySignature


class Keys:
    def __init__(self, signature: PropertySignature) -> None:
        self._signature = signature
        self._parents: dict[Element, list[Element]] = {}
        for parent in signature.schemas.elements:
            classes = [signature.classes[t][0] for t in (parent.type, *parent.types) if t in signature.classes]
            family = dict.fromkeys(member for iri in classes for member in signature.families[iri])
            for child in (child for member in family for child in signature.children[member].values()):
                self._parents.setdefault(child, []).append(parent)
        self._named: dict[Name, list[Element]] = {}
        for element in self._parents:
            self._named.setdefault(element.name, []).append(element)

    def __iter__(self) -> Iterator[tuple[str, tuple[Expression, ...]]]:
        """Each class with the properties of a key."""
        for scope in self._signature.schemas.elements:
            for key in scope.identities:
                for route in key.selector if key.refers_to is None else ():
                    yield from self._of_route(scope, key, route)

    def _of_route(self, scope: Element, key: Identity, route: Route) -> Iterator[tuple[str, tuple[Expression, ...]]]:
        last = route.steps[-1] if route.steps else None
        for element in self._named.get(last, ()) if isinstance(last, Name) else self._parents:
            type_ = element.type
            if isinstance(type_, ComplexType) and type_.is_class and self._is_always_selected(element, scope, route):
                iri = self._signature.naming.property_iri(element)
                fields = [self._field(type_, routes) for routes in key.fields]
                if all(fields) and self._has_one_source(iri, element):
                    parent = Anonymous(((OWL + "inverseOf", iri),))
                    yield self._signature.classes[type_][0], (*filter(None, fields), parent)

    def _has_one_source(self, iri: str, element: Element) -> bool:
        """Any other use of the property could put two nodes with equal fields under one parent."""
        found = self._signature.properties[iri]
        is_alone = list(found.declarations) == [element] and not element.members and not found.undeclared
        return is_alone and self._signature.is_owl_property(iri)

    def _is_always_selected(self, element: Element, scope: Element, route: Route) -> bool:
        level = {element}
        for test in reversed(route.steps):
            if not all(test.matches(each.name) and each in self._parents for each in level):
                return False
            level = {parent for each in level for parent in self._parents[each]}
        return bool(route.steps) and (self._lie_within(level, scope) if route.descends else level == {scope})

    def _lie_within(self, elements: set[Element], scope: Element) -> bool:
        seen, pending = {scope}, list(elements)
        while pending:
            if (element := pending.pop()) not in seen:
                if element not in self._parents:
                    return False
                seen.add(element)
                pending += self._parents[element]
        return True

    def _field(self, type_: ComplexType, routes: tuple[Route, ...]) -> str | None:
        """The property, if it has the field's one literal and nothing else."""
        signature = self._signature
        match routes:
            case (Route(False, (), Name() as name),):
                found = [(a.type, iri) for a, iri in signature.attributes[type_].items() if a.name == name]
            case (Route(False, (Name() as name,), None),) if child := signature.children[type_].get(name):
                text = text_type(child.type) if child.type.is_literal and not child.members else None
                found = [(text, signature.naming.property_iri(child))] if text else []
            case _:
                return None
        return next((iri for text, iri in found if not text.item and signature.is_owl_property(iri)), None)
