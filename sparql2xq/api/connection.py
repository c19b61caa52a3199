"""Documents and a mapping, ready for queries."""

from __future__ import annotations

from types import TracebackType

from sparql2xq.api.mapping import AnyPath, Mapping, Paths, Progress, listed, optional_path
from sparql2xq.api.queries import Bindings, issue, read_query
from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.view.present import Present
from sparql2xq.documents.discovery import find_documents
from sparql2xq.documents.fit import root_check
from sparql2xq.documents.options import ReadOptions
from sparql2xq.results.result import Result
from sparql2xq.sparql.algebra import Query
from sparql2xq.stores.saxon import SaxonStore

_TRIPLES = "CONSTRUCT WHERE { ?subject ?predicate ?object }"
_QUADS = """
SELECT ?subject ?predicate ?object ?graph
{ { ?subject ?predicate ?object } UNION { GRAPH ?graph { ?subject ?predicate ?object } } }
"""


class Connection:
    """What `connect` returns. Use it in a `with` block, or call `close`."""

    def __init__(self, paths: Paths, mapping: Mapping | None, base: str | None, options: ReadOptions) -> None:
        self._paths = listed(paths)
        self._base = base
        documents = find_documents(self._paths, base)
        if mapping is None:
            from sparql2xq.xs2owl.infer import infer

            mapping = Mapping(infer(documents, options))
        self.mapping = mapping
        self._store = SaxonStore(documents, options, root_check(mapping._model))
        self._present = self._survey()
        self._has_answered = False
        issue(self._store.warnings, 2)

    def query(self, query: str, bindings: Bindings | None = None, *, source: str = "query") -> Result:
        """Answer a SPARQL query. `bindings` gives variables values; `source` is what messages call the query."""
        result = self._query(query, bindings, source)
        issue(result.warnings, 1)
        return result

    def dump(self, named_graphs: bool = False) -> Result:
        """All triples of the default graph; with `named_graphs`, all statements of the dataset."""
        parsed = read_query(_QUADS if named_graphs else _TRIPLES, self.mapping._model, self._base, None, "dump")
        return self._answer(parsed, "dump", optimise=True, is_dump=True)

    def refresh(self) -> bool:
        """Read the files that were changed or added, forget those that are gone, and tell whether there were any."""
        changed = self._store.refresh(find_documents(self._paths, self._base))
        if changed:
            self._present = self._survey()
        issue(self._store.warnings, 1)
        return changed

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Connection:
        return self

    def __exit__(
        self, _type: type[BaseException] | None, _error: BaseException | None, _traceback: TracebackType | None
    ) -> None:
        self.close()

    def _survey(self) -> Present:
        iris = frozenset(source.iri for source in self._store.sources)
        return Present(self.mapping._compiler.sources.layout, self._store.run, iris)

    def _query(
        self, text: str, bindings: Bindings | None = None, source: str = "query", optimise: bool = True
    ) -> Result:
        return self._answer(read_query(text, self.mapping._model, self._base, bindings, source), source, optimise)

    def _answer(self, query: Query, source: str, optimise: bool, is_dump: bool = False) -> Result:
        # A single query, as on the command line, is answered sooner by a scan than by building an index.
        strategy = Strategy(optimise, index_constants=self._has_answered)
        self._has_answered = True
        compiled = self.mapping._compiler.compile(query, source, strategy, self._present)
        program, columns = compiled.program(keep_indexes=True)
        output = self._store.run(program)
        if is_dump:
            return Result("CONSTRUCT", columns, output, query.prefixes)
        return Result(query.form, columns, output, query.prefixes, compiled.warnings)


def connect(
    paths: Paths,
    mapping: Mapping | None = None,
    base: str | None = None,
    *,
    catalog: AnyPath | None = None,
    skip_invalid: bool = False,
    progress: Progress | None = None,
) -> Connection:
    """Load XML files, folders or globs. With no mapping, one is inferred from them.

    `base` replaces the folder's `file:` URI in the documents' IRIs. `progress` is told bytes done and bytes in all.
    """
    return Connection(paths, mapping, base, ReadOptions(optional_path(catalog), skip_invalid, progress))
