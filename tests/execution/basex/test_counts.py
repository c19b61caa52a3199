"""Counting terms in one pass."""

import pytest

import sparql2xq
from tests.support.counting import by_sparql, in_one_pass, write_odd_records


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
def test_it_gives_what_sparql_does(server, database, tmp_path):
    data, schema = write_odd_records(tmp_path)
    with sparql2xq.connect(server.load([data], database), schema) as db:
        assert in_one_pass(db) == by_sparql(db)
