"""Reading documents by their XML Schema."""

from functools import partial

from xmlschema.validators import XsdKeyref

from tests.support.reference import components
from tests.support.reference.literals import STRING, collapse
from tests.support.reference.reading import (
    XML,
    XSI,
    Attribute,
    Reading,
    attributes,
    children,
    has_own_text,
    iri,
    split,
    vocabulary,
)


class DeclaredSchema:
    def __init__(self, paths, catalog):
        schema = components.load(paths, catalog)
        self.maps = schema.maps
        # xmlschema always knows a few W3C namespaces. They count only when the user's schema asks for them.
        imports = {each.get("namespace") for part in self.maps.owned_schemas for each in part.root}
        self.unasked = {components.XS, XSI, XML} - imports

    def global_declaration(self, table, name):
        return None if split(name)[0] in self.unasked else table.get(name)

    def read_root(self, element):
        declaration = self.global_declaration(self.maps.elements, element.tag)
        return None if declaration is None else self.read_declared(element, declaration)

    def read_declared(self, element, declaration):
        chosen = (each.type for each in declaration.alternatives if each.token is None or each.test(element))
        kind = self.named_type(element, declaration.type)
        if kind is None:
            kind = next(chosen, declaration.type)
        constraints = [each.ref or each for each in declaration.identities]
        return self.read_typed(
            element,
            kind,
            components.home(declaration),
            properties=components.properties(declaration),
            default=declaration.value_constraint,
            keyrefs=tuple(each for each in constraints if isinstance(each, XsdKeyref)),
            keys=tuple(each for each in constraints if not isinstance(each, XsdKeyref)),
        )

    def named_type(self, element, declared):
        """The type that `xsi:type` names, if it may stand for the declared one."""
        prefix, _, local = collapse(element.get(f"{{{XSI}}}type", "")).rpartition(":")
        namespace = element.nsmap.get(prefix or None)
        kind = self.maps.types.get(f"{{{namespace}}}{local}" if namespace else local)
        return kind if kind is not None and kind.is_derived(declared) else None

    def read_typed(self, element, kind, home, **known):
        if kind.is_simple():
            return Reading(text=components.text_type(kind), **known)
        simple = kind.has_simple_content()
        return Reading(
            is_node=not components.gives_literal(kind),
            classes=components.classes(kind),
            attributes=tuple(self.read_attributes(element, kind, home)),
            text=components.text_type(kind) if simple else None,
            mixed=not simple and kind.mixed,
            read_child=partial(self.read_child, kind=kind, home=home),
            **known,
        )

    def read_child(self, element, kind, home):
        declared, wildcards = components.content(kind)
        if element.tag in declared:
            return self.read_declared(element, declared[element.tag])
        wildcard = next((each for each in wildcards if each.is_matching(element.tag)), None)
        return None if wildcard is None else self.read_open(element, home, wildcard.process_contents == "skip")

    def read_open(self, element, parent_home, skip):
        """An element under a wildcard."""
        if not skip and (reading := self.read_root(element)):
            return reading
        home = vocabulary(split(element.tag)[0], parent_home)
        properties = (iri(element.tag, home),)
        if not skip and (kind := self.named_type(element, self.maps.any_type)) is not None:
            return self.read_typed(element, kind, home, properties=properties)
        if not attributes(element) and not children(element):
            return Reading(properties, text=STRING)
        return Reading(
            properties,
            is_node=True,
            attributes=tuple(self.open_attribute(*each, home, skip) for each in attributes(element).items()),
            mixed=has_own_text(element),
            read_child=partial(self.read_open, parent_home=home, skip=skip),
        )

    def read_attributes(self, element, kind, home):
        declared = components.declared_attributes(kind)
        taken = {name for child in components.content(kind)[0].values() for name in components.properties(child)}
        for name, declaration in declared.items():
            if (text := element.get(name, declaration.value_constraint)) is not None:
                own_home = components.home(declaration)
                prefix = "attr_" if iri(name, own_home) in taken else ""
                yield Attribute(name, iri(name, own_home, prefix), components.text_type(declaration.type), text)
        wildcard = kind.attributes.get(None)
        for name, text in attributes(element).items():
            if name not in declared and wildcard is not None and wildcard.is_matching(name):
                yield self.open_attribute(name, text, home, wildcard.process_contents == "skip")

    def open_attribute(self, name, text, home, skip):
        declaration = None if skip else self.global_declaration(self.maps.attributes, name)
        if declaration is None:
            return Attribute(name, iri(name, home), STRING, text)
        return Attribute(name, iri(name), components.text_type(declaration.type), text)
