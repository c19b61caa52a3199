"""Reading a request of the SPARQL 1.1 Protocol."""

from __future__ import annotations

from email.message import Message
from urllib.parse import parse_qs

from starlette.exceptions import HTTPException
from starlette.requests import Request

from sparql2xq.api import chosen_worlds
from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import is_iri
from sparql2xq.endpoint.negotiation import Preference
from sparql2xq.endpoint.settings import LARGEST_REQUEST
from sparql2xq.execution import QueryRequest, Worlds
from sparql2xq.syntax.sparql.algebra import Dataset

_FORM, _QUERY, _UPDATE = "application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"
MQL = "application/x-mql"
_MOST_PARAMETERS = 10_000

Parameters = dict[str, list[str]]


@dataclass(frozen=True, slots=True)
class Operation:
    question: QueryRequest | None
    preference: Preference
    strict: bool = False


async def read_operation(request: Request, query_type: str = _QUERY) -> Operation:
    parameters = _parameters(request.scope["query_string"])
    if request.method == "POST":
        for name, values in (await _posted(request, query_type)).items():
            parameters.setdefault(name, []).extend(values)
    if "update" in parameters:
        raise HTTPException(403, "SPARQL Update is not supported: the data can only be read")
    preference = _preference(request, parameters)
    match parameters.get("query", []):
        case [text]:
            return Operation(
                QueryRequest(text, dataset=_dataset(parameters), worlds=_worlds(parameters)),
                preference,
                _is_strict(parameters),
            )
        case []:
            return Operation(None, preference)
    raise HTTPException(400, "the request has more than one query")


def required(question: QueryRequest | None, query_type: str = _QUERY) -> QueryRequest:
    if question is None:
        raise HTTPException(400, f"the request has no query: give the parameter query, or POST it as {query_type}")
    return question


def preference_of(request: Request) -> Preference:
    return _preference(request, _parameters(request.scope["query_string"]))


def _is_strict(parameters: Parameters) -> bool:
    if not (values := set(filter(None, parameters.get("strict", ())))) <= {"true", "false"}:
        raise HTTPException(400, "the parameter strict must be true or false")
    return "true" in values


def _preference(request: Request, parameters: Parameters) -> Preference:
    names = tuple(name for key in ("format", "output") for name in parameters.get(key, ()) if name)
    return Preference(",".join(request.headers.getlist("accept")), names)


async def _posted(request: Request, query_type: str) -> Parameters:
    content_type = Message()
    content_type["content-type"] = request.headers.get("content-type", "")
    media_type = content_type.get_content_type()
    if media_type == _UPDATE:
        return {"update": []}
    if media_type not in (_FORM, query_type):
        raise HTTPException(415, f"the Content-Type of a POST must be {query_type} or {_FORM}")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "the request must not be compressed")
    if media_type == _FORM:
        return _parameters(await body_of(request))
    if content_type.get_content_charset("utf-8") not in ("utf-8", "utf8", "us-ascii"):
        raise HTTPException(415, "the query must be in UTF-8")
    return {"query": [_text(await body_of(request))]}


async def body_of(request: Request) -> bytes:
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > LARGEST_REQUEST:
            raise HTTPException(413, f"the request is larger than the limit of {LARGEST_REQUEST:,} bytes")
    return bytes(body)


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        raise HTTPException(400, "the request is not valid UTF-8") from None


def _parameters(encoded: bytes) -> Parameters:
    try:
        return parse_qs(_text(encoded), keep_blank_values=True, errors="strict", max_num_fields=_MOST_PARAMETERS)
    except UnicodeDecodeError:
        raise HTTPException(400, "a parameter is not valid UTF-8") from None
    except ValueError:
        raise HTTPException(400, f"the request has more than {_MOST_PARAMETERS:,} parameters") from None


def worlds_of(request: Request) -> Worlds:
    return _worlds(_parameters(request.scope["query_string"]))


def _worlds(parameters: Parameters) -> Worlds:
    given = []
    for name in ("context", "at"):
        if len(values := [*filter(None, parameters.get(name, ()))]) > 1:
            raise HTTPException(400, f"the request has more than one parameter {name}")
        given.append(values[0] if values else None)
    return chosen_worlds(given[0], given[1], may_read_files=False)


def _dataset(parameters: Parameters) -> Dataset | None:
    default, named = _graphs(parameters, "default-graph-uri"), _graphs(parameters, "named-graph-uri")
    return Dataset(default, named) if default or named else None


def _graphs(parameters: Parameters, name: str) -> tuple[str, ...]:
    # HTML forms send a field that was left empty.
    iris = tuple(dict.fromkeys(filter(None, parameters.get(name, ()))))
    for iri in iris:
        if not is_iri(iri):
            raise HTTPException(400, f"the {name} {iri!r} is not an absolute IRI")
    return iris
