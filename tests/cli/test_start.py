"""Most of a small command's time is imports."""

import py_compile
import subprocess
import sys
from importlib.util import module_from_spec

import pytest

from sparql2xq.base import doors
from tests.support.environment import PROJECT

PERSONS = PROJECT / "examples/persons/persons"
LISTING = """
import sys
from sparql2xq.cli.main import run, use_private_temporary_folder
use_private_temporary_folder()
code = run(sys.argv[1:])
print(code, *sys.modules, file=sys.stderr)
"""
NOT_NEEDED = (
    *("dataclasses", "inspect", "difflib", "decimal", "datetime", "logging", "tokenize", "asyncio", "multiprocessing"),
    *(("subprocess",) if sys.platform == "linux" else ()),
    *("hashlib", "glob", "xmlschema", "elementpath", "lxml", "rdflib", "numpy", "psutil", "starlette", "dask"),
    *("sparql2xq.endpoint", "sparql2xq.reports", "sparql2xq.cli.serve", "sparql2xq.results.table"),
    *("sparql2xq.execution.shards", "sparql2xq.execution.workers", "sparql2xq.execution.stores.basex"),
    *("sparql2xq.compiler.rewrite.reasoning", "sparql2xq.mapping.formats.rml", "sparql2xq.base.contexts"),
)
MOST_OWN_MODULES = 235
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


def test_our_loader_takes_no_compiled_file_that_is_out_of_date(tmp_path):
    found = []
    for text in ("x = 1", "x = 1", "x = 22"):
        (tmp_path / "part.py").write_text(text)
        spec = doors._OwnFinder().find_spec("sparql2xq.part", [str(tmp_path)])
        spec.loader.exec_module(module := module_from_spec(spec))
        py_compile.compile(spec.origin, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
        found.append(module.x)
    assert found == [1, 1, 22]
