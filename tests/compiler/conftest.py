import pytest

import sparql2xq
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
