"""What the mapping declares and what the data holds, as JSON for the page."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeAlias

from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.endpoint.page.pointing import table_json
from sparql2xq.errors import Sparql2xqError
from sparql2xq.execution import QueryRequest
from sparql2xq.mapping.model import MappingModel
from sparql2xq.reports import (
    Counts,
    Property,
    Range,
    Starter,
    Subject,
    Vocabulary,
    class_queries,
    counting_query,
    graph_subjects,
    record_starters,
    starter_candidates,
    vocabulary_for,
)

if TYPE_CHECKING:
    from sparql2xq.endpoint.queue import QueryQueue

Json: TypeAlias = dict[str, Any]

_MOST_RANGES = 40
_SECONDS_FOR_A_STARTER = 10


class Overview:
    def __init__(self, backend: QueryQueue) -> None:
        self._backend = backend
        self.declared = _Kept(backend, self._declared, rest=inf)
        """All terms of the mapping. This reads no data, so the page can have it at once."""
        self.counted = _Kept(backend, self._counted)
        """The terms that occur, with starter queries on the commonest; None if they could not be counted."""
        self.starters = _Kept(backend, self._starters)
        """Starter queries found without counting, which takes long on much data."""

    async def _declared(self, model: MappingModel) -> Json:
        return await asyncio.to_thread(lambda: _described(vocabulary_for(model), model))

    async def _counted(self, model: MappingModel) -> Json | None:
        try:
            counts = await self._backend.perform(api.Session.tallied, QueryRequest("ASK {}"))
            counts = counts or Counts.from_rows(await self._backend.select(counting_query(model)))
        except Sparql2xqError:
            # Counting reads everything, so it can pass a limit on data that is fine to query.
            return None
        # The query has made the server look at its files, which may have changed the mapping.
        terms = await asyncio.to_thread(vocabulary_for, api.model_of(self._backend.mapping), counts)
        return await asyncio.to_thread(_described, terms, model) | await self._with_rows(terms)

    async def _starters(self, model: MappingModel) -> Json:
        return await self._with_rows(await asyncio.to_thread(vocabulary_for, model))

    async def _with_rows(self, terms: Vocabulary) -> Json:
        listings, *others = starter_candidates(terms)
        records = await self._records(terms)
        found = [await self._first_with_rows(attempts) for attempts in ([] if records else [listings]) + others]
        starters = (each for each in (*records, *found) if each)
        return {"starters": [each._asdict() | {"table": each.table and table_json(each.table)} for each in starters]}

    async def _records(self, terms: Vocabulary) -> list[Starter]:
        loop, may_be_hidden = asyncio.get_running_loop(), api.model_of(self._backend.mapping).dimensions is not None

        def ask(query: str) -> Any:
            return asyncio.run_coroutine_threadsafe(self._backend.select(query), loop).result()

        found: list[Starter] = []
        with suppress(Sparql2xqError):
            # Those before a query that passes a limit are kept.
            await asyncio.to_thread(found.extend, record_starters(terms, ask, may_be_hidden))
        return found

    async def _first_with_rows(self, attempts: list[Starter]) -> Starter | None:
        with suppress(Sparql2xqError, TimeoutError):
            async with asyncio.timeout(_SECONDS_FOR_A_STARTER):
                for starter in attempts:
                    if await self._backend.select(starter.query):
                        return starter
        return None


class _Kept:
    """A finding that all visitors share, until the mapping changes or for `rest` times as long as it took.

    Thus one that is cheap is always fresh, and one that is not cannot keep a worker busy.
    """

    def __init__(
        self, backend: QueryQueue, find: Callable[[MappingModel], Awaitable[Json | None]], rest: float = 20
    ) -> None:
        self._backend = backend
        self._find = find
        self._rest = rest
        self._finding = asyncio.Lock()
        self._model: MappingModel | None = None
        self._value: Json | None = None
        self._until = 0.0

    async def __call__(self) -> Json | None:
        async with self._finding:
            model, start = api.model_of(self._backend.mapping), monotonic()
            if model is not self._model or start > self._until:
                self._value = await self._find(model)
                end = monotonic()
                self._model, self._until = model, end + self._rest * (end - start)
            return self._value


def _described(terms: Vocabulary, model: MappingModel) -> Json:
    queries = class_queries(terms)
    beside = replace(terms, subjects=tuple(graph_subjects(model.graphs.merged()) if model.graphs else ()))
    queries_beside = class_queries(beside)
    # Counting finds the classes of the RDF too, but knows less of them.
    own = [each for each in terms.subjects if each.path or each.iri not in queries_beside]
    return {
        "prefixes": {**STANDARD_PREFIXES, **terms.prefixes},
        "subjects": [_subject(each, queries.get(each.iri or "")) for each in own]
        + [_subject(each, queries_beside.get(each.iri or "")) | {"isBeside": True} for each in beside.subjects],
    }


def _subject(subject: Subject, query: str | None) -> Json:
    return vars(subject) | {"query": query, "properties": [vars(_brief(entry)) for entry in subject.properties]}


def _brief(entry: Property) -> Property:
    """An element of `xs:anyType` can be of every class, and to list them says nothing."""
    if len(entry.ranges) <= _MOST_RANGES:
        return entry
    return replace(entry, ranges=tuple(dict.fromkeys(Range(kind.kind) for kind in entry.ranges)))
