"""What a worker that starts afresh has in place of the caller's memory.

The caller reads the files, and keeps a plain copy of each document as it read it. Workers load only those. So one that
starts late has the same documents as the others, whatever has become of the files or of standard input since.
"""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from functools import partial
from typing import Any

from sparql2xq.api.mapping import Mapping
from sparql2xq.api.session import Recipe, Session
from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.documents import Finder, ReadOptions, RootCheck, Source
from sparql2xq.errors import StoreError
from sparql2xq.execution import (
    CopiedStore,
    Pool,
    QueryRequest,
    SaxonStore,
    StoreExecutor,
    WorkerLimits,
    fits_in_memory,
    open_executor,
    workers_share_memory,
)


@dataclass(frozen=True)
class Snapshot:
    mapping: bytes = field(repr=False)
    documents: tuple[tuple[Any, str], ...] = ()
    """Each copy with its IRI."""


class Replica(Session):
    """It has no documents until it follows a snapshot."""

    def __init__(self, base: str | None, mapping: bytes) -> None:
        self._snapshot = Snapshot(mapping)
        self._store = SaxonStore([])
        super().__init__(
            Recipe(pickle.loads(mapping)), None, base, lambda compiler: StoreExecutor(compiler, self._store)
        )

    def follow(self, snapshot: Snapshot) -> None:
        if snapshot.mapping != self._snapshot.mapping:
            self.mapping = pickle.loads(snapshot.mapping)
        self._snapshot = snapshot
        sources = [copy.source(iri, iri) for copy, iri in snapshot.documents]
        self._store.hold(sources)
        if len(self._store.sources) < len(sources):
            raise StoreError(f"a worker cannot load its copy of a document: {self._store.warnings[0]}")
        self.executor = StoreExecutor(self.mapping._compiler, self._store)
        self.result(QueryRequest("ASK {}"))  # The first query surveys the data, and imports much.


class Replicas:
    """The caller's side. `open_executor` is for its own session."""

    def __init__(self) -> None:
        self.open_executor = partial(open_executor, embedded=self._open_store)
        self._store: CopiedStore | None = None
        self._mapping: tuple[Mapping | None, bytes] = (None, b"")
        self._followed: Snapshot | None = None

    def pool(self, session: Session, workers: WorkerLimits, memory: int | None) -> Pool[Any]:
        if self._store and not workers_share_memory():
            sources, most = self._store.sources, workers.count
            fitting = (number for number in range(most, 1, -1) if fits_in_memory(sources * number, memory))
            workers = replace(workers, count=next(fitting, 1))
        return Pool(partial(Replica, session.base, self._pickled(session.mapping)), workers)

    def update(self, session: Session, pool: Pool[Any]) -> None:
        snapshot = Snapshot(self._pickled(session.mapping), self._store.documents if self._store else ())
        if snapshot != self._followed:
            pool.update(partial(_follow, snapshot))
            self._followed = snapshot

    def _open_store(
        self, sources: Sequence[Source], options: ReadOptions, root_check: RootCheck, finder: Finder
    ) -> CopiedStore:
        self._store = CopiedStore(sources, options, root_check, finder)
        return self._store

    def _pickled(self, mapping: Mapping) -> bytes:
        if mapping is not self._mapping[0]:
            self._mapping = mapping, pickle.dumps(mapping)
        return self._mapping[1]


def _follow(snapshot: Snapshot, replica: Replica) -> tuple[bool, None]:
    replica.follow(snapshot)
    return True, None
