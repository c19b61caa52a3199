"""Which documents a mapping can describe."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sparql2xq.base.names import Name
from sparql2xq.documents import Reader, ReadOptions, RootCheck, Source, read_root
from sparql2xq.errors import DocumentError
from sparql2xq.mapping.envelopes import describes_documents, payload_names, with_envelopes
from sparql2xq.mapping.model import DOCUMENT, MappingModel, Selection, document_pattern

_STAND_INS = " To read other documents in its place, name their folder."


def root_check(model: MappingModel) -> RootCheck:
    """Refuses the roots of documents that could give no triple."""
    roots = [edge.test for edge in model.edges_of(model.places[DOCUMENT])]
    if model.exhaustive:
        roots.sort(key=lambda test: not (isinstance(test, Name) and test.namespace == model.namespace))
        return RootCheck(tuple(roots), "schema", payload_names(model))
    if describes_documents(model):
        return RootCheck()
    for selection in _selections(model):
        if selection.origin == DOCUMENT:
            from sparql2xq.mapping.xpath.names import first_names

            if (names := first_names(selection.path)) is None:
                return RootCheck()
            roots += names
    return RootCheck(tuple(dict.fromkeys(roots)), "mapping", payload_names(model))


def fitted(model: MappingModel, sources: Sequence[Source], options: ReadOptions) -> MappingModel:
    """The mapping with the envelopes of these documents, for XQuery that is written without a store."""
    check, reader, roots = root_check(model), Reader(options), set()
    for source in sources if check.payloads else ():
        with suppress(DocumentError):
            roots.add(read_root(reader.open(source)).name)
    return with_envelopes(model, filter(check.may_be_envelope, roots))


def missing_documents(model: MappingModel, iris: Sequence[str]) -> list[DocumentError]:
    """An error for each file name that the mapping reads from, but that none of the documents has."""
    errors: dict[str, DocumentError] = {}
    may_stand_in = any(each.kind == "stand-in" for each in model.asked)
    for selection in _selections(model):
        name, origin = selection.document, selection.path.origin
        if name is None or name in errors or any(map(re.compile(document_pattern(name)).search, iris)):
            continue
        errors[name] = DocumentError(
            f"{(origin and origin.part) or 'the mapping'} reads {name}, but no document of the data has that name",
            origin.file if origin else None,
            origin.line if origin else None,
            hint="Name that file, or its folder, with the data." + (_STAND_INS if may_stand_in else ""),
        )
    return list(errors.values())


def _selections(model: MappingModel) -> Iterator[Selection]:
    return (selection for place in model.places.values() for selection in place.selections)
