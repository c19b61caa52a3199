import sparql2xq
from tests.execution.basex.helpers import PERSONS, persons_mapping


def test_the_xquery_that_is_shown_runs_on_the_server(server, database):
    with sparql2xq.connect(server.load([PERSONS], database), persons_mapping()) as db:
        plan, _, xquery = db.explain("SELECT ?name { ?p :LastName ?name ; :Age 34 }").partition("== XQuery ==")
    assert "# ?name is a literal of" in plan
    with server.session() as session:
        assert "Alder" in session.execute("XQUERY " + xquery)
