"""The example and real vocabularies that tests run on."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.support.environment import EXAMPLES, outside_data
from tests.support.real_schemas import MAIN_SCHEMAS
from tests.support.reference import materialise

BASE = "http://example.org/data/"
EXAMPLE_NAMES = ("persons", "library")
REAL_SCHEMAS = MAIN_SCHEMAS | {"w3c-ipo/redefine-variant": "ipo.xsd", "dblp": None, "xmark": None}


class Corpus(NamedTuple):
    """Documents, with their schema if they have one."""

    schema: Path | None
    documents: tuple[Path, ...]
    catalog: Path | None = None


def corpus(name):
    if name in EXAMPLE_NAMES:
        return Corpus(EXAMPLES / name / f"{name}.xsd", (EXAMPLES / name / f"{name}.xml",))
    folder = outside_data(f"real/{name}")
    documents = tuple(path for path in sorted((folder / "instances").iterdir()) if path.suffix != ".dtd")
    schema, catalog = REAL_SCHEMAS[name], folder / "catalog.xml"
    return Corpus(schema and folder / "schema" / schema, documents, catalog if catalog.exists() else None)


@cache
def reference_quads(source):
    return frozenset(materialise(source.schema, source.documents, BASE, source.catalog))
