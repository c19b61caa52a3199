import sparql2xq
from tests.support import pom_history
from tests.support.moves import check_order


def test_a_history_in_a_database(server, database, tmp_path):
    with sparql2xq.connect(server.load([pom_history.make(tmp_path)], database)) as db:
        pom_history.check_answers(pom_history.asking(db), slice(4, 6))


def test_each_version_has_its_own_order(server, database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_order(lambda history: sparql2xq.connect(server.load([history.resolve()], database)))
