"""A mapping from the documents alone. What they show becomes schema components, which the generator then maps."""

from __future__ import annotations

from collections import defaultdict

from sparql2xq.base.names import XML, XS, Name, vocabulary_of
from sparql2xq.base.records import replace
from sparql2xq.base.terms import XSD
from sparql2xq.documents import is_accessory
from sparql2xq.mapping.model import MappingModel
from sparql2xq.mapping.xs2owl.components import (
    ANY_TYPE,
    UNBOUNDED,
    XML_ID,
    XML_LANG,
    Attribute,
    ComplexType,
    Element,
    ModelGroup,
    Particle,
    SchemaSet,
    SimpleType,
    Type,
)
from sparql2xq.mapping.xs2owl.generator import mapping_of
from sparql2xq.mapping.xs2owl.infer_observer import Structure, Usage, widest_by_name
from sparql2xq.mapping.xs2owl.options import SchemaOptions


def inferred_model(structure: Structure, namespace: str | None, fit_types: bool) -> MappingModel:
    """`namespace` is the vocabulary for names in none. With `fit_types`, each parent has its own datatypes."""
    components = _Components(structure, fit_types)
    model = mapping_of(components.build(), SchemaOptions(namespace=namespace))
    pooled = {
        (vocabulary_of(name.namespace) if name.namespace else model.default_vocabulary) + name.local: frozenset(types)
        for name, types in components.pooled.items()
    }
    return replace(model, pooled=pooled, source="data")


class _Components:
    def __init__(self, structure: Structure, fit_types: bool) -> None:
        self._structure = structure
        self._fit_types = fit_types
        self._any_type = ComplexType(name=ANY_TYPE, namespace=XS, mixed=True)
        self._built_in: dict[str, SimpleType] = {}
        self._usages = {usage.name: usage for usage in structure.usages}
        self._elements = {name: Element(name=name, namespace=name.namespace, nillable=True) for name in self._usages}
        self._fitted: dict[tuple[Name, str | None], Element] = {}
        """Declarations for the parents under which a name has another datatype than it has everywhere."""
        self._attribute_types = widest_by_name(each for usage in structure.usages for each in usage.attributes)
        self.pooled: dict[Name, set[str]] = defaultdict(set)

    def build(self) -> SchemaSet:
        for name, usage in self._usages.items():
            self._elements[name].type = self._type(usage)
        for (name, datatype), element in self._fitted.items():
            element.type = self._with_text(self._elements[name].type, datatype)
        elements = (*self._elements.values(), *self._fitted.values())
        classes = [element.type for element in elements if isinstance(element.type, ComplexType)]
        roots = tuple(dict.fromkeys(self._elements[head.root] for head in self._structure.heads))
        # A schema, an image or a stylesheet that lies among the data has the last claim to a prefix.
        heads = sorted(self._structure.heads, key=lambda head: is_accessory(head.root))
        return SchemaSet(
            namespace=min(heads, key=lambda head: head.is_support).root.namespace if heads else "",
            bindings=tuple(dict.fromkeys(binding for head in heads for binding in head.bindings)),
            documentation=(),
            global_elements=tuple(dict.fromkeys((*roots, *self._elements.values()))),
            roots=roots,
            global_attributes=(),
            elements=elements,
            types=(*classes, *self._built_in.values(), self._any_type),
        )

    def _type(self, usage: Usage) -> Type:
        if not usage.children and all(name == XML_LANG for name, _ in usage.attributes):
            return self._simple_type(usage.datatype)
        type_ = ComplexType(name=None, namespace=usage.name.namespace, owner=self._elements[usage.name])
        type_.attributes = tuple(self._attribute(name, guessed, type_) for name, guessed in usage.attributes)
        if usage.children:
            # Any order and any number, since the next document may differ from those seen.
            children = tuple(Particle(self._child(*child)) for child in usage.children)
            type_.content = Particle(ModelGroup(True, children), 0, UNBOUNDED)
            type_.mixed = usage.datatype is not None
        elif usage.datatype:
            type_.simple_content = self._simple_type(usage.datatype)
        return type_

    def _child(self, name: Name, guessed: str | None) -> Element:
        usage = self._usages[name]
        if usage.children or self._datatype(name, guessed, usage.datatype) == usage.datatype:
            return self._elements[name]
        return self._fitted.setdefault((name, guessed), Element(name=name, namespace=name.namespace, nillable=True))

    def _with_text(self, pooled: Type, datatype: str | None) -> Type:
        if isinstance(pooled, SimpleType):
            return self._simple_type(datatype)
        # With no owner, it has the class of its base.
        return replace(pooled, base=pooled, owner=None, simple_content=self._simple_type(datatype))

    def _datatype(self, name: Name, here: str | None, everywhere: str | None) -> str | None:
        """Blank text shows no datatype, so it keeps that of its name."""
        if here in (None, everywhere):
            return everywhere
        if self._fit_types:
            return here
        self.pooled[name].add(f"{XSD}{here}")
        return everywhere

    def _attribute(self, name: Name, guessed: str | None, holder: ComplexType) -> Attribute:
        namespace = name.namespace or holder.namespace
        if name.namespace == XML:
            datatype: str | None = "ID" if name == XML_ID else "string"
        else:
            datatype = self._datatype(Name(namespace, name.local), guessed, self._attribute_types[name])
        return Attribute(name=name, namespace=namespace, holder=holder, type=self._simple_type(datatype))

    def _simple_type(self, datatype: str | None) -> SimpleType:
        """None of these derives from another, so an `xsi:type` in the data never selects a different one."""
        local = datatype or "string"
        if local not in self._built_in:
            self._built_in[local] = SimpleType(name=Name(XS, local), namespace=XS, builtin=local)
        return self._built_in[local]
