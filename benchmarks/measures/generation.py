"""Generating a mapping from each real schema, against xmlschema loading it."""

from __future__ import annotations

import os
import tempfile
import warnings
from functools import partial
from pathlib import Path

import xmlschema

from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians
from benchmarks.vocabularies import MAIN_SCHEMAS, mapping_of, schema_of

_HEADER = ("Vocabulary", "Ours", "xmlschema", "Allowed", "Ours ÷ allowed")
_SMALLEST = "w3c-ipo"


def measure(settings: Settings) -> Report:
    warnings.simplefilter("ignore")  # Both remark on the schemas, in every run.
    _generate(_SMALLEST)  # Builds the schema of schemas, which both use.
    rows, ratios = [], {}
    for name in filter(settings.wants, MAIN_SCHEMAS):
        actions = partial(_generate, name), partial(_load, schema_of(name))
        ours, theirs = medians([actions] * settings.slow_runs, settings)
        allowed = 2 * theirs + 1
        ratios[name] = ours / allowed
        rows.append((name, *map(duration, (ours, theirs, allowed)), times(ratios[name])))
    return Report(
        worst("generating ÷ (twice xmlschema's load + 1 s)", ratios.items(), 1),
        [Table("Generating a mapping and its ontology", _HEADER, rows)],
    )


def _generate(name: str) -> None:
    """With an empty cache, so that the time includes making the ontology and storing both."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SPARQL2XQ_CACHE"] = cache
        mapping_of(name)


def _load(schema: Path) -> None:
    def local_copy(uri: str) -> str:
        return str(schema.with_name(uri.rpartition("/")[2])) if uri.startswith("http") else uri

    xmlschema.XMLSchema10(str(schema), allow="local", uri_mapper=local_copy)
