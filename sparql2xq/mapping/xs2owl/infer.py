"""A mapping from the documents alone. What they show becomes schema components, which the generator then maps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sparql2xq.base.names import XML, XS, Name
from sparql2xq.documents import Reader, ReadOptions, Source, is_accessory, nothing_readable, with_progress
from sparql2xq.errors import DocumentError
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
from sparql2xq.mapping.xs2owl.infer_datatypes import widest
from sparql2xq.mapping.xs2owl.infer_observer import Head, Observer, Usage
from sparql2xq.mapping.xs2owl.options import SchemaOptions


class Findings(NamedTuple):
    """What one document or many show, as a value that can be compared and sent to another process."""

    usages: tuple[Usage, ...]
    heads: tuple[Head, ...]

    @property
    def main_namespace(self) -> str:
        """That of the first root, but not of a schema or an image that lies among the data."""
        heads = sorted(self.heads, key=lambda head: (head.is_support, is_accessory(head.root)))
        return heads[0].root.namespace if heads else ""

    @property
    def bindings(self) -> tuple[tuple[str, str], ...]:
        heads = sorted(self.heads, key=lambda head: is_accessory(head.root))
        return tuple(dict.fromkeys(binding for head in heads for binding in head.bindings))

    def model(self, namespace: str | None) -> MappingModel:
        """`namespace` is the vocabulary for names in none."""
        return mapping_of(_Components(self).build(), SchemaOptions(namespace=namespace))


def merged(parts: Iterable[Findings]) -> Findings:
    usages: dict[Name, Usage] = {}
    heads: dict[Head, None] = {}
    for part in parts:
        heads.update(dict.fromkeys(part.heads))
        for new in part.usages:
            if (old := usages.setdefault(new.name, new)) != new:
                children = tuple(dict.fromkeys(old.children + new.children))
                attributes = tuple(_widest_by_name(old.attributes + new.attributes).items())
                usages[new.name] = Usage(new.name, widest(old.datatype, new.datatype), children, attributes)
    return Findings(tuple(usages.values()), tuple(heads))


def _widest_by_name(guesses: Iterable[tuple[Name, str | None]]) -> dict[Name, str | None]:
    datatypes: dict[Name, str | None] = {}
    for name, datatype in guesses:
        datatypes[name] = widest(datatypes.get(name), datatype)
    return datatypes


def infer(
    sources: Sequence[Source],
    options: ReadOptions,
    strings: bool = False,
    namespace: str | None = None,
    on_skip: Callable[[DocumentError], None] | None = None,
) -> MappingModel:
    """`strings` turns the guessing of datatypes off. `on_skip` hears of each file that `skip_invalid` leaves out."""
    reader, observer, faults = Reader(options), Observer(strings), {}
    for source in with_progress(sources, options):
        try:
            observer.add(reader.open(source))
        except DocumentError as error:
            if not options.skip_invalid:
                raise
            faults[source] = DocumentError(*error.args)
    if not faults:
        return Findings(*observer.seen()).model(namespace)
    if not (sources := [source for source in sources if source not in faults]):
        raise nothing_readable(list(faults.values()))
    if on_skip:
        for fault in faults.values():
            on_skip(fault)
    # What a bad file showed before its fault must not count.
    return infer(sources, options, strings, namespace, on_skip)


class _Components:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._any_type = ComplexType(name=ANY_TYPE, namespace=XS, mixed=True)
        self._built_in: dict[str, SimpleType] = {}
        names = (usage.name for usage in findings.usages)
        self._elements = {name: Element(name=name, namespace=name.namespace, nillable=True) for name in names}
        self._attribute_types = _widest_by_name(each for usage in findings.usages for each in usage.attributes)

    def build(self) -> SchemaSet:
        for usage in self._findings.usages:
            self._elements[usage.name].type = self._type(usage)
        elements = tuple(self._elements.values())
        classes = [element.type for element in elements if isinstance(element.type, ComplexType)]
        roots = tuple(dict.fromkeys(self._elements[head.root] for head in self._findings.heads))
        return SchemaSet(
            namespace=self._findings.main_namespace,
            bindings=self._findings.bindings,
            documentation=(),
            global_elements=tuple(dict.fromkeys((*roots, *elements))),
            roots=roots,
            global_attributes=(),
            elements=elements,
            types=(*classes, *self._built_in.values(), self._any_type),
        )

    def _type(self, usage: Usage) -> Type:
        attributes = {name: self._attribute_types[name] for name, _ in usage.attributes}
        if not usage.children and attributes.keys() <= {XML_LANG}:
            return self._simple_type(usage.datatype)
        type_ = ComplexType(name=None, namespace=usage.name.namespace, owner=self._elements[usage.name])
        type_.attributes = tuple(self._attribute(name, guessed, type_) for name, guessed in attributes.items())
        if usage.children:
            # Any order and any number, since the next document may differ from those seen.
            children = tuple(Particle(self._elements[child]) for child in usage.children)
            type_.content = Particle(ModelGroup(True, children), 0, UNBOUNDED)
            type_.mixed = usage.datatype is not None
        elif usage.datatype:
            type_.simple_content = self._simple_type(usage.datatype)
        return type_

    def _attribute(self, name: Name, guessed: str | None, holder: ComplexType) -> Attribute:
        datatype = guessed
        if name.namespace == XML:
            datatype = "ID" if name == XML_ID else "string"
        namespace = name.namespace or holder.namespace
        return Attribute(name=name, namespace=namespace, holder=holder, type=self._simple_type(datatype))

    def _simple_type(self, datatype: str | None) -> SimpleType:
        """None of these derives from another, so an `xsi:type` in the data never selects a different one."""
        local = datatype or "string"
        if local not in self._built_in:
            self._built_in[local] = SimpleType(name=Name(XS, local), namespace=XS, builtin=local)
        return self._built_in[local]
