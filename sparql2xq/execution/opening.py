"""Choosing the engine for some data."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from sparql2xq.compiler import Compiler
from sparql2xq.documents import Finder, ReadOptions, RootCheck, Source, is_worth_skimming
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution.data import Data, Limits
from sparql2xq.execution.direct import StoreExecutor
from sparql2xq.execution.executor import Executor
from sparql2xq.execution.memory import fits_in_memory
from sparql2xq.mapping import missing_documents, root_check

_IS_ONE_QUERY = ContextVar("is_one_query", default=False)


@contextmanager
def for_one_query() -> Iterator[None]:
    """What is opened meanwhile is asked one thing, so it need not hold the documents for the next."""
    token = _IS_ONE_QUERY.set(True)
    try:
        yield
    finally:
        _IS_ONE_QUERY.reset(token)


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
    fits = cache(lambda: fits_in_memory(_with_includes(sources, data.options), limits.memory))
    # Only a copy of this process could both project and be ended. Shards are ended by themselves.
    is_timed = limits.timeout is not None
    may_project = limits.cluster is None and model.dimensions is None and not (is_timed and embedded)
    if (
        may_project
        and is_worth_skimming(sources, data.options)
        and (_IS_ONE_QUERY.get() and fits() if is_timed else _IS_ONE_QUERY.get() or not fits())
    ):
        from sparql2xq.documents import Surveyed, Unsure
        from sparql2xq.execution.projecting.executor import ProjectingExecutor

        with suppress(Unsure):
            return ProjectingExecutor(compiler, data, limits, Surveyed(sources, data.options, check), finder)
    if limits.cluster is not None or not fits():
        from sparql2xq.execution.shards import ShardExecutor

        return ShardExecutor(compiler, data, sources, limits, finder, check)
    from sparql2xq.execution.stores.saxon.store import SaxonStore

    return StoreExecutor(compiler, (embedded or SaxonStore)(sources, data.options, check, finder=finder))


def _with_includes(sources: list[Source], options: ReadOptions) -> list[Source]:
    if not options.xinclude:
        return sources
    from sparql2xq.documents import with_likely_includes

    return with_likely_includes(sources)
