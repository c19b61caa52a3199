"""Choosing the engine for some data."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.documents.discovery import Search, find_documents
from sparql2xq.documents.fit import RootCheck, missing_documents, root_check
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reader import reviewed
from sparql2xq.documents.source import Source
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Engine
from sparql2xq.engines.finding import Finder
from sparql2xq.engines.memory import fits_in_memory
from sparql2xq.errors import DocumentError, Sparql2xqError
from sparql2xq.mapping.model import MappingModel
from sparql2xq.sparql.iris import check_base
from sparql2xq.stores.store import address_among

_SIZE = re.compile(r"\s*([0-9]+(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Limits:
    timeout: float | None = None
    memory: int | None = None
    """In bytes."""
    cluster: str | None = None

    @classmethod
    def checked(cls, timeout: float | None, memory: int | str | None, cluster: str | None) -> Limits:
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise Sparql2xqError(f"the time limit must be a number of seconds above 0, not {timeout!r}")
        return cls(timeout, None if memory is None else byte_count(memory), cluster)


def byte_count(size: int | str) -> int:
    if found := _SIZE.fullmatch(str(size)):
        unit: int = (1024 if found[3] else 1000) ** ("kmgt".index(found[2].lower()) + 1) if found[2] else 1
        if count := int(float(found[1]) * unit):
            return count
    raise Sparql2xqError(f"the memory limit {size!r} is not a size", hint="Write it like 1500MB, 2GB or 4GiB.")


@dataclass(frozen=True)
class Data:
    """Files, folders and globs, or the address of one database."""

    paths: list[str]
    base: str | None
    options: ReadOptions

    def __post_init__(self) -> None:
        check_base(self.base)

    @property
    def address(self) -> str | None:
        return address_among(self.paths)

    def find(self) -> list[Source]:
        return find_documents(self.paths, self.base)

    def infer(
        self,
        strings: bool = False,
        namespace: str | None = None,
        on_skip: Callable[[DocumentError], None] | None = None,
        on_notes: Callable[[list[str]], None] | None = None,
    ) -> MappingModel:
        from sparql2xq.xs2owl.infer import infer

        if self.address is None:
            search = Search(self.paths, self.base)
            if on_notes:
                on_notes(search.notes)
            return infer(reviewed(search.sources, self.options), self.options, strings, namespace, on_skip)
        from sparql2xq.stores.basex import exported

        with exported(self.address) as sources:
            return infer(sources, self.options, strings, namespace, on_skip)


def open_engine(
    data: Data, compiler: Compiler, limits: Limits, any_root: bool = False, embedded: Callable[..., Any] | None = None
) -> Engine:
    """`any_root` is for a mapping that follows the data. The embedded store leaves the time limit to the caller.

    `embedded` stands in for `SaxonStore`.
    """
    model = compiler.view.layout.model
    check = RootCheck() if any_root else root_check(model)
    if data.address is not None:
        from sparql2xq.stores.basex import BasexStore

        if limits.cluster is not None:
            raise Sparql2xqError("a cluster reads files, not a database")
        database = BasexStore(data.address, data.base, check, limits.timeout)
        if missing := missing_documents(model, database.document_iris):
            database.close()
            raise missing[0]
        return DirectEngine(compiler, database)
    search = Search(data.paths, data.base)
    sources = search.sources
    finder = Finder(data.paths, data.base, sources, search.notes)
    if missing := missing_documents(model, [source.iri for source in sources]):
        raise missing[0]
    if limits.cluster is not None or not fits_in_memory(_with_includes(sources, data.options), limits.memory):
        from sparql2xq.sharding import ShardedEngine

        return ShardedEngine(compiler, data, sources, limits, finder, check)
    from sparql2xq.stores.saxon import SaxonStore

    return DirectEngine(compiler, (embedded or SaxonStore)(sources, data.options, check, finder=finder))


def _with_includes(sources: list[Source], options: ReadOptions) -> list[Source]:
    if not options.xinclude:
        return sources
    from sparql2xq.documents.inclusion import with_likely_includes

    return with_likely_includes(sources)
