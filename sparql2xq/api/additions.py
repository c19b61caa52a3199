"""What a mapping gets from other files and from the data: reasoning, RDF, dimensions, and what RML leaves open."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sparql2xq.api.arguments import Paths, listed
from sparql2xq.api.mapping import Mapping, MappingFiles, adapted, has_links, linked, unadapted, with_model
from sparql2xq.api.queries import issue
from sparql2xq.base.records import replace
from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.documents import ReadOptions, Source
from sparql2xq.errors import DocumentError, Sparql2xqWarning, StoreError
from sparql2xq.execution import Data
from sparql2xq.mapping import fitted
from sparql2xq.mapping.model import MappingModel

if TYPE_CHECKING:
    from sparql2xq.mapping import GraphFiles


def with_reasoning(plain: Mapping, ontology_paths: Paths, rule_paths: Paths, magic_sets: bool = True) -> Mapping:
    """The mapping, answering also with what the files imply."""
    from sparql2xq.compiler import Reasoner, Theory, with_files

    ontologies = [Path(each) for each in listed(ontology_paths, "ontology")]
    rules = [Path(each) for each in listed(rule_paths, "rules")]
    earlier = Theory() if plain._reasoner is None else plain._reasoner.theory
    model, theory = with_files(plain._model, earlier, ontologies, rules)
    if ontologies and plain._files is not None and model.has_path_sets:
        model = _loaded_again(model, plain._files, theory.ontologies)
    mapping = Mapping(model)
    mapping._reasoner, mapping._files = Reasoner(theory, magic_sets), plain._files
    issue(mapping._reasoner.warnings(linked(mapping, None)._compiler.view, model.prefixes), 2)
    return mapping


def read_graphs(paths: Paths, base: str | None) -> GraphFiles | None:
    if not (names := listed(paths, "graph")):
        return None
    from sparql2xq.mapping import GraphFiles

    return GraphFiles.read(names, base)


def with_graphs(plain: Mapping, graphs: GraphFiles | None) -> Mapping:
    """The mapping, with these RDF files beside the XML, and their prefixes."""
    if graphs is None or graphs is (model := plain._model).graphs:
        return plain
    graphs = graphs.with_rows(model.graphs)
    added = {prefix: iri for prefix, iri in graphs.prefixes.items() if prefix not in STANDARD_PREFIXES}
    return with_model(plain, replace(model, graphs=graphs, prefixes={**added, **model.prefixes}))


def without_graphs(mapping: Mapping) -> Mapping:
    model = mapping._model
    return with_model(mapping, replace(model, graphs=None)) if model.graphs else mapping


def with_dimensions(plain: Mapping, names: Sequence[str]) -> Mapping:
    """The mapping, with these built-in dimensions and dimension files."""
    if not names:
        return plain
    from sparql2xq.mapping import load_dimensions

    model = plain._model
    dimensions = load_dimensions(names, model.prefixes)
    if earlier := model.dimensions:
        dimensions = replace(
            earlier, rules=dimensions.rules, lifespans=dimensions.lifespans, constraints=dimensions.constraints
        )
    return with_model(plain, replace(model, dimensions=dimensions))


def settled(plain: Mapping, data: Data, has_changed: bool = False) -> tuple[Mapping, Data]:
    """The mapping with all that it leaves to this data, and the data without the mapping's code lists."""
    model, files = plain._model, plain._files
    if not model.asked or files is None:
        return plain, data
    from sparql2xq.execution import answers_from, without_code_lists

    answers = earlier = files.answers or model.asked
    if has_changed or data.paths != files.data:
        found = {each: path for each, path in earlier.items() if each.kind == "file"}
        answers = answers_from(data, replace(model, asked={**model.asked, **found}))
    data = without_code_lists(data, model)
    if answers != earlier or has_stale_lists(plain):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", Sparql2xqWarning)
            files = files._replace(answers=answers, data=data.paths)
            model = _loaded_again(unadapted(model), files, plain._reasoner.theory.ontologies if plain._reasoner else ())
        # Only what the data has shown is new.
        issue([str(each.message) for each in said if "namespace" in str(each.message)], 2)
        plain = with_model(plain, model)
        plain._files = files
        news = (each for each, found in answers.items() if found and not earlier.get(each))
        names = (each.document for each in news if each.kind == "stand-in" and not each.name)
        issue([f"no document is called {name}, so the mapping is applied to each one on its own." for name in names], 2)
    for gap in model.gaps:
        raise gap
    return plain, data


def has_stale_lists(mapping: Mapping) -> bool:
    return not all(each.renewed() for each in mapping._model.code_lists)


def _loaded_again(model: MappingModel, files: MappingFiles, ontologies: Sequence[Path]) -> MappingModel:
    from sparql2xq.mapping import load_mappings

    new = load_mappings(files.files, files.schema._model if files.schema else None, ontologies, files.answers)
    graphs = model.graphs.with_rows(new.graphs) if model.graphs else new.graphs
    read = {name: getattr(new, name) for name in ("places", "links", "gaps", "refused", "code_lists")}
    return replace(model, graphs=graphs, **read)


def for_documents(plain: Mapping, sources: Sequence[Source], options: ReadOptions) -> Mapping:
    return with_model(plain, fitted(plain._model, sources, options))


def linked_for(mapping: Mapping, data: Data) -> Mapping:
    """For a command that opens no connection, which would do this."""
    if not data.paths or not (has_links(mapping) or _may_have_variants(data)):
        return linked(mapping, None)
    from sparql2xq.execution import Inference

    return adapted(mapping, Inference(data, mapping._model, links=has_links(mapping)).findings)


def _may_have_variants(data: Data) -> bool:
    from sparql2xq.documents import find_documents, have_variants
    from sparql2xq.execution import database_is_encoded

    with suppress(DocumentError, StoreError):  # It is reported in its turn, if the data is needed.
        if data.address is not None:
            return database_is_encoded(data.address)
        return have_variants(find_documents(data.paths), data.options)
    return False
