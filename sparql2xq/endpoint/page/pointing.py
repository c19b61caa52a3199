"""What the page needs for asking by pointing: the query for a table, and the XML behind a cell."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from starlette.exceptions import HTTPException
from starlette.requests import Request

from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.base.terms import LANG_STRING, STRING, Iri, Literal, Term, is_iri
from sparql2xq.endpoint.protocol import body_of, worlds_of
from sparql2xq.execution import QueryRequest, Worlds
from sparql2xq.reports import Field, Step, Table, TableWriter, origins_query, with_telling_columns

if TYPE_CHECKING:
    from sparql2xq.endpoint.page.overview import Json
    from sparql2xq.endpoint.queue import QueryQueue

_MOST_ORIGINS = 21
_MOST_KEPT = 1000
_MOST_FIELDS = 40
_MOST_STEPS = 24


class Pointing:
    def __init__(self, service: QueryQueue) -> None:
        self._service = service
        self._answers: dict[tuple[int, Worlds, str], list[Any]] = {}
        """Each click asks much the same of the data as the last one."""

    async def table(self, request: Request) -> Json:
        """A table with no `fields` gets those that tell its records apart."""
        body, worlds = await body_of(request), worlds_of(request)
        with understood():
            given = json.loads(body)
            table, column = _table(given["table"]), given.get("column")
            if column is not None and column not in range(len(table.fields)):
                raise ValueError
        ask = self._asking(await self._service.version(), worlds)
        model = api.model_of(self._service.mapping)

        def written() -> Json:
            whole = table if "fields" in given["table"] else with_telling_columns(table, model.prefixes, ask)
            writer = TableWriter(whole, model.prefixes, ask, model.dimensions is not None)
            columns = enumerate(zip(writer.names, writer.depths, strict=True))
            return {
                "table": table_json(whole) | given["table"],
                "query": writer.query(),
                "records": writer.records(),
                "doubts": writer.doubts(),
                "columns": [{"name": n, "depth": depth, "repeats": writer.repeats(i)} for i, (n, depth) in columns],
                "frequencies": None if column is None else writer.frequencies(column),
            }

        return await asyncio.to_thread(written)

    async def origins(self, request: Request) -> list[Json]:
        body = await body_of(request)
        with understood():
            given = json.loads(body)
            row = {name: _term(term) for name, term in given["row"].items()}
            text, name = _text(given["query"]), _text(given["column"])
        question = QueryRequest(text, worlds=worlds_of(request), is_ours=True)
        return await self._service.perform(partial(_origins, name, row), question)

    def _asking(self, version: int, worlds: Worlds) -> Callable[[str], list[Any]]:
        """For another thread."""
        loop = asyncio.get_running_loop()

        def ask(query: str) -> list[Any]:
            if (rows := self._answers.get(key := (version, worlds, query))) is None:
                rows = list(asyncio.run_coroutine_threadsafe(self._service.select(query, worlds), loop).result())
                if len(self._answers) >= _MOST_KEPT:
                    self._answers.clear()
                if len(rows) == 1:
                    self._answers[key] = rows
            return rows

        return ask


def _origins(name: str, row: dict[str, Term | None], session: api.Session, request: QueryRequest) -> list[Json]:
    if (query := origins_query(session.parse(request), name, row, _MOST_ORIGINS)) is None:
        return []
    rows = json.loads(session.result(replace(request, parsed=query)).serialize("json"))["results"]["bindings"]
    found = ({key.removeprefix("origin-"): term["value"] for key, term in each.items()} for each in rows)
    return [each for each in found if "path" in each]


def table_json(table: Table) -> Json:
    """Of a table that has no filters."""
    usual = vars(Field(()))
    fields = [{name: value for name, value in vars(each).items() if value != usual[name]} for each in table.fields]
    return vars(table) | {"fields": fields, "each": table.each or None}


@contextmanager
def understood() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise HTTPException(400, "the request cannot be read; if it came from a link, that is damaged") from None


def _table(given: Json) -> Table:
    fields, limit = tuple(map(_field, given.get("fields", ()))), given.get("limit")
    if len(fields) > _MOST_FIELDS:
        raise HTTPException(400, f"a table has at most {_MOST_FIELDS} columns")
    shared, each = given.get("shared") and _property(given["shared"]), given.get("each") and _path(given["each"])
    return Table(_iri(given["of"]), shared or None, fields, each or (), abs(int(limit)) if limit else None)


def _field(given: Json) -> Field:
    def one_of(name: str, *options: str | None) -> Any:
        return options[options.index(given.get(name) or options[0])]

    return Field(
        _path(given["path"]),
        one_of("many", "first", "all", "count"),
        one_of("reading", "text", "number", "date"),
        tuple(map(_term, given.get("among") or ())),
        _text(given.get("low") or ""),
        _text(given.get("high") or ""),
        _text(given.get("part") or ""),
        one_of("role", None, "group", "sum"),
        one_of("order", None, "up", "down"),
    )


def _path(given: list[Any]) -> tuple[Step, ...]:
    if not 0 < len(given) <= _MOST_STEPS:
        raise ValueError
    return tuple(
        Step(_property(iri), (_iri(key[0]), _text(key[1]), _iri(key[2])) if key else None) for iri, key in given
    )


def _term(given: Json | None) -> Term | None:
    if given is None or "iri" in given:
        return None if given is None else Iri(_iri(given["iri"]))
    if language := given.get("language"):
        if not language.replace("-", "").isalnum():
            raise ValueError
        return Literal(_text(given["text"]), LANG_STRING, language)
    return Literal(_text(given["text"]), _iri(given.get("datatype") or STRING))


def _property(given: str) -> str:
    return "|".join(map(_iri, given.split("|")))


def _iri(given: str) -> str:
    if not is_iri(given):
        raise ValueError
    return given


def _text(given: str) -> str:
    """Half of a surrogate pair is no text."""
    return given.encode().decode()
