"""All the checks of a mapping, as lines to show."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing

from sparql2xq.base.records import replace
from sparql2xq.documents import ReadOptions, Source
from sparql2xq.errors import DocumentError, Sparql2xqError, located
from sparql2xq.execution import SaxonStore
from sparql2xq.mapping import missing_documents, root_check
from sparql2xq.mapping.model import MappingModel
from sparql2xq.reports.validation.against_data import faults_against_data
from sparql2xq.reports.validation.against_schema import faults_against_schema
from sparql2xq.reports.validation.uses import Fault


def mapping_faults(
    model: MappingModel, schema: MappingModel | None, sources: Sequence[Source], options: ReadOptions
) -> list[str]:
    """Those of whole documents come first, then those of the mapping's files by line."""
    if unusable := [*model.gaps, *(each.error() for each in model.refused)]:
        return list(dict.fromkeys(map(_line, unusable)))
    ruled_out = [] if schema is None else list(faults_against_schema(model, schema))
    of_documents, in_data = _against_data(model, sources, options) if sources else ([], [])
    # What the schema rules out is bound to match nothing.
    explained = {(fault.origin, fault.path) for fault in ruled_out}
    faults = ruled_out + [fault for fault in in_data if (fault.origin, fault.path) not in explained]
    faults.sort(key=lambda fault: (fault.origin.file, fault.origin.line or 0))
    return list(dict.fromkeys([*of_documents, *map(str, faults)]))


def _against_data(
    model: MappingModel, sources: Sequence[Source], options: ReadOptions
) -> tuple[list[str], list[Fault]]:
    missing = list(map(_line, missing_documents(model, [source.iri for source in sources])))
    try:
        store = SaxonStore(sources, replace(options, skip_invalid=True), root_check(model))
    except DocumentError as error:
        return [*missing, _line(error)], []
    with closing(store):
        names = {source.iri: source.name for source in store.sources}
        return [*missing, *store.problems], list(faults_against_data(model, store.run, names))


def _line(error: Sparql2xqError) -> str:
    return located(error.cause, error.source, error.line, error.column)
