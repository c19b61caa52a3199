"""Each pair in the guide "From XPath to SPARQL" gives what lxml gives."""

import pytest

from sparql2xq import connect
from tests.support.xpath_guide import BOOK, check, pairs


@pytest.fixture(scope="module")
def db():
    with connect(BOOK, links=True) as connection:
        yield connection


@pytest.mark.parametrize(("xpath", "sparql"), pairs())
def test_pair(db, xpath, sparql):
    check(db, xpath, sparql)
