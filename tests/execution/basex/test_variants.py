import sparql2xq
from tests.support.variants import GUIDE, SALAD, check_answers


def test_the_notations_are_loaded_in_our_encoding(server, database):
    address = server.load([GUIDE, SALAD], database)
    for mapping in (None, sparql2xq.Mapping.infer([GUIDE, SALAD])):
        with sparql2xq.connect(address, mapping) as db:
            check_answers(db)


def test_a_database_of_one_document_is_reduced(server, database):
    reduced = sparql2xq.reduce(server.load([GUIDE], database), context="lang=gr", format="graph")
    assert reduced == sparql2xq.reduce(GUIDE, context="lang=gr", format="graph")


def test_a_cycle_is_followed_and_a_root_may_vary(server, database, write):
    graph = write("ring.graph", "db: <[p=a]: &1 {n: 1, next: {n: 2, next: <[q=x]: &1>}}, [p=b]: {n: 3}>")
    with sparql2xq.connect(server.load([graph], database)) as db:
        query = "SELECT ?n { [] :db/:next+/:n ?n } ORDER BY ?n"
        assert [[int(row.n) for row in db.query(query, context=f"q={q}")] for q in "xy"] == [[1, 2], [2]]
