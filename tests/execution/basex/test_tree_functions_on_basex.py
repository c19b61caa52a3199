from sparql2xq import connect
from tests.support.tree_functions import BASE, cases, texts, write


def test_answers(server, database, tmp_path):
    files = write(tmp_path, False)
    with connect(server.load(files, database), base=BASE) as db:
        for query, expected in cases(files).items():
            assert texts(db.query(query)) == expected, query
