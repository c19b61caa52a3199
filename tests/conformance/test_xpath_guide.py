"""Each pair in the guide "From XPath to SPARQL" gives what lxml gives."""

import pytest

from sparql2xq import connect
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.xpath_guide import BOOK, check, pairs


@pytest.fixture(scope="module")
def db():
    with connect(BOOK, links=True) as connection:
        yield connection


@pytest.mark.parametrize(("xpath", "sparql"), pairs())
def test_pair(db, xpath, sparql):
    check(db, xpath, sparql)


def test_pairs_on_shards():
    with in_this_process(), connect_in_shards([BOOK], links=True) as db:
        for pair in pairs():
            check(db, *pair.values, may_warn=True)
