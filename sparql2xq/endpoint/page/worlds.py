"""What the page needs for worlds: the dimensions to choose from, a document as a graph, and MQL's translation."""

from __future__ import annotations

import json
from collections import Counter, deque
from functools import partial
from typing import TYPE_CHECKING, Any

from starlette.exceptions import HTTPException
from starlette.requests import Request

from sparql2xq import api
from sparql2xq.base.contexts.specifiers import Specifier, SpecifierError
from sparql2xq.endpoint.page.pointing import understood
from sparql2xq.endpoint.protocol import body_of, worlds_of
from sparql2xq.errors import QueryError
from sparql2xq.execution import Data, QueryRequest
from sparql2xq.reports import dimensions_in

if TYPE_CHECKING:
    from sparql2xq.documents import Graph
    from sparql2xq.endpoint.page.overview import Json
    from sparql2xq.endpoint.queue import QueryQueue

_MOST_DOCUMENTS = 1000
_MOST_NODES = 4000
_MOST_ALIKE = 20
_LONGEST_VALUE = 200


async def choices(service: QueryQueue) -> Json:
    if api.model_of(service.mapping).dimensions is None:
        return {"dimensions": [], "documents": [], "usual": {}}
    return await service.perform(_choices, QueryRequest("ASK {}"))


async def document_graph(service: QueryQueue, request: Request) -> Json:
    iri = request.query_params.get("document", "")
    question = QueryRequest("ASK {}", worlds=worlds_of(request))
    if (found := await service.perform(partial(_document_graph, service.data, iri), question)) is None:
        raise HTTPException(404, "there is no such document")
    return found


async def mql_xquery(service: QueryQueue, request: Request) -> str:
    body = await body_of(request)
    with understood():
        text = json.loads(body)["query"].encode().decode()
    return await service.perform(_mql_xquery, QueryRequest(text, worlds=worlds_of(request), is_mql=True))


def _mql_xquery(session: api.Session, request: QueryRequest) -> str:
    compiler = session.executor.compiler
    return api.MqlTranslation(request.text, compiler, session.base, request.source, request.worlds).xquery


def _choices(session: api.Session, request: QueryRequest) -> Json:
    def ask(query: str) -> Any:
        return session.result(QueryRequest(query, is_ours=True))

    documents, usual = sorted(session.executor.view.documents or ()), session.normalize(request).context
    return {
        "dimensions": [each._asdict() for each in dimensions_in(api.model_of(session.mapping).dimensions, ask)],
        "base": session.base,
        "documents": documents[:_MOST_DOCUMENTS],
        "documentCount": len(documents),
        # The server's own choice, as far as choosers can show it.
        "usual": {
            each.dimension: "/".join(filter(None, each.spans[0]))
            for each in (usual.conditions if usual and len(usual.clauses) == 1 else ())
            if len(each.spans) == 1 and not each.is_negated
        },
        "hasUsual": usual is not None,
    }


def _document_graph(data: Data, iri: str, session: api.Session, request: QueryRequest) -> Json | None:
    """Only a document that queries see is read."""
    from sparql2xq.documents import Reader, graph_of, load_tree, parse_graph

    if iri not in (session.executor.view.documents or ()):
        return None
    asked, dimensions = session.normalize(request).context, api.model_of(session.mapping).dimensions
    with api.documents_of(data.paths, data.base, iri) as sources:
        for source in sources:
            if dimensions and dimensions.rules:
                text, _ = api.Reduction(data.options, dimensions, format="graph").of(source)
                graph = parse_graph(text, source.name, "document")
                graph.asked = asked
            else:
                graph = graph_of(load_tree(Reader(data.options).checked(source)), asked)
            return drawn(graph, asked)
    return None


def drawn(graph: Graph, asked: Specifier | None) -> Json:
    """The nodes nearest to the root, each with its inherited context, and whether it holds in some asked world.

    A graph that is too large loses the ends of its long lists first.
    """
    try:
        wanted = graph.worlds.space.context(asked) if asked else graph.worlds.space.everything
    except SpecifierError as error:
        raise QueryError(error.cause, "context", hint=error.hint) from None
    numbers, pending, edges = {graph.root: 0}, deque([graph.root]), list["Json"]()
    while pending:
        node, seen = pending.popleft(), Counter[str]()
        for edge in node.edges:
            seen[edge.label] += 1
            if len(graph.nodes) > _MOST_NODES and seen[edge.label] > _MOST_ALIKE:
                continue
            if edge.target not in numbers and len(numbers) < _MOST_NODES:
                numbers[edge.target] = len(numbers)
                pending.append(edge.target)
            if edge.target in numbers and len(edges) < 2 * _MOST_NODES:
                holds = bool(graph.holds(node, edge) & wanted)
                edges.append({"from": numbers[node], "to": numbers[edge.target], "label": edge.label, "holds": holds})
    nodes = [
        {
            "kind": node.kind,
            "text": node.value[:_LONGEST_VALUE],
            "oid": node.oid,
            "degree": len(node.edges),
            "context": str(graph.inherited[node]),
            "holds": bool(graph.inherited[node] & graph.coverage[node] & wanted),
        }
        for node in numbers
    ]
    return {"name": graph.name, "nodes": nodes, "edges": edges, "size": len(graph.nodes)}
