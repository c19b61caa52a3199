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
