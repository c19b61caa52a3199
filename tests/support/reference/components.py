"""Loading XML Schemas, and what the view makes of each of their components."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import xmlschema
from lxml import etree
from xmlschema.validators import XsdElement, XsdGroup, XsdList, XsdUnion

from tests.support.reference.literals import STRING, TextType
from tests.support.reference.reading import XML_LANG, iri, split, vocabulary

XS = "http://www.w3.org/2001/XMLSchema"
STRING_ROOTS = {"string", "QName", "NOTATION"}


def load(paths, catalog):
    """One schema set. A remote location is looked up in the catalog, then by file name beside a schema."""
    paths = [Path(path).resolve() for path in paths]
    listed = catalog_entries(Path(catalog).resolve()) if catalog else {}

    def local_copy(location):
        if not location.startswith(("http:", "https:")):
            return location
        beside = (path.with_name(Path(urlsplit(location).path).name or "-") for path in paths)
        return listed.get(location) or next((path.as_uri() for path in beside if path.exists()), location)

    return xmlschema.XMLSchema11([str(path) for path in paths], validation="lax", allow="local", uri_mapper=local_copy)


def catalog_entries(path):
    entries = etree.parse(str(path)).iter("{*}uri", "{*}system")
    return {entry.get("name") or entry.get("systemId"): (path.parent / entry.get("uri")).as_uri() for entry in entries}


def is_builtin(kind):
    return bool(kind.name) and split(kind.name)[0] == XS


def ancestry(kind):
    while kind is not None:
        yield kind
        kind = kind.base_type


@cache
def text_type(kind):
    """For a simple type, or a complex one with simple content."""
    if kind.is_complex():
        return text_type(kind.content)
    builtins = [step.local_name for step in ancestry(kind) if is_builtin(step)]
    for step in ancestry(kind):
        if isinstance(step, XsdList):
            return TextType(item=text_type(step.item_type))
        if isinstance(step, XsdUnion):
            members = [text_type(member) for member in step.member_types]
            return TextType(members=tuple(leaf for member in members for leaf in member.members or [member]))
        if step.is_complex() and step.has_simple_content() and not builtins:
            return text_type(step)
    builtins = [name for name in builtins if not name.startswith("any") or name == "anyURI"]
    if not builtins:
        return STRING
    datatype = "string" if STRING_ROOTS & set(builtins) else "integer" if "integer" in builtins else builtins[0]
    return TextType(datatype, builtins[0], kind.white_space or "preserve")


def declared_attributes(kind):
    return {name: each for name, each in kind.attributes.items() if name and each.use != "prohibited"}


def gives_literal(kind):
    return kind.is_simple() or (kind.has_simple_content() and set(declared_attributes(kind)) == {XML_LANG})


def classes(kind):
    steps = (step for step in ancestry(kind) if not is_builtin(step) and not gives_literal(step))
    return tuple(vocabulary(step.target_namespace) + class_name(step) for step in steps)


def class_name(kind):
    if kind.name:
        return kind.local_name
    element = next(owner for owner in owners(kind) if isinstance(owner, XsdElement))
    name = f"{enclosing_name(element)}{element.local_name}_Type"
    while etree.QName(kind.target_namespace or None, name).text in kind.maps.types:
        name += "_"
    return name


def enclosing_name(element):
    for owner in owners(element):
        if not isinstance(owner, XsdGroup):
            return class_name(owner).removesuffix("_Type") + "_"
        if owner.name:
            return owner.local_name + "_"
    return ""


def owners(component):
    while (component := component.parent) is not None:
        yield component


def home(declaration):
    """The vocabulary that the declared name is in."""
    return vocabulary(split(declaration.name)[0] or (declaration.ref or declaration).target_namespace)


def heads(declaration):
    for name in declaration.elem.get("substitutionGroup", "").split():
        head = declaration.maps.elements[declaration.schema.resolve_qname(name)]
        yield head
        yield from heads(head)


def properties(declaration):
    return tuple(iri(each.name, home(each)) for each in (declaration, *heads(declaration)))


@cache
def substitution_groups(maps):
    """All members below each head. xmlschema's own table misses a head in no namespace whose member has one."""
    members = defaultdict(list)
    for element in maps.elements.values():
        for head in heads(element):
            members[head.name].append(element)
    return members


def particles(group):
    for particle in group if group.max_occurs != 0 else ():
        if isinstance(particle, XsdGroup):
            yield from particles(particle)
        elif particle.max_occurs != 0:
            yield particle


@cache
def content(kind):
    """The declarations of a complex type's children by name, and its element wildcards."""
    declared, wildcards = {}, []
    for particle in () if kind.has_simple_content() else particles(kind.content):
        if not isinstance(particle, XsdElement):
            wildcards.append(particle)
        elif particle.ref is None:
            declared.setdefault(particle.name, particle)
        else:
            for declaration in (particle.ref, *substitution_groups(kind.maps)[particle.name]):
                declared.setdefault(declaration.name, declaration)
    if kind.open_content is not None and kind.open_content.mode != "none":
        wildcards.append(kind.open_content.any_element)
    return declared, wildcards
