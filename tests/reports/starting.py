"""The starters of a connection, found as the page finds them."""

from sparql2xq import api
from sparql2xq.execution import QueryRequest
from sparql2xq.reports import Counts, counting_query, record_starters, vocabulary_for


def starters(db):
    dispatcher, model = api.dispatcher_of(db), api.model_of(db.mapping)

    def ask(query):
        return dispatcher.result(QueryRequest(query, is_ours=True))

    counts = dispatcher.perform(api.Session.tallied, QueryRequest("ASK {}"))
    return record_starters(vocabulary_for(model, counts or Counts.from_rows(ask(counting_query(model)))), ask, False)
