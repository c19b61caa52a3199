from contextlib import ExitStack
from functools import cache, partial

import pytest

import sparql2xq
from tests.differential.comparison import Comparison
from tests.differential.datasets import dataset
from tests.support.vocabularies import BASE


@pytest.fixture(scope="session")
def connect():
    """How documents become a connection. Give this fixture parameters to run the comparison on other stores."""
    return sparql2xq.connect


@pytest.fixture(scope="session")
def comparison_on(connect, tmp_path_factory):
    with ExitStack() as connections:

        @cache
        def comparison(name):
            data = dataset(name, tmp_path_factory.mktemp(name))
            reconnect = partial(connect, data.documents, data.mapping, base=BASE)
            return Comparison(data, connections.enter_context(reconnect()), reconnect)

        yield comparison
