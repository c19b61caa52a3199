"""What the mapping declares and what the data holds, as JSON for the page."""

from __future__ import annotations

import asyncio
from dataclasses import asdict
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from sparql2xq.errors import Sparql2xqError
from sparql2xq.mapping.model import MappingModel
from sparql2xq.terms import STANDARD_PREFIXES
from sparql2xq.vocabulary import (
    Counts,
    Starter,
    Vocabulary,
    class_queries,
    counting_query,
    starter_candidates,
    vocabulary,
)

if TYPE_CHECKING:
    from sparql2xq.endpoint.page import Backend

Json: TypeAlias = dict[str, Any]

_REST = 20
"""A survey is kept for this many times as long as it took, so that visitors cannot keep a worker busy with it."""


class _Kept(NamedTuple):
    model: MappingModel
    value: Json
    until: float = float("inf")


class Surveyor:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._declared: _Kept | None = None
        self._found: _Kept | None = None
        self._surveying = asyncio.Lock()

    async def declared(self) -> Json:
        """All terms of the mapping. This reads no data, so the page can have it at once."""
        model = self._backend.mapping._model
        if not (self._declared and _holds(self._declared, model)):
            self._declared = _Kept(model, await asyncio.to_thread(lambda: _described(vocabulary(model))))
        return self._declared.value

    async def found(self) -> Json:
        """Starter queries that return rows, and the terms that occur (None if they could not be counted)."""
        async with self._surveying:
            model = self._backend.mapping._model
            if not (self._found and _holds(self._found, model)):
                start = monotonic()
                value = await self._survey(model)
                end = monotonic()
                self._found = _Kept(model, value, end + _REST * (end - start))
            return self._found.value

    async def _survey(self, model: MappingModel) -> Json:
        counts = await self._counts(model)
        terms = await asyncio.to_thread(vocabulary, model, counts)
        starters = [await self._first_with_rows(attempts) for attempts in starter_candidates(terms)]
        return {
            "starters": [starter._asdict() for starter in starters if starter],
            "vocabulary": counts and await asyncio.to_thread(_described, terms),
        }

    async def _counts(self, model: MappingModel) -> Counts | None:
        try:
            return await asyncio.to_thread(Counts.from_rows, await self._backend.select(counting_query(model)))
        except Sparql2xqError:
            # Counting reads everything, so it can pass a limit on data that is fine to query.
            return None

    async def _first_with_rows(self, attempts: list[Starter]) -> Starter | None:
        for starter in attempts:
            try:
                if await self._backend.select(starter.query):
                    return starter
            except Sparql2xqError:
                # The other attempts are of the same sort, and would pass the same limit.
                break
        return None


def _holds(kept: _Kept, model: MappingModel) -> bool:
    return kept.model is model and monotonic() < kept.until


def _described(terms: Vocabulary) -> Json:
    queries = class_queries(terms)
    return {
        "prefixes": {**STANDARD_PREFIXES, **terms.prefixes},
        "subjects": [asdict(subject) | {"query": queries.get(subject.iri or "")} for subject in terms.subjects],
    }
