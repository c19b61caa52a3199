import sparql2xq
from tests.support.pointers import BASE, check_answers, write_documents


def test_links_follow_pointers_in_a_database(server, database, tmp_path):
    write_documents(tmp_path)
    with sparql2xq.connect(server.load([tmp_path], database), base=BASE, links=True) as db:
        check_answers(db.query)
