from sparql2xq import connect
from tests.support import crowded
from tests.support.tree_functions import BASE, cases, texts, write


def test_answers(server, database, tmp_path):
    files = write(tmp_path, False)
    with connect(server.load(files, database), base=BASE) as db:
        for query, expected in cases(files).items():
            assert texts(db.query(query)) == expected, query


def test_steps_among_very_many_siblings(server, database, tmp_path):
    path = crowded.write(tmp_path)
    with connect(server.load([path], database)) as db:
        crowded.check(path, db)
