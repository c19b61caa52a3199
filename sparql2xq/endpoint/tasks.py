"""What workers do for requests. An answer is written to its end before any of it is sent, so its status is true."""

from __future__ import annotations

from sparql2xq.api import Session
from sparql2xq.base.records import dataclass
from sparql2xq.endpoint.negotiation import NotAcceptable, Preference
from sparql2xq.errors import Sparql2xqError, StoreError
from sparql2xq.execution import Data, QueryRequest, Spool
from sparql2xq.results import Format, Result, Shape
from sparql2xq.syntax.xquery.program import without_lines


@dataclass(frozen=True, slots=True)
class Written:
    media_type: str
    body: Spool
    warnings: tuple[str, ...]
    is_empty: bool = False


def write_answer(preference: Preference, session: Session, request: QueryRequest) -> Written:
    chosen = preference.choose(Shape.of(session.parse(request).form))
    return write_result(session.result(request), chosen)


def write_result(result: Result, chosen: Format) -> Written:
    try:
        body = Spool.of(result.stream(chosen.name))
    except StoreError:
        raise
    except Sparql2xqError as error:
        raise NotAcceptable(error.cause, hint=error.hint) from error
    return Written(chosen.media_type, body, result.warnings, not result)


def write_graph(data: Data, format: str, session: Session, request: QueryRequest) -> Written:
    from sparql2xq.api import answer_mql
    from sparql2xq.results import GRAPH_FORMATS

    result = answer_mql(data, session, request)
    return Written(GRAPH_FORMATS[format], Spool.of([result.serialize(format)]), result.warnings)


def write_document(data: Data, iri: str, session: Session, request: QueryRequest) -> Written:
    """Reduced to the request's worlds. Only a document that queries see is written."""
    from sparql2xq.api import Reduction, Unwritable, documents_of, model_of

    reduction = Reduction(data.options, model_of(session.mapping).dimensions, session.normalize(request).context)
    if iri in (session.executor.view.documents or ()):
        with documents_of(data.paths, data.base, iri) as sources:
            for source in sources:
                try:
                    text, warnings = reduction.of(source)
                except Unwritable as error:
                    raise NotAcceptable(error.cause, hint="Ask for other worlds, or for its triples.") from None
                return Written("application/xml", Spool.of([text.encode()]), tuple(warnings))
    return Written("application/xml", Spool.of([]), (), is_empty=True)


def write_xquery(session: Session, request: QueryRequest) -> Written:
    _, compiled, warnings = session.executor.compiler.translate(session.normalize(request))
    xquery = compiled.standalone(request.text, session.base)
    return Written("text/plain", Spool.of([xquery.encode()]), (*warnings, *without_lines(xquery)))
