"""The public face of a mapping."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sparql2xq.api.arguments import AnyPath, Paths, Progress, check_namespace, listed, one_path, optional_path
from sparql2xq.api.queries import issue
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.compiler import Compiler
from sparql2xq.documents import ReadOptions, Source
from sparql2xq.errors import DocumentError, MappingError, SchemaError, Sparql2xqWarning, StoreError, located
from sparql2xq.execution import Data
from sparql2xq.mapping import MAPPING_FILE, SchemaOptions, fitted, mapping_file, ontology_format_named
from sparql2xq.mapping.model import Answers, MappingModel

if TYPE_CHECKING:
    import rdflib

    from sparql2xq.compiler import Reasoner, Theory
    from sparql2xq.execution import Findings
    from sparql2xq.mapping import GraphFiles, Pointer

_IDLE_SCHEMA = (
    "the schema has no effect: beside a mapping, it only gives path sets their datatypes. "
    "To have its terms too, generate its mapping and use both"
)


class _Files(NamedTuple):
    """How to load a mapping again: with ontologies that give its path sets datatypes, or with the data's answers."""

    files: list[Path]
    schema: Mapping | None
    answers: Answers | None = None
    data: Sequence[str] = ()
    """What gave the answers."""


class Mapping:
    """Says which triples XML documents stand for. Make one with `from_schema`, `infer` or `load`."""

    def __init__(self, _model: MappingModel) -> None:
        if not isinstance(_model, MappingModel):
            raise MappingError("a Mapping is made by Mapping.from_schema, Mapping.infer or Mapping.load")
        self._model = _model
        self._reasoner: Reasoner | None = None
        self._files: _Files | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Leaves out all caches, and takes the ontology along: its files may be out of the receiver's reach."""
        model = replace(self._model, ontology=partial(tuple, self._model.ontology()))
        return _assembled, (model, self._reasoner and self._reasoner.theory, self._files)

    @classmethod
    def from_schema(
        cls,
        xsd: Paths,
        catalog: AnyPath | None = None,
        *,
        allow_network: bool = False,
        naming: Literal["default", "xs2owl"] = "default",
        namespace: str | None = None,
        links: bool = False,
        fit_types: bool = False,
    ) -> Mapping:
        """Derive the mapping and its ontology from one XML Schema, or from several that are used together."""
        from sparql2xq.mapping import cached_generate

        if naming not in ("default", "xs2owl"):
            raise SchemaError(f"there is no naming {naming!r}", hint="Use 'default' or 'xs2owl'.")
        if not (paths := [Path(path) for path in listed(xsd, "schema")]):
            raise SchemaError("no schema was named")
        check_namespace(namespace)
        check_fit_types(fit_types, is_guessing=False)
        options = SchemaOptions(optional_path(catalog, "catalog"), allow_network, naming, namespace)
        mapping = cls(_asking_for_links(cached_generate(paths, options), links))
        mapping._compiler.build_indexes()
        return mapping

    @classmethod
    def infer(
        cls,
        paths: Paths,
        *,
        strings: bool = False,
        namespace: str | None = None,
        catalog: AnyPath | None = None,
        skip_invalid: bool = False,
        xinclude: bool = False,
        recover: bool = False,
        progress: Progress | None = None,
        links: bool = False,
        fit_types: bool = False,
    ) -> Mapping:
        """Derive the mapping from the documents themselves. With `strings`, no datatypes are guessed."""
        from sparql2xq.execution import Inference
        from sparql2xq.mapping import inferred_model

        check_namespace(namespace)
        check_fit_types(fit_types, is_guessing=not strings)
        reading = ReadOptions(optional_path(catalog, "catalog"), skip_invalid, progress, xinclude, recover)
        inference = Inference(Data(listed(paths, "data"), None, reading), None, strings, links, is_final=True)
        issue([*inference.reading_warnings, *inference.warnings], 1)
        structure = inference.findings.structure
        assert structure is not None
        return adapted(with_links(cls(inferred_model(structure, namespace, fit_types)), links), inference.findings)

    @classmethod
    def load(
        cls, path: Paths, *, schema: Mapping | Paths | None = None, links: bool = False, fit_types: bool = False
    ) -> Mapping:
        """Read mapping files, or folders that `save` wrote. `schema` gives path sets their datatypes."""
        from sparql2xq.mapping import load_mappings

        if not (paths := [Path(each) for each in listed(path, "mapping")]):
            raise MappingError("no mapping file was named")
        check_fit_types(fit_types, is_guessing=False)
        if schema is not None and not isinstance(schema, Mapping):
            schema = cls.from_schema(schema)
        model = load_mappings(paths, None if schema is None else schema._model)
        mapping = cls(_asking_for_links(model, links))
        mapping._compiler.build_indexes()
        if model.has_path_sets or model.asked:
            mapping._files = _Files([each.absolute() for each in paths], schema)
        if schema is not None and not model.has_path_sets:
            issue([_IDLE_SCHEMA], 1)
        if model.refused:
            issue(_refusals(model), 1)
        return mapping

    def save(self, path: AnyPath, ontology_format: Literal["turtle", "ttl", "xml", "rdf"] = "turtle") -> None:
        """Write the mapping, and its ontology beside it. A folder gets `mapping.xml`. Missing folders are made."""
        from sparql2xq.mapping import save_mapping

        target = one_path(path, "mapping")
        is_folder = os.fsdecode(path).endswith(("/", os.sep)) or not (target.suffix or os.path.exists(target))
        file = target / MAPPING_FILE if is_folder else mapping_file(target)
        save_mapping(unadapted(self._model), file, ontology_format_named(ontology_format))

    @cached_property
    def ontology(self) -> rdflib.Graph:
        """A copy of the ontology: changing it does not change answers."""
        from sparql2xq.api.rdflib_bridge import as_graph

        return as_graph(self._model.ontology(), self._model.prefixes)

    @cached_property
    def _compiler(self) -> Compiler:
        return Compiler(self._model, self._reasoner)


def model_of(mapping: Mapping) -> MappingModel:
    """For the other parts of this package. The model is no part of the public surface."""
    return mapping._model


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


def _refusals(model: MappingModel) -> Iterator[str]:
    for cause, count in Counter(each.cause for each in model.refused).items():
        first = next(each for each in model.refused if each.cause == cause).error()
        others = f", or {count - 1:,} more like it," if count > 1 else ""
        message = f"{first.cause}. Queries that need this reference{others} are refused. {first.hint or ''}"
        yield located(message.strip(), first.source)


def _loaded_again(model: MappingModel, files: _Files, ontologies: Sequence[Path]) -> MappingModel:
    from sparql2xq.mapping import load_mappings

    new = load_mappings(files.files, files.schema._model if files.schema else None, ontologies, files.answers)
    graphs = model.graphs.with_rows(new.graphs) if model.graphs else new.graphs
    read = {name: getattr(new, name) for name in ("places", "links", "gaps", "refused", "code_lists")}
    return replace(model, graphs=graphs, **read)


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


def for_documents(plain: Mapping, sources: Sequence[Source], options: ReadOptions) -> Mapping:
    return with_model(plain, fitted(plain._model, sources, options))


def check_fit_types(fit_types: bool, is_guessing: bool) -> None:
    if fit_types and not is_guessing:
        raise MappingError(
            "fit_types is for datatypes that are inferred, so it does not go with a schema, a mapping or strings",
            hint="A mapping that was inferred with fit_types has its datatypes already.",
        )


def has_links(mapping: Mapping) -> bool:
    return mapping._model.bare_pointers is not None


def with_links(plain: Mapping, links: bool) -> Mapping:
    """The mapping, asking for links if `links`. They are made when the data is known."""
    return with_model(plain, _asking_for_links(plain._model, links))


def linked(mapping: Mapping, pointers: Collection[Pointer] | None) -> Mapping:
    """With the links that it asks for. With None, for data that has not been seen."""
    if not has_links(mapping):
        return mapping
    from sparql2xq.mapping import with_pointer_links

    return with_model(mapping, with_pointer_links(mapping._model, pointers))


def adapted(mapping: Mapping, findings: Findings) -> Mapping:
    """With the links that it asks for, and for the variants that the data has."""
    mapping = linked(with_model(mapping, unadapted(mapping._model)), findings.pointers)
    if findings.variants is None:
        return mapping
    from sparql2xq.mapping import with_variants

    return with_model(mapping, with_variants(mapping._model, findings.variants))


def unadapted(model: MappingModel) -> MappingModel:
    """As it is saved: what it has for variants depends on the data."""
    if model.dimensions is None:
        return model
    from sparql2xq.mapping import without_variants

    return without_variants(model)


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


def _asking_for_links(model: MappingModel, links: bool) -> MappingModel:
    return replace(model, bare_pointers=frozenset()) if links and model.bare_pointers is None else model


def with_model(plain: Mapping, model: MappingModel) -> Mapping:
    if model is plain._model:
        return plain
    mapping = Mapping(model)
    mapping._reasoner, mapping._files = plain._reasoner, plain._files
    return mapping


def as_mapping(given: Mapping | Paths) -> Mapping:
    return given if isinstance(given, Mapping) else Mapping.load(given)


def _assembled(model: MappingModel, theory: Theory | None, files: _Files | None) -> Mapping:
    mapping = Mapping(model)
    mapping._files = files
    if theory is not None:
        from sparql2xq.compiler import Reasoner

        mapping._reasoner = Reasoner(theory)
    return mapping
