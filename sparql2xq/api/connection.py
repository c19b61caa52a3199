"""Documents and a mapping, ready for queries."""

from __future__ import annotations

from types import TracebackType

from sparql2xq.api.mapping import AnyPath, Mapping, Paths, Progress, listed, optional_path
from sparql2xq.api.queries import Bindings, issue, read_query
from sparql2xq.documents.options import ReadOptions
from sparql2xq.engines.engine import Engine, Request
from sparql2xq.engines.opening import Data, Limits, open_engine
from sparql2xq.results.result import Result
from sparql2xq.sparql.algebra import Query

_TRIPLES = "CONSTRUCT WHERE { ?subject ?predicate ?object }"
_QUADS = """
SELECT ?subject ?predicate ?object ?graph
{ { ?subject ?predicate ?object } UNION { GRAPH ?graph { ?subject ?predicate ?object } } }
"""


class Connection:
    """What `connect` returns. Use it in a `with` block, or call `close`. Threads may share it."""

    def __init__(self, _engine: Engine, mapping: Mapping, _base: str | None) -> None:
        self._engine = _engine
        self._base = _base
        self.mapping = mapping

    def query(self, query: str, bindings: Bindings | None = None, *, source: str = "query") -> Result:
        """Answer a SPARQL query. `bindings` gives variables values; `source` is what messages call the query."""
        result = self._query(query, bindings, source)
        issue(result.warnings, 1)
        return result

    def dump(self, named_graphs: bool = False) -> Result:
        """All triples of the default graph; with `named_graphs`, all statements of the dataset."""
        query = self._read(_QUADS if named_graphs else _TRIPLES, None, "dump")
        reply = self._engine.answer(Request(query, "dump"))
        return Result("CONSTRUCT", reply.columns, reply.output, query.prefixes)

    def refresh(self) -> bool:
        """Read the files that were changed or added, forget those that are gone, and tell whether there were any."""
        changed = self._engine.refresh()
        issue(self._engine.warnings, 1)
        return changed

    def close(self) -> None:
        self._engine.close()

    def __enter__(self) -> Connection:
        return self

    def __exit__(
        self, _type: type[BaseException] | None, _error: BaseException | None, _traceback: TracebackType | None
    ) -> None:
        self.close()

    def _read(self, text: str, bindings: Bindings | None, source: str) -> Query:
        return read_query(text, self.mapping._model, self._base, bindings, source)

    def _query(
        self, text: str, bindings: Bindings | None = None, source: str = "query", optimise: bool = True
    ) -> Result:
        query = self._read(text, bindings, source)
        reply = self._engine.answer(Request(query, source, optimise))
        return Result(query.form, reply.columns, reply.output, query.prefixes, reply.warnings)


def connect(
    paths: Paths,
    mapping: Mapping | None = None,
    base: str | None = None,
    *,
    catalog: AnyPath | None = None,
    skip_invalid: bool = False,
    progress: Progress | None = None,
    ontology: Paths = (),
    rules: Paths = (),
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    cluster: str | None = None,
) -> Connection:
    """Open XML files, folders or globs, or a `basex://` database. With no mapping, one is inferred from the data.

    `base` replaces the folder's `file:` URI in the documents' IRIs. `progress` is told bytes done and bytes in all.
    Answers include what the `ontology` and `rules` files imply. A query is ended after `timeout` seconds. Data that
    would not fit `memory_limit` (bytes, or text like "2GB") is queried in parts, as all data is on a Dask `cluster`.
    """
    limits = Limits.checked(timeout, memory_limit, cluster)
    data = Data(listed(paths), base, ReadOptions(optional_path(catalog), skip_invalid, progress))
    if mapping is None:
        mapping = Mapping(data.infer())
    if ontology or rules:
        mapping = mapping._with_reasoning(ontology, rules)
    engine = open_engine(data, mapping._compiler, limits)
    issue(engine.warnings, 1)
    return Connection(engine, mapping, base)
