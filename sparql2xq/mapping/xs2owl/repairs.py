"""Mending a built schema where xmlschema would misjudge, or fail on, a valid document."""

from __future__ import annotations

from typing import Any

from xmlschema.validators import XsdElement

from sparql2xq.mapping.xs2owl.parsing import IN_XS


def repair(schema: Any) -> None:
    maps = schema.maps
    # The schema for schemas is shared by the whole process, and must stay as it is.
    own = [component for component in maps.iter_globals() if component.schema.maps is maps]
    elements = [element for component in own for element in component.iter_components(XsdElement)]
    _join_heads_in_no_namespace(maps, elements)
    _let_keys_see_every_element(maps, elements)


def _join_heads_in_no_namespace(maps: Any, elements: list[Any]) -> None:
    """xmlschema seeks such a head in the member's namespace."""
    members = [element for element in elements if element.parent is None and element.target_namespace]
    joined = [
        (member, maps.elements[head])
        for member in members
        for head in map(member.schema.resolve_qname, member.elem.get("substitutionGroup", "").split())
        if not head.startswith("{") and "substitution" not in maps.elements[head].block
    ]
    for member, head in joined:
        maps.substitution_groups.setdefault(head.name, set()).add(member)
        member.substitution_group = head.name
        if member.type.name == IN_XS + "anyType" and "type" not in member.elem.attrib:
            for use in (element for element in elements if member is element or member is element.ref):
                use._set_type(head.type)
    for name in maps.substitution_groups if joined else ():
        head = maps.elements[name]
        head.substitutes.update(member.name for member in head.iter_substitutes())


def _let_keys_see_every_element(maps: Any, elements: list[Any]) -> None:
    """At a new xsi:type, xmlschema follows each selector through that type, without end if `.//*` meets recursion.

    That is only to find the declarations whose elements it must test against the selector. So it is told that it has
    seen all types, and is to test all elements.
    """
    identities = [identity for element in elements for identity in element.identities]
    if not identities:
        return
    types = set(maps.types.values())
    for element in elements:
        element.xsi_types = types
        element.selected_by.update(identities)
