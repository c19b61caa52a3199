"""The endpoint's resources, and the status of each error."""

from __future__ import annotations

from functools import partial
from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from sparql2xq.base.records import replace
from sparql2xq.base.strictness import refuse_doubts
from sparql2xq.endpoint import descriptions
from sparql2xq.endpoint.log import log_warning
from sparql2xq.endpoint.messages import Discretion, error_response, warnings_header
from sparql2xq.endpoint.negotiation import NotAcceptable, Preference, best_offer
from sparql2xq.endpoint.protocol import MQL, preference_of, read_operation, required, worlds_of
from sparql2xq.endpoint.queue import QueryQueue
from sparql2xq.endpoint.tasks import Written, write_answer, write_document, write_graph, write_xquery
from sparql2xq.errors import QueryError, Sparql2xqError, StrictError, TimeLimitError
from sparql2xq.execution import QueryRequest, Spool
from sparql2xq.syntax.sparql.algebra import Dataset

_EVERYTHING = "CONSTRUCT WHERE { ?subject ?predicate ?object }"


class Resources:
    def __init__(self, service: QueryQueue, url: str, base: str, discretion: Discretion, strict: bool) -> None:
        self._strict = strict
        self._service = service
        self._url = url
        self._base = base
        self._discretion = discretion

    def routes(self) -> list[Route]:
        return [
            Route("/sparql", self._sparql, methods=["GET", "POST"]),
            Route("/sparql/", self._sparql, methods=["GET", "POST"]),
            Route("/mql", self._mql, methods=["GET", "POST"]),
            Route("/translate", self._translate, methods=["GET", "POST"]),
            Route("/ontology", self._ontology),
            Route("/mapping", self._mapping),
            Route("/data/{path:path}", self._document),
            Route("/health", self._health),
        ]

    async def on_error(self, request: Request, error: Exception) -> Response:
        match error:
            case HTTPException():
                return error_response(error.status_code, Sparql2xqError(error.detail), request.headers, error.headers)
            case StrictError():
                return error_response(422, error, request.headers)
            case QueryError() if error.source in (None, "query", "context", "at"):
                return error_response(400, error, request.headers)
            case NotAcceptable():
                return error_response(406, error, request.headers)
            case TimeLimitError():
                return error_response(504, self._discretion.error(error), request.headers)
            case Sparql2xqError():
                log_warning(error)
                return error_response(500, self._discretion.error(error), request.headers)
        return error_response(500, Sparql2xqError("the server has a fault, which is in its log"), request.headers)

    async def _sparql(self, request: Request) -> Response:
        operation = await read_operation(request)
        if operation.question is None and request.method != "POST":
            return _response(
                _readable(request, descriptions.service_description(self._url, _graph_preference(request)))
            )
        task = partial(write_answer, operation.preference)
        written = await self._service.perform(task, required(operation.question))
        return _response(self._with_warnings(written, self._strict or operation.strict))

    async def _mql(self, request: Request) -> Response:
        operation = await read_operation(request, MQL)
        question = replace(required(operation.question, MQL), is_mql=True)
        if question.dataset:
            raise HTTPException(400, "MQL has no graphs to choose: its paths start at a database name")
        task = partial(write_graph, self._service.data, operation.preference.graph_format())
        written = await self._service.perform(task, question)
        return _response(self._with_warnings(written, self._strict or operation.strict))

    async def _translate(self, request: Request) -> Response:
        operation = await read_operation(request)
        written = await self._service.perform(write_xquery, required(operation.question))
        return _response(self._with_warnings(written, self._strict or operation.strict))

    async def _ontology(self, request: Request) -> Response:
        written = await self._service.from_mapping(partial(descriptions.ontology, _graph_preference(request)))
        return _response(_readable(request, written))

    async def _mapping(self, _request: Request) -> Response:
        return _response(await self._service.from_mapping(descriptions.mapping_file))

    async def _document(self, request: Request) -> Response:
        iri = self._base + quote(request.path_params["path"], errors="replace")
        question = QueryRequest(_EVERYTHING, dataset=Dataset(default=(iri,)), worlds=worlds_of(request))
        if any(question.worlds) and _wants_xml(request):
            written = await self._service.perform(partial(write_document, self._service.data, iri), question)
            if written.is_empty:
                raise HTTPException(404, f"there is no document <{iri}>")
            return _response(self._with_warnings(written))
        written = await self._service.perform(partial(write_answer, _graph_preference(request)), question)
        if written.is_empty:
            raise HTTPException(404, f"there is no document <{iri}> with any triples")
        return _response(self._with_warnings(_readable(request, written)))

    async def _health(self, _request: Request) -> Response:
        return PlainTextResponse("ok\n")

    def _with_warnings(self, written: Written, strict: bool = False) -> Written:
        warnings = dict.fromkeys((*written.warnings, *self._service.warnings))
        if strict:
            refuse_doubts(warnings, self._discretion.warning)
        return replace(written, warnings=tuple(map(self._discretion.warning, warnings)))


def _is_from_a_browser(request: Request) -> bool:
    offers = ("text/turtle", "application/rdf+xml", "application/ld+json", "application/n-triples", "text/html")
    preference = preference_of(request)
    return not preference.names and best_offer(preference.accept, offers) == "text/html"


def _wants_xml(request: Request) -> bool:
    """A browser does not: it would run the scripts of XHTML or SVG."""
    preference, kinds = preference_of(request), ("application/xml", "text/xml")
    offers = ("text/turtle", "application/rdf+xml", "application/ld+json", "application/n-triples", "text/html", *kinds)
    return not preference.names and best_offer(preference.accept, offers) in kinds


def _graph_preference(request: Request) -> Preference:
    return Preference() if _is_from_a_browser(request) else preference_of(request)


def _readable(request: Request, written: Written) -> Written:
    """A browser shows plain text, where it would download Turtle."""
    return replace(written, media_type="text/plain") if _is_from_a_browser(request) else written


def _response(written: Written) -> Response:
    body = written.body
    headers = {"Content-Length": str(body.size), "Vary": "Accept", **warnings_header(written.warnings)}
    if isinstance(body.content, bytes):
        return Response(body.content, headers=headers, media_type=written.media_type)
    return _SpoolResponse(body, headers, written.media_type)


class _SpoolResponse(StreamingResponse):
    def __init__(self, spool: Spool, headers: dict[str, str], media_type: str) -> None:
        super().__init__(spool.pieces(), headers=headers, media_type=media_type)
        self._spool = spool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._spool.discard()
