"""Most of a small command's time is imports."""

import subprocess
import sys

import pytest

from tests.support.environment import PROJECT

PERSONS = PROJECT / "examples/persons/persons"
LISTING = """
import sys
from sparql2xq.cli.main import run
code = run(sys.argv[1:])
print(code, *sys.modules, file=sys.stderr)
"""
NOT_NEEDED = (
    *("dataclasses", "inspect", "difflib", "decimal", "datetime", "logging", "tokenize", "asyncio", "multiprocessing"),
    *("xmlschema", "elementpath", "lxml", "rdflib", "numpy", "psutil", "starlette", "dask"),
    *("sparql2xq.endpoint", "sparql2xq.reports", "sparql2xq.cli.serve", "sparql2xq.results.table"),
    *("sparql2xq.execution.shards", "sparql2xq.execution.workers", "sparql2xq.execution.stores.basex"),
    *("sparql2xq.compiler.rewrite.reasoning", "sparql2xq.mapping.formats.rml", "sparql2xq.base.contexts"),
)
MOST_OWN_MODULES = 255
"""Each takes about a quarter of a millisecond. Import a feature's modules in the function that needs them."""


@pytest.mark.parametrize("options", [[], ["--schema", f"{PERSONS}.xsd"]], ids=["inferred", "schema"])
def test_a_plain_query_imports_only_what_it_needs(options):
    command = [sys.executable, "-c", LISTING, "query", "-q", "SELECT * { ?p :LastName ?name }", f"{PERSONS}.xml"]
    for _ in range(1 + bool(options)):  # The first run puts the schema's mapping in the cache.
        done = subprocess.run([*command, *options], capture_output=True, text=True, check=True, cwd=PROJECT)
    code, *modules = done.stderr.splitlines()[-1].split()
    assert code == "0"
    assert [name for name in NOT_NEEDED if name in modules] == []
    assert sum(name.startswith("sparql2xq") for name in modules) <= MOST_OWN_MODULES
