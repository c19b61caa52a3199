"""Finding the real schemas of the public test data."""

from __future__ import annotations

import os
from pathlib import Path

from benchmarks.report import Unavailable
from sparql2xq import Mapping
from tests.support.real_schemas import MAIN_SCHEMAS

_DATA_VARIABLE = "SPARQL2XQ_TEST_DATA"


def schema_of(name: str) -> Path:
    root = os.environ.get(_DATA_VARIABLE, "")
    schema = Path(root, "real", name, "schema", MAIN_SCHEMAS[name])
    if not root or not schema.exists():
        raise Unavailable(f"{_DATA_VARIABLE} does not point at the public test data")
    return schema.resolve()


def mapping_of(name: str) -> Mapping:
    return Mapping.from_schema(schema_of(name))
