import sparql2xq
from tests.support import pom_history


def test_a_history_in_a_database(server, database, tmp_path):
    with sparql2xq.connect(server.load([pom_history.make(tmp_path)], database)) as db:
        pom_history.check_answers(pom_history.asking(db), slice(4, 6))
