"""All the checks of contexts, as lines to show."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing

from sparql2xq.base.records import replace
from sparql2xq.compiler import context_faults_program
from sparql2xq.documents import Reader, ReadOptions, Source
from sparql2xq.execution import SaxonStore
from sparql2xq.mapping import root_check
from sparql2xq.mapping.model import MappingModel
from sparql2xq.reports.validation.contexts.constraints import breaches
from sparql2xq.reports.validation.contexts.elements import Elements
from sparql2xq.reports.validation.contexts.findings import Ask
from sparql2xq.reports.validation.contexts.triples import Triples
from sparql2xq.syntax.xquery.program import cells_of


def context_faults(model: MappingModel, sources: Sequence[Source], options: ReadOptions, ask: Ask) -> list[str]:
    """Those of whole documents come first, then the others by file and line."""
    with closing(SaxonStore(sources, replace(options, skip_invalid=True), root_check(model))) as store:
        problems, loaded = list(store.problems), list(store.sources)
        if (dimensions := model.dimensions) is None:
            return problems
        names = {source.iri: source.name for source in loaded}
        elements = Elements(cells_of(store.run(context_faults_program(model))), names)
    reader = Reader(options)
    graphs = {source.name for source in loaded if dimensions.encoded and reader.open(source).notation}
    findings = {*elements.findings(graphs), *Triples(model, ask, names, elements.periods).findings()}
    for constraint in dimensions.constraints:
        findings.update(breaches(constraint, dimensions, ask, names))
    return [*problems, *map(str, sorted(findings, key=lambda each: (each.at.file, each.at.line or 0, each.text)))]
