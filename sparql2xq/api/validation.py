"""The checks of contexts, on open data."""

from __future__ import annotations

from typing import Any

from sparql2xq.api.dispatcher import Dispatcher
from sparql2xq.api.mapping import model_of
from sparql2xq.documents import find_documents
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution import QueryRequest
from sparql2xq.reports import context_faults


def faults_of_contexts(dispatcher: Dispatcher) -> list[str]:
    def ask(query: str) -> list[Any]:
        return list(dispatcher.result(QueryRequest(query, source="validate")))

    if (data := dispatcher.data).address is not None:
        raise Sparql2xqError("validate reads files, not a database")
    if (model := model_of(dispatcher.mapping)).dimensions is None:
        raise Sparql2xqError("the data has no dimensions to check", hint="Name some with dimensions=.")
    return context_faults(model, find_documents(data.paths, data.base), data.options, ask)
