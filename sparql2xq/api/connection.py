"""Documents and a mapping, ready for queries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from types import TracebackType
from typing import TYPE_CHECKING, Any, TypeVar

from sparql2xq import execution
from sparql2xq.api.additions import read_graphs
from sparql2xq.api.arguments import AnyPath, Paths, Progress, listed, optional_path
from sparql2xq.api.dispatcher import Dispatcher
from sparql2xq.api.mapping import Mapping
from sparql2xq.api.queries import Bindings, bound_terms, issue
from sparql2xq.api.session import Recipe, Session
from sparql2xq.api.worlds import ContextGiven, TimeGiven, chosen_worlds
from sparql2xq.base.records import replace
from sparql2xq.base.strictness import refuse_doubts
from sparql2xq.documents import PASSED_OVER, ReadOptions
from sparql2xq.execution import Data, Limits, QueryRequest, usable_cores
from sparql2xq.results import Result

if TYPE_CHECKING:
    from sparql2xq.results import GraphResult

Answer = TypeVar("Answer", Result, "GraphResult")

_TRIPLES = "CONSTRUCT WHERE { ?subject ?predicate ?object }"
_QUADS = """
SELECT ?subject ?predicate ?object ?graph
{ { ?subject ?predicate ?object } UNION { GRAPH ?graph { ?subject ?predicate ?object } } }
"""


class Connection:
    """What `connect` returns. Use it in a `with` block, or call `close`. Threads may share it."""

    def __init__(self, _dispatcher: Dispatcher, _strict: bool = False) -> None:
        self._dispatcher = _dispatcher
        self._strict = _strict

    @property
    def mapping(self) -> Mapping:
        """If it is inferred, or has links, `refresh` may replace it."""
        return self._dispatcher.mapping

    def query(
        self,
        query: str,
        bindings: Bindings | None = None,
        *,
        source: str = "query",
        context: ContextGiven = None,
        at: TimeGiven = None,
        strict: bool | None = None,
    ) -> Result:
        """Answer a SPARQL query. `bindings` gives variables values; `source` is what messages call the query.

        `context` and `at` hide what does not hold there or then. With `strict`, a warning is a `StrictError`.
        Each replaces the one that `connect` was given.
        """
        return self._warning_of(self._query(query, bindings, source=source, worlds=chosen_worlds(context, at)), strict)

    def mql(
        self,
        query: str,
        *,
        source: str = "query",
        context: ContextGiven = None,
        at: TimeGiven = None,
        strict: bool | None = None,
    ) -> GraphResult:
        """Answer an MQL query, with a multidimensional graph. The arguments are those of `query`."""
        from sparql2xq.api.mql import answer_mql

        request = QueryRequest(query, source=source, is_mql=True, worlds=chosen_worlds(context, at))
        return self._warning_of(self._dispatcher.perform(partial(answer_mql, self._dispatcher.data), request), strict)

    def explain(
        self,
        query: str,
        bindings: Bindings | None = None,
        *,
        source: str = "query",
        context: ContextGiven = None,
        at: TimeGiven = None,
        mql: bool = False,
    ) -> str:
        """The query's plan, and the XQuery that would be run now. The layout may change between releases."""
        request = _request(query, bindings, source, worlds=chosen_worlds(context, at), is_mql=mql)
        if mql:
            from sparql2xq.api.mql import explain_mql, refuse_bindings

            refuse_bindings(bindings, source)
            text, warnings = self._dispatcher.perform(partial(explain_mql, self._dispatcher.data), request)
        else:
            text, warnings = self._dispatcher.perform(Session.explain, request)
        issue(warnings, 1)
        return text

    def dump(self, named_graphs: bool = False) -> Result:
        """All triples of the default graph; with `named_graphs`, all statements of the dataset."""
        request = QueryRequest(_QUADS if named_graphs else _TRIPLES, source="dump", is_dump=True)
        return self._warning_of(self._dispatcher.result(request), None)

    def validate(self) -> list[str]:
        """The faults of the documents' contexts and periods, each with its file and line."""
        from sparql2xq.api.validation import faults_of_contexts

        return faults_of_contexts(self._dispatcher)

    def refresh(self) -> bool:
        """Read the files that were changed or added, forget those that are gone, and tell whether there were any."""
        said = [each for each in self._dispatcher.warnings if each.startswith(PASSED_OVER)]
        changed = self._dispatcher.refresh()
        issue((each for each in self._dispatcher.warnings if each not in said), 1)
        return changed

    def close(self) -> None:
        self._dispatcher.close()

    def __enter__(self) -> Connection:
        return self

    def __exit__(
        self, _type: type[BaseException] | None, _error: BaseException | None, _traceback: TracebackType | None
    ) -> None:
        self.close()

    def _warning_of(self, result: Answer, strict: bool | None) -> Answer:
        heed_warnings(self, result.warnings, strict, depth=2)
        return result

    def _query(self, text: str, bindings: Bindings | None = None, **options: Any) -> Result:
        return self._dispatcher.result(_request(text, bindings, **options))


def _request(text: str, bindings: Bindings | None, source: str = "query", **options: Any) -> QueryRequest:
    return QueryRequest(text, bound_terms(bindings, source) if bindings else (), source, **options)


def connect(
    paths: Paths,
    mapping: Mapping | Paths | None = None,
    base: str | None = None,
    *,
    catalog: AnyPath | None = None,
    skip_invalid: bool = False,
    xinclude: bool = False,
    recover: bool = False,
    progress: Progress | None = None,
    ontology: Paths = (),
    rules: Paths = (),
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    cluster: str | None = None,
    links: bool = False,
    fit_types: bool = False,
    dimensions: Paths = (),
    context: ContextGiven = None,
    at: TimeGiven = None,
    strict: bool = False,
    graphs: Paths = (),
    allow_service: str | Sequence[str] = (),
) -> Connection:
    """Open XML files, folders or globs, or a `basex://` database. With no mapping, one is inferred from the data.

    `base` replaces the folder's `file:` URI in the documents' IRIs. `progress` is told bytes done and bytes in all.
    Answers include what the `ontology` and `rules` files imply. A query is ended after `timeout` seconds. Data that
    would not fit `memory_limit` (bytes, or text like "2GB") is queried in shards, as all data is on a Dask `cluster`.
    `links` adds `p_target` for attributes that point at identifiers. `fit_types` infers datatypes under each parent.
    `dimensions` are built-in names or files. `context` and `at` hide what does not hold there or then, in each query.
    With `strict`, an answer that has a warning, or whose data has one, is a `StrictError`.
    `graphs` are RDF files to query beside the XML. `allow_service` names the endpoints that SERVICE may call.
    """
    limits = Limits.checked(timeout, memory_limit, cluster, allow_service)
    reading = ReadOptions(optional_path(catalog, "catalog"), skip_invalid, progress, xinclude, recover)
    data = Data(listed(paths, "data"), base, reading)
    recipe = Recipe.checked(mapping, ontology, rules, links, fit_types)
    worlds = chosen_worlds(context, at)
    recipe = replace(recipe, dimensions=listed(dimensions, "dimensions"), graphs=read_graphs(graphs, base))
    workers = None if timeout is None else execution.WorkerLimits(usable_cores(), timeout, math.inf)
    dispatcher = Dispatcher(data, recipe, limits, workers, worlds)
    issue(dispatcher.warnings, 1)
    return Connection(dispatcher, strict)


def heed_warnings(connection: Connection, warnings: Sequence[str], strict: bool | None, depth: int) -> None:
    """Refuse an answer for its warnings, or issue them `depth` calls above the caller."""
    if connection._strict if strict is None else strict:
        refuse_doubts((*connection._dispatcher.warnings, *warnings))
    issue(warnings, depth + 1)


def dispatcher_of(connection: Connection) -> Dispatcher:
    """For the other parts of this package."""
    return connection._dispatcher
