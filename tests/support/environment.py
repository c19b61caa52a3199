"""Finding what tests need from outside the project."""

import os
import shutil
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
EXAMPLES = PROJECT / "examples"
DATA_VARIABLE = "SPARQL2XQ_TEST_DATA"


def absent(reason):
    """Skip the test (or the module, while it is collected). Under CI nothing may be absent."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def outside_data(relative):
    """A file or folder of the public test data: `real/gpx`, `rdf-tests/sparql`, `rml`."""
    root = os.environ.get(DATA_VARIABLE)
    if not root or not Path(root, relative).exists():
        absent(f"{relative} is missing: point {DATA_VARIABLE} at the public test data")
    return Path(root, relative).resolve()


def program(name):
    return shutil.which(name) or absent(f"{name} is not installed")
