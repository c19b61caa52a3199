"""Where a mapping and its ontology lie, given the path that a user names."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Literal, TypeAlias

from sparql2xq.errors import MappingError

OntologyFormat: TypeAlias = Literal["turtle", "xml"]

MAPPING_FILE = "mapping.xml"
_ONTOLOGY_SUFFIXES = {"turtle": "ttl", "xml": "rdf"}
_FORMAT_SPELLINGS: dict[str, OntologyFormat] = {"turtle": "turtle", "ttl": "turtle", "xml": "xml", "rdf": "xml"}


def mapping_file(path: Path) -> Path:
    """A folder stands for the mapping in it."""
    return path / MAPPING_FILE if os.path.isdir(path) else path


def rml_files(folder: Path) -> list[Path]:
    """A folder with no mapping of ours stands for these."""
    if not os.path.isdir(folder) or os.path.exists(folder / MAPPING_FILE):
        return []
    found = (path for path in folder.glob("[!.]*") if path.suffix.lower() in (".ttl", ".yml", ".yaml", ".yarrrml"))
    return sorted(found)


def companion_path(path: Path, name: str) -> Path:
    """Where a file goes that belongs to the mapping at `path`. Several mappings can share a folder."""
    return path.with_name(name if path.name == MAPPING_FILE else f"{path.stem}.{name}")


def ontology_path(path: Path, ontology_format: OntologyFormat) -> Path:
    return companion_path(path, f"ontology.{_ONTOLOGY_SUFFIXES[ontology_format]}")


def ontology_format_named(name: str) -> OntologyFormat:
    """By its name or its extension."""
    if (found := _FORMAT_SPELLINGS.get(str(name).lower())) is None:
        raise MappingError(f"there is no ontology format {name!r}", hint="Use 'turtle' or 'xml'.")
    return found
