"""Keeping generated mappings on disk. An entry that is stale, damaged or out of reach is only a miss."""

from __future__ import annotations

import gc
import io
import os
import pickle
import sys
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparql2xq.base import names
from sparql2xq.base.caching import digest_of, read_entry, write_entry
from sparql2xq.base.files import note_read
from sparql2xq.base.records import is_dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BlankNode, Iri, Literal, Triple
from sparql2xq.documents import Catalog
from sparql2xq.errors import Sparql2xqWarning
from sparql2xq.mapping import model
from sparql2xq.mapping.model import MappingModel, no_ontology
from sparql2xq.mapping.xs2owl.options import SchemaOptions

if TYPE_CHECKING:
    from sparql2xq.mapping.xs2owl.sources import SchemaFinder

_PACKAGE = Path(__file__).parents[2]
_LAYERS = ("base", "syntax", "documents", "mapping")
"""All that this package may import."""
_SUFFIX = ".mapping"
_DISTRIBUTION = lazy_regex(r"(xmlschema|sparql2xq)-.*\.(dist|egg)-info")
_MODEL_CLASSES = [value for value in vars(model).values() if isinstance(value, type) and is_dataclass(value)]
_PARTS: tuple[Any, ...] = (*_MODEL_CLASSES, names.Name, names.Wildcard, Iri, BlankNode, Literal, no_ontology)
_LOADABLE = {(part.__module__, part.__name__): part for part in _PARTS}


def cached_generate(paths: Sequence[Path], options: SchemaOptions) -> MappingModel:
    """Of all the schemas. A hit imports no xmlschema, and unpacks the ontology only when it is asked for."""
    key = _key(paths, options)
    if key and (entry := read_entry(key, _SUFFIX)) and (found := _unpacked(entry)):
        return found

    from sparql2xq.mapping.xs2owl.generator import generate_from
    from sparql2xq.mapping.xs2owl.sources import read_sources

    sources = read_sources(paths, options)
    with _collector_paused():
        mapping = generate_from(sources, options)
        if key and not sources.downloaded:
            write_entry(key, _SUFFIX, _packed(mapping, sources))
    return mapping


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large schema makes millions of objects that stay, and it would go through them again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _key(paths: Sequence[Path], options: SchemaOptions) -> str | None:
    """None if a schema is a pipe, which cannot be read again to check it, or if the working folder is gone."""
    if not all(map(os.path.isfile, paths)):
        return None
    try:
        files = [(str(Path(path).absolute()), os.path.realpath(path)) for path in paths]
    except OSError:
        return None
    catalog = Catalog.load(options.catalog) if options.catalog else None
    return ascii((_code_digest(), files, catalog, replace(options, catalog=None)))


@cache
def _code_digest() -> str:
    """Changes with whatever could change a mapping: our code, and the installed versions of it and of xmlschema."""
    parts = [sys.version]
    # Sizes and times, since reading all the code would slow every hit.
    for status in (status for layer in _LAYERS for status in _code_files(os.path.join(_PACKAGE, layer))):
        parts.append(f"{status.st_size} {status.st_mtime_ns}")
    # The names of the metadata folders hold the versions; importlib.metadata is too slow to import.
    for folder in sys.path:
        with suppress(OSError):
            parts += sorted(filter(_DISTRIBUTION.fullmatch, os.listdir(folder)))
    return digest_of(" ".join(parts).encode()).hex()


def _code_files(folder: str) -> Iterator[os.stat_result]:
    with suppress(OSError):  # The package may lie in an archive.
        for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
            if entry.name.endswith(".py"):
                yield entry.stat()
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _code_files(entry.path)


def _packed(mapping: MappingModel, sources: SchemaFinder) -> bytes:
    ontology = zlib.compress(pickle.dumps(tuple(mapping.ontology())), 1)
    return pickle.dumps((sources.digests, sources.warnings, replace(mapping, ontology=no_ontology), ontology))


def _unpacked(entry: bytes) -> MappingModel | None:
    try:
        digests, messages, mapping, ontology = _Unpickler(io.BytesIO(entry)).load()
        if any(_file_digest(path) != digest for path, digest in digests.items()):
            return None
        found: MappingModel = replace(mapping, ontology=cache(partial(_unpack_ontology, ontology)))
    except Exception:
        # Unpickling what we did not write can raise an exception of any type.
        return None
    for path in filter(digests.get, digests):
        note_read(path)
    for message in messages:
        warnings.warn(message, Sparql2xqWarning, stacklevel=3)
    return found


def _file_digest(path: str) -> str | None:
    return digest_of(Path(path).read_bytes()).hex() if os.path.isfile(path) else None


def _unpack_ontology(packed: bytes) -> Sequence[Triple]:
    return tuple(_Unpickler(io.BytesIO(zlib.decompress(packed))).load())


class _Unpickler(pickle.Unpickler):
    """Builds the model's plain data classes and nothing else, so an entry cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _LOADABLE:
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a mapping")
        return _LOADABLE[module, name]
