"""All the checks of contexts, as lines to show."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler import context_faults_program
from sparql2xq.documents import Reader, notation_faults
from sparql2xq.execution import SaxonStore
from sparql2xq.mapping.model import DOCUMENT, MappingModel
from sparql2xq.reports.validation.contexts.constraints import breaches
from sparql2xq.reports.validation.contexts.elements import Elements
from sparql2xq.reports.validation.contexts.findings import Ask
from sparql2xq.reports.validation.contexts.triples import Triples
from sparql2xq.syntax.xquery.program import cells_of


def with_classes(model: MappingModel) -> MappingModel:
    """The checks find a node's XML, and the nodes of its kind, by its class. So each place must have one."""
    places = {
        name: place if place.classes or name == DOCUMENT else replace(place, classes=(f"urn:sparql2xq:place:{number}",))
        for number, (name, place) in enumerate(model.places.items())
    }
    return replace(model, places=places)


def context_faults(model: MappingModel, store: SaxonStore, reader: Reader, ask: Ask) -> list[str]:
    """Those of whole documents come first, then the others by file and line. The model is `with_classes`."""
    assert model.dimensions is not None
    names = {source.iri: source.name for source in store.sources}
    elements = Elements(cells_of(store.run(context_faults_program(model))), names)
    problems, graphs = list(store.problems), set()
    for document in map(reader.open, store.sources if model.dimensions.encoded else ()):
        problems += notation_faults(document)
        graphs |= {document.source.name} if document.notation else set()
    findings = {*elements.findings(graphs), *Triples(model, ask, names, elements.periods).findings()}
    for constraint in model.dimensions.constraints:
        findings.update(breaches(constraint, model.dimensions, ask, names))
    return [*problems, *map(str, sorted(findings, key=lambda each: (each.at.file, each.at.line or 0, each.text)))]
