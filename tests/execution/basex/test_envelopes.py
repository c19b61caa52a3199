import pytest

import sparql2xq
from tests.support.envelopes import ANSWERS, BASE, NOTE, write_envelopes


@pytest.mark.filterwarnings("ignore::sparql2xq.errors.Sparql2xqWarning")
def test_a_database_gives_the_answers_of_the_files(server, database, tmp_path):
    mapping, data = write_envelopes(tmp_path)
    address = server.load([data], database)
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=NOTE), sparql2xq.connect(address, mapping, BASE) as db:
        for query, expected in ANSWERS.items():
            assert sorted(tuple(map(str, row)) for row in db.query(query)) == expected, query
