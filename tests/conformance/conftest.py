import pytest

import sparql2xq
from tests.support.environment import PROJECT


@pytest.fixture(scope="session")
def connect():
    """A function from a TriX file to a connection."""
    mapping = sparql2xq.Mapping.load(PROJECT / "mappings" / "trix.xml")
    return lambda file: sparql2xq.connect(file, mapping)
