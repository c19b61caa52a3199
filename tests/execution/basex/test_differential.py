"""The tests of tests/differential, on BaseX. Their variables for a long run apply here too."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest

import sparql2xq
from tests.differential import test_queries as differential
from tests.differential.comparison import Comparison
from tests.differential.datasets import dataset
from tests.support.answers import parsed
from tests.support.sections import sections
from tests.support.vocabularies import BASE

FAULTS = sections(Path(__file__).with_name("optimiser_faults.txt").read_text(encoding="utf-8"), "===")

test_random_queries = differential.test_random_queries
test_regression = differential.test_regression


class OnBasex(Comparison):
    def __init__(self, data, db, session):
        self.data, self.db, self.session = data, db, session

    def standalone(self, text, is_graph):
        xquery = sparql2xq.translate(text, self.data.mapping, base=BASE).xquery
        return parsed(self.session.execute("XQUERY " + xquery).encode(), is_graph)


@pytest.fixture(scope="module")
def comparison_on(server, tmp_path_factory):
    with ExitStack() as stack:

        @cache
        def comparison(name):
            data = dataset(name, tmp_path_factory.mktemp(name))
            db = stack.enter_context(sparql2xq.connect(server.load(data.documents, name), data.mapping, BASE))
            session = stack.enter_context(server.session())
            session.execute(f"OPEN {name}")
            return OnBasex(data, db, session)

        yield comparison


@pytest.mark.parametrize("title", FAULTS)
def test_fault_of_the_optimiser_is_avoided(title, comparison_on):
    faults = comparison_on(title.partition(":")[0]).faults(*FAULTS[title].split(differential.ORACLE_MARK))
    assert not faults, differential.described(faults)
