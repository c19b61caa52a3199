"""The public face of a mapping."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sparql2xq.api.arguments import AnyPath, Paths, Progress, check_namespace, listed, one_path, optional_path
from sparql2xq.api.queries import issue
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.compiler import Compiler
from sparql2xq.documents import ReadOptions
from sparql2xq.errors import MappingError, SchemaError, located
from sparql2xq.execution import Data
from sparql2xq.mapping import MAPPING_FILE, SchemaOptions, mapping_file, ontology_format_named
from sparql2xq.mapping.model import Answers, MappingModel

if TYPE_CHECKING:
    import rdflib

    from sparql2xq.compiler import Reasoner, Theory
    from sparql2xq.execution import Findings
    from sparql2xq.mapping import Pointer

_IDLE_SCHEMA = (
    "the schema has no effect: beside a mapping, it only gives path sets their datatypes. "
    "To have its terms too, generate its mapping and use both"
)


class MappingFiles(NamedTuple):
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
        self._files: MappingFiles | None = None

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
            mapping._files = MappingFiles([each.absolute() for each in paths], schema)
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


def _refusals(model: MappingModel) -> Iterator[str]:
    for cause, count in Counter(each.cause for each in model.refused).items():
        first = next(each for each in model.refused if each.cause == cause).error()
        others = f", or {count - 1:,} more like it," if count > 1 else ""
        message = f"{first.cause}. Queries that need this reference{others} are refused. {first.hint or ''}"
        yield located(message.strip(), first.source)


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


def _assembled(model: MappingModel, theory: Theory | None, files: MappingFiles | None) -> Mapping:
    mapping = Mapping(model)
    mapping._files = files
    if theory is not None:
        from sparql2xq.compiler import Reasoner

        mapping._reasoner = Reasoner(theory)
    return mapping
