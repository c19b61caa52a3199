"""Loading mappings in any format, and saving them in ours."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

from sparql2xq.base.files import note_read, whole_file
from sparql2xq.base.names import XS
from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.seals import sealed
from sparql2xq.base.terms import Triple
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.assembly import Assembly, Definitions
from sparql2xq.mapping.formats.locations import OntologyFormat, mapping_file, ontology_path, rml_files
from sparql2xq.mapping.formats.native.reader import read_native
from sparql2xq.mapping.formats.native.schema import NAMESPACE, tag
from sparql2xq.mapping.formats.native.writer import native_text
from sparql2xq.mapping.formats.path_sets import PATH_SETS_ROOT
from sparql2xq.mapping.formats.path_sets.reader import read_path_sets
from sparql2xq.mapping.formats.rdf.ontology_files import RDF_XML_ROOT, in_vocabulary, read_rdf
from sparql2xq.mapping.formats.rdf.writers import rdf_xml_text, turtle_text
from sparql2xq.mapping.formats.xml_files import is_xml, located_at, make_folder, parse_xml, read_bytes
from sparql2xq.mapping.model import Answers, MappingModel

_ONTOLOGY_WRITERS = {"turtle": turtle_text, "xml": rdf_xml_text}
_MAX_INCLUDE_DEPTH = 50


def load_mappings(
    paths: Sequence[Path],
    schema: MappingModel | None = None,
    ontologies: Sequence[Path] = (),
    answers: Answers | None = None,
) -> MappingModel:
    """One model that gives the triples of all the files, whose formats are told by their content.

    `schema` serves only to give path sets their datatypes. `ontologies` do that too, and join the model's ontology.
    """
    assembly = Assembly(answers=answers or {})
    readers = {ontology.resolve(): cache(partial(read_rdf, ontology.absolute())) for ontology in ontologies}
    assembly.ontologies.update(readers.items())

    def given_ontology(vocabulary: str) -> list[Triple]:
        return [triple for path, read in readers.items() for triple in in_vocabulary(read(), path, vocabulary)]

    loader = _Loader(assembly, schema, given_ontology)
    rml: dict[Path, bool] = {}
    for path in paths:
        if found := rml_files(path):
            rml |= dict.fromkeys(found, False)
        elif _is_rml(path := mapping_file(path)):
            rml[path] = True
        else:
            loader.load(path)
    if files := {path.resolve(): path for path in rml if path.resolve() not in loader.loaded}:
        from sparql2xq.mapping.formats.rml.reader import read_rml

        read_rml(list(files.values()), assembly, may_be_other=not all(rml.values()))
    for ontology in assembly.ontologies:
        if isinstance(ontology, Path):
            note_read(ontology)  # It is part of the mapping, although it is read only on demand.
    return replace(assembly.model(), has_path_sets=loader.has_path_sets)


def _is_rml(path: Path) -> bool:
    content = read_bytes(path)
    if not is_xml(content):
        return bool(content.strip())
    return b"RDF" in content and parse_xml(content, path).tag == RDF_XML_ROOT


@dataclass
class _Loader:
    assembly: Assembly
    schema: MappingModel | None
    given_ontology: Callable[[str], Sequence[Triple]]
    loaded: dict[Path, Definitions] = field(default_factory=dict)
    open_files: list[Path] = field(default_factory=list)
    has_path_sets: bool = False

    def load(self, path: Path) -> Definitions:
        content, identity = read_bytes(path), path.resolve()
        if identity in self.open_files:
            cycle = (*self.open_files[self.open_files.index(identity) :], identity)
            raise MappingError("the files include each other: " + " includes ".join(file.name for file in cycle))
        if len(self.open_files) > _MAX_INCLUDE_DEPTH:
            raise MappingError(f"includes are nested more than {_MAX_INCLUDE_DEPTH} deep")
        if identity not in self.loaded:
            self.open_files.append(identity)
            with located_at(path):
                self.loaded[identity] = self.read(content, path)
            self.open_files.pop()
        return self.loaded[identity]

    def read(self, content: bytes, path: Path) -> Definitions:
        if not content.strip():
            raise MappingError("is empty")
        root = parse_xml(content, path) if is_xml(content) else None
        if root is not None and root.tag == tag("mapping"):
            return read_native(root, path, self.assembly, self.load)
        if root is not None and root.tag == PATH_SETS_ROOT:
            self.has_path_sets = True
            return read_path_sets(root, path, self.assembly, self.schema, self.given_ontology)
        if root is None or root.tag == RDF_XML_ROOT:
            from sparql2xq.mapping.formats.rml.reader import read_rml

            return read_rml([path], self.assembly)
        if root.tag == f"{{{XS}}}schema":
            raise MappingError("is a schema, not a mapping", hint="Give it to --schema, or to Mapping.from_schema.")
        raise MappingError(
            f"is not a mapping: its root element is {root.tag}",
            hint=f'A mapping starts with <mapping xmlns="{NAMESPACE}" version="1">, or is RML or path sets.',
        )


def save_mapping(model: MappingModel, path: Path, ontology_format: OntologyFormat = "turtle") -> None:
    write_files(mapping_contents(model, path, ontology_format))


def mapping_contents(model: MappingModel, path: Path, ontology_format: OntologyFormat) -> dict[Path, bytes]:
    """The mapping and, if it has one, its ontology beside it."""
    for error in (*model.gaps, *(each.error() for each in model.refused)):
        raise error
    if model.graphs and model.graphs.rows:
        raise MappingError("the triples of a code list of over 1,000 rows cannot be saved", hint="Keep using the RML.")
    triples, beside = model.ontology(), ontology_path(path, ontology_format)
    with located_at(path):
        contents = {path: native_text(model, beside.name if triples else None)}
        if triples:
            contents[beside] = _ONTOLOGY_WRITERS[ontology_format](triples, model.prefixes).encode()
    return contents


def write_files(contents: Mapping[Path, bytes]) -> None:
    """None is touched until all are ready."""
    with ExitStack() as files:
        for target, content in contents.items():
            make_folder(target.parent)
            stream = files.enter_context(whole_file(target))
            stream.write(sealed(content))
            stream.flush()
