from contextlib import ExitStack
from functools import cache

import pytest

import sparql2xq
from tests.support import structure
from tests.support.environment import EXAMPLES

BASE = "http://example.org/data/"


@pytest.fixture(scope="session")
def example():
    """A connection to an example, by its name."""
    connections = {}

    def connect(name):
        if name not in connections:
            mapping = sparql2xq.Mapping.from_schema(EXAMPLES / name / f"{name}.xsd")
            connections[name] = sparql2xq.connect(EXAMPLES / name / f"{name}.xml", mapping, BASE)
        return connections[name]

    yield connect
    for connection in connections.values():
        connection.close()


@pytest.fixture(scope="session")
def structure_under():
    """From the name of a mapping to a connection."""
    with ExitStack() as stack:
        yield cache(
            lambda name: stack.enter_context(sparql2xq.connect(structure.DOCUMENTS, structure.mapping(name), BASE))
        )
