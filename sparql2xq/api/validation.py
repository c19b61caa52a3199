"""The checks of contexts, on open data."""

from __future__ import annotations

from contextlib import closing
from functools import partial

from sparql2xq.api.dispatcher import Dispatcher
from sparql2xq.api.mapping import model_of, with_model
from sparql2xq.api.session import Recipe, Session
from sparql2xq.base.records import replace
from sparql2xq.documents import Reader, find_documents
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution import QueryRequest, SaxonStore, StoreExecutor
from sparql2xq.mapping import root_check
from sparql2xq.reports import context_faults, with_classes


def faults_of_contexts(dispatcher: Dispatcher) -> list[str]:
    """They get a store of their own, which knows lines and hides nothing."""
    if (data := dispatcher.data).address is not None:
        raise Sparql2xqError("validate reads files, not a database")
    if model_of(dispatcher.mapping).dimensions is None:
        raise Sparql2xqError("the data has no dimensions to check", hint="Name some with dimensions=.")
    mapping = with_model(dispatcher.mapping, model := with_classes(model_of(dispatcher.mapping)))
    sources, options = find_documents(data.paths, data.base), replace(data.options, skip_invalid=True)
    with closing(SaxonStore(sources, options, root_check(model))) as store:
        session = Session(Recipe(mapping), None, data.base, partial(StoreExecutor, store=store))
        return context_faults(model, store, Reader(options), lambda text: list(session.result(QueryRequest(text))))
