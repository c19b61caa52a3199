"""Choosing the engine for some data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sparql2xq.compiler import Compiler
from sparql2xq.documents import Finder, ReadOptions, RootCheck, Source
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution.data import Data, Limits
from sparql2xq.execution.direct import StoreExecutor
from sparql2xq.execution.executor import Executor
from sparql2xq.execution.memory import fits_in_memory
from sparql2xq.mapping import missing_documents, root_check


def open_executor(
    data: Data, compiler: Compiler, limits: Limits, any_root: bool = False, embedded: Callable[..., Any] | None = None
) -> Executor:
    """`any_root` is for a mapping that follows the data. The embedded store leaves the time limit to the caller.

    `embedded` stands in for `SaxonStore`.
    """
    model = compiler.view.layout.model
    check = RootCheck() if any_root else root_check(model)
    if data.address is not None:
        from sparql2xq.execution.stores.basex import BasexStore

        if limits.cluster is not None:
            raise Sparql2xqError("a cluster reads files, not a database")
        database = BasexStore(data.address, data.base, check, limits.timeout)
        if missing := missing_documents(model, database.document_iris):
            database.close()
            raise missing[0]
        return StoreExecutor(compiler, database)
    finder = Finder(data.paths, data.base)
    sources = finder.sources
    if missing := missing_documents(model, [source.iri for source in sources]):
        raise missing[0]
    if limits.cluster is not None or not fits_in_memory(_with_includes(sources, data.options), limits.memory):
        from sparql2xq.execution.shards import ShardExecutor

        return ShardExecutor(compiler, data, sources, limits, finder, check)
    from sparql2xq.execution.stores.saxon.store import SaxonStore

    return StoreExecutor(compiler, (embedded or SaxonStore)(sources, data.options, check, finder=finder))


def _with_includes(sources: list[Source], options: ReadOptions) -> list[Source]:
    if not options.xinclude:
        return sources
    from sparql2xq.documents import with_likely_includes

    return with_likely_includes(sources)
