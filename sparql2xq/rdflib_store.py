"""A connection as a read-only store for rdflib's `Graph` and `Dataset`."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from typing import Any, NoReturn

import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.memory import SimpleMemory
from rdflib.store import VALID_STORE

from sparql2xq import api
from sparql2xq.api import Connection, bound_terms, connect, heed_warnings
from sparql2xq.errors import StoreError
from sparql2xq.execution import QueryRequest
from sparql2xq.results import Result
from sparql2xq.syntax.sparql.algebra import Dataset

__all__ = ["XmlStore"]

_MATCHES = "SELECT ?s ?p ?o { ?s ?p ?o }"
_GRAPHS_WITH_MATCHES = "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"
_GRAPHS = "SELECT ?g { GRAPH ?g {} }"
_COUNT = "SELECT (COUNT(*) AS ?count) { ?s ?p ?o }"


class XmlStore(SimpleMemory):
    """`Graph(store=XmlStore(connection))`, or `Graph(store="sparql2xq")` and then `open` with a connection or paths.

    Of its base class it uses only the table of prefixes.
    """

    context_aware = True
    graph_aware = True

    def __init__(self, configuration: Any = None, identifier: rdflib.term.Identifier | None = None) -> None:
        super().__init__(None, identifier)
        self._connection: Connection | None = None
        self._owns_connection = False
        if configuration is not None:
            self.open(configuration)

    def open(self, configuration: Any, create: bool = False) -> int:
        self.close()
        is_given = isinstance(configuration, Connection)
        self._connection = connection = configuration if is_given else connect(configuration)
        self._owns_connection = not is_given
        for prefix, namespace in api.model_of(connection.mapping).prefixes.items():
            self.bind(prefix, rdflib.URIRef(namespace))
        return VALID_STORE

    def close(self, commit_pending_transaction: bool = False) -> None:
        """A connection that was given stays open."""
        if self._connection is not None and self._owns_connection:
            self._connection.close()
        self._connection = None

    def query(
        self, query: Any, initNs: Mapping[str, Any], initBindings: Mapping[str, Any], queryGraph: Any, **_: Any
    ) -> rdflib.query.Result:
        if hasattr(query, "_original_args"):  # It comes from rdflib's prepareQuery.
            query, own_prefixes, base = query._original_args
            query, initNs = f"BASE <{base}> {query}" if base else query, {**initNs, **(own_prefixes or {})}
        prefixes = {prefix: str(namespace) for prefix, namespace in initNs.items()}
        ours = self._answer(query, initBindings, queryGraph, prefixes)
        heed_warnings(self._opened(), ours.warnings, None, depth=2)
        theirs = rdflib.query.Result(ours.type)
        theirs.vars, theirs.askAnswer, theirs.graph = ours.vars, ours.askAnswer, ours.graph
        theirs.bindings = list(ours.bindings)
        return theirs

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[tuple[Any, Iterator[rdflib.Graph]]]:
        for row in self._answer(_MATCHES, _slots(triple_pattern), context):
            yield tuple(row), self.contexts(row)

    def __len__(self, context: Any = None) -> int:
        [[count]] = self._answer(_COUNT, {}, context)
        return int(count)

    def contexts(self, triple: Any = None) -> Generator[rdflib.Graph, None, None]:
        graphs = self._answer(_GRAPHS, {}) if triple is None else self._answer(_GRAPHS_WITH_MATCHES, _slots(triple))
        for [name] in graphs:
            yield rdflib.Graph(self, name)

    def add_graph(self, graph: rdflib.Graph) -> None:
        """A `Dataset` calls this for each graph that it hands out, also to read it."""

    def _refuse(self, *_arguments: Any, **_options: Any) -> NoReturn:
        raise StoreError("the data can only be read", hint="Change the XML files, and call refresh on the connection.")

    add = addN = remove = remove_graph = update = _refuse

    def _answer(
        self, text: str, bindings: Mapping[str, Any], graph: Any = None, prefixes: Mapping[str, str] | None = None
    ) -> Result:
        name = graph.identifier if isinstance(graph, rdflib.Graph) else graph
        is_named = isinstance(name, rdflib.URIRef) and name != DATASET_DEFAULT_GRAPH_ID
        dataset = Dataset(default=(str(name),)) if is_named else None
        request = QueryRequest(
            text, bound_terms(bindings, "query"), dataset=dataset, prefixes=tuple((prefixes or {}).items())
        )
        return api.dispatcher_of(self._opened()).result(request)

    def _opened(self) -> Connection:
        if self._connection is None:
            raise StoreError("the store is not open", hint="Call open on the graph, with a connection or paths.")
        return self._connection


def _slots(triple: Any) -> dict[str, Any]:
    return dict(zip("spo", triple, strict=True))
