"""A mapping from the documents alone. What they show becomes schema components, which the generator then maps."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sparql2xq.documents.fit import is_support_file
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reader import Reader, nothing_readable, with_progress
from sparql2xq.documents.scanning import read_root, split_name
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError
from sparql2xq.mapping.model import MappingModel
from sparql2xq.mapping.names import XML, XS, Name
from sparql2xq.xs2owl.components import (
    ANY_TYPE,
    UNBOUNDED,
    XML_ID,
    XML_LANG,
    Attribute,
    ComplexType,
    Element,
    Group,
    Particle,
    SchemaSet,
    SimpleType,
    Type,
)
from sparql2xq.xs2owl.generator import mapping_of
from sparql2xq.xs2owl.infer_datatypes import widest
from sparql2xq.xs2owl.infer_survey import Shape, Survey
from sparql2xq.xs2owl.options import SchemaOptions


def infer(
    sources: Sequence[Source],
    options: ReadOptions,
    strings: bool = False,
    namespace: str | None = None,
    on_skip: Callable[[DocumentError], None] | None = None,
) -> MappingModel:
    """`strings` turns the guessing of datatypes off. `on_skip` hears of each file that `skip_invalid` leaves out."""
    reader = Reader(options)
    survey, faults = _survey(sources, reader, options, strings)
    if faults:
        sources = [source for source in sources if source not in faults]
        if not sources:
            raise nothing_readable(list(faults.values()))
        if on_skip:
            for fault in faults.values():
                on_skip(fault)
        # What a bad file showed before its fault must not count.
        return infer(sources, options, strings, namespace, on_skip)
    return mapping_of_survey(survey, _main_namespace(sources, reader), namespace)


def mapping_of_survey(survey: Survey, main_namespace: str, namespace: str | None) -> MappingModel:
    """`main_namespace` is the XML namespace that queries call `:`; `namespace` is the vocabulary for names in none."""
    return mapping_of(_Components(survey).build(main_namespace), SchemaOptions(namespace=namespace))


def _survey(
    sources: Sequence[Source], reader: Reader, options: ReadOptions, strings: bool
) -> tuple[Survey, dict[Source, DocumentError]]:
    survey, faults = Survey(strings), {}
    for source in with_progress(sources, options):
        try:
            survey.add(reader.open(source))
        except DocumentError as error:
            if not options.skip_invalid:
                raise
            faults[source] = DocumentError(*error.args)
    return survey, faults


def _main_namespace(sources: Sequence[Source], reader: Reader) -> str:
    """That of the first root, but not of a schema or mapping that lies in the same folder as the data."""
    first = None
    for source in sources:
        root = read_root(reader.open(source)).name
        if not is_support_file(source, root):
            return root.namespace
        first = first or root
    return first.namespace if first else ""


class _Components:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._any_type = ComplexType(name=ANY_TYPE, namespace=XS, mixed=True)
        self._built_in: dict[str, SimpleType] = {}
        self._elements = {name: Element(name=name, namespace=name.namespace, nillable=True) for name in survey.shapes}
        self._attribute_types: dict[str, str | None] = {}
        for shape in survey.shapes.values():
            for key, guess in shape.attributes.items():
                self._attribute_types[key] = widest(self._attribute_types.get(key), guess.datatype)

    def build(self, namespace: str) -> SchemaSet:
        for name, shape in self._survey.shapes.items():
            self._elements[name].type = self._type(shape)
        elements = tuple(self._elements.values())
        classes = [element.type for element in elements if isinstance(element.type, ComplexType)]
        roots = tuple(dict.fromkeys(self._elements[root.name] for root in self._survey.roots.values()))
        return SchemaSet(
            namespace=namespace,
            bindings=tuple(self._survey.bindings),
            documentation=(),
            global_elements=tuple(dict.fromkeys((*roots, *elements))),
            roots=roots,
            global_attributes=(),
            elements=elements,
            types=(*classes, *self._built_in.values(), self._any_type),
        )

    def _type(self, shape: Shape) -> Type:
        attributes = {split_name(key): self._attribute_types[key] for key in shape.attributes}
        if not shape.children and attributes.keys() <= {XML_LANG}:
            return self._simple_type(shape.text.datatype)
        type_ = ComplexType(name=None, namespace=shape.name.namespace, owner=self._elements[shape.name])
        type_.attributes = tuple(self._attribute(name, guessed, type_) for name, guessed in attributes.items())
        if shape.children:
            # Any order and any number, since the next document may differ from those seen.
            children = tuple(Particle(self._elements[child.name]) for child in shape.children.values())
            type_.content = Particle(Group(True, children), 0, UNBOUNDED)
            type_.mixed = shape.text.datatype is not None
        elif shape.text.datatype:
            type_.simple_content = self._simple_type(shape.text.datatype)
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
