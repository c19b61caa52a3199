import pytest

from sparql2xq import connect
from tests.support.structure import DOCUMENTS, MAPPINGS, cases, check, mapping
from tests.support.vocabularies import BASE


@pytest.mark.parametrize("name", MAPPINGS)
def test_answers(server, database, name):
    with connect(server.load(DOCUMENTS, database), mapping(name), BASE) as db:
        for case in (*cases("tree.txt", name), *cases("reifiers.txt", name)):
            check(case, db.query)
