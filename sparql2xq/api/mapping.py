"""The public face of a mapping."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sparql2xq.api.arguments import AnyPath, Paths, Progress, check_namespace, listed, one_path, optional_path
from sparql2xq.api.queries import issue
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.documents.options import ReadOptions
from sparql2xq.engines.opening import Data
from sparql2xq.errors import DocumentError, MappingError, SchemaError, fault_warning
from sparql2xq.mapping.model import MappingModel
from sparql2xq.xs2owl.options import SchemaOptions

if TYPE_CHECKING:
    import rdflib

    from sparql2xq.reasoning.reasoner import Reasoner

_FILE_IN_A_FOLDER = "mapping.xml"


class Mapping:
    """Says which triples XML documents stand for. Make one with `from_schema`, `infer` or `load`."""

    def __init__(self, _model: MappingModel) -> None:
        if not isinstance(_model, MappingModel):
            raise MappingError("a Mapping is made by Mapping.from_schema, Mapping.infer or Mapping.load")
        self._model = _model
        self._reasoner: Reasoner | None = None
        self._reload: Callable[[list[Path]], MappingModel] | None = None
        """Reads the mapping's files again, with ontologies whose ranges give path sets their datatypes."""

    @classmethod
    def from_schema(
        cls,
        xsd: Paths,
        catalog: AnyPath | None = None,
        *,
        allow_network: bool = False,
        naming: Literal["default", "xs2owl"] = "default",
        namespace: str | None = None,
    ) -> Mapping:
        """Derive the mapping and its ontology from one XML Schema, or from several that are used together."""
        from sparql2xq.xs2owl.cache import cached_generate

        if naming not in ("default", "xs2owl"):
            raise SchemaError(f"there is no naming {naming!r}", hint="Use 'default' or 'xs2owl'.")
        if not (paths := [Path(path) for path in listed(xsd, "schema")]):
            raise SchemaError("no schema was named")
        check_namespace(namespace)
        options = SchemaOptions(optional_path(catalog, "catalog"), allow_network, naming, namespace)
        mapping = cls(cached_generate(paths, options))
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
        progress: Progress | None = None,
    ) -> Mapping:
        """Derive the mapping from the documents themselves. With `strings`, no datatypes are guessed."""
        check_namespace(namespace)
        data = Data(listed(paths, "data"), None, ReadOptions(optional_path(catalog, "catalog"), skip_invalid, progress))
        skipped: list[DocumentError] = []
        model = data.infer(strings, namespace, skipped.append)
        issue(map(fault_warning, skipped), 1)
        return cls(model)

    @classmethod
    def load(cls, path: Paths, *, schema: Mapping | Paths | None = None) -> Mapping:
        """Read mapping files, or folders that `save` wrote. `schema` gives datatypes to a format that has none."""
        from sparql2xq.mapping.files import load_mappings

        if not (paths := [_mapping_file(Path(each)) for each in listed(path, "mapping")]):
            raise MappingError("no mapping file was named")
        if schema is not None and not isinstance(schema, Mapping):
            schema = cls.from_schema(schema)
        schema_model = None if schema is None else schema._model
        mapping = cls(load_mappings(paths, schema_model))
        mapping._compiler.build_indexes()
        if not mapping._model.exhaustive:
            mapping._reload = partial(load_mappings, [each.absolute() for each in paths], schema_model)
        return mapping

    def save(self, path: AnyPath, ontology_format: Literal["turtle", "xml"] = "turtle") -> None:
        """Write the mapping, and its ontology beside it. A folder gets `mapping.xml`. Missing folders are made."""
        from sparql2xq.mapping.files import save_mapping

        if ontology_format not in ("turtle", "xml"):
            raise MappingError(f"there is no ontology format {ontology_format!r}", hint="Use 'turtle' or 'xml'.")
        target = one_path(path, "mapping")
        is_folder = os.fsdecode(path).endswith(("/", os.sep)) or not (target.suffix or os.path.exists(target))
        save_mapping(self._model, target / _FILE_IN_A_FOLDER if is_folder else _mapping_file(target), ontology_format)

    @cached_property
    def ontology(self) -> rdflib.Graph:
        """A copy of the ontology: changing it does not change answers."""
        from sparql2xq.api.rdflib_bridge import as_graph

        return as_graph(self._model.ontology(), self._model.prefixes)

    def _with_reasoning(self, ontology_paths: Paths, rule_paths: Paths, magic_sets: bool = True) -> Mapping:
        """This mapping, answering also with what the files imply."""
        from sparql2xq.reasoning.reasoner import Reasoner
        from sparql2xq.reasoning.theory import Theory, with_files

        ontologies = [Path(each) for each in listed(ontology_paths, "ontology")]
        rules = [Path(each) for each in listed(rule_paths, "rules")]
        earlier = Theory() if self._reasoner is None else self._reasoner.theory
        model, theory = with_files(self._model, earlier, ontologies, rules)
        if ontologies and self._reload is not None:
            model = replace(self._reload(list(theory.ontologies)), prefixes=model.prefixes, ontology=model.ontology)
        mapping = Mapping(model)
        mapping._reasoner, mapping._reload = Reasoner(theory, magic_sets), self._reload
        issue(mapping._reasoner.warnings(mapping._compiler.sources, model.prefixes), 2)
        return mapping

    @cached_property
    def _compiler(self) -> Compiler:
        return Compiler(self._model, self._reasoner)


def as_mapping(given: Mapping | Paths) -> Mapping:
    return given if isinstance(given, Mapping) else Mapping.load(given)


def _mapping_file(path: Path) -> Path:
    return path / _FILE_IN_A_FOLDER if os.path.isdir(path) else path
