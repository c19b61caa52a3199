"""The way of an MQL query. It joins that of a SPARQL query once it is a plan."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from sparql2xq.api.translation import Translation
from sparql2xq.base.records import replace
from sparql2xq.compiler import (
    Compiler,
    Names,
    emit,
    format_sections,
    mql_doubts,
    mql_plan,
    mql_warnings,
    xquery_sections,
)
from sparql2xq.compiler.plan import Plan, Select
from sparql2xq.errors import DocumentError, QueryError, Sparql2xqError, StoreError, UnsupportedQueryError
from sparql2xq.results import GraphResult
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.mql.parser import parse_mql
from sparql2xq.syntax.mql.printer import format_mql
from sparql2xq.syntax.mql.scanner import Text
from sparql2xq.syntax.xquery.program import cells_of

if TYPE_CHECKING:
    from sparql2xq.api.session import Session
    from sparql2xq.execution import Data, QueryRequest, Worlds

_LONGEST_SHOWN = 60
_OWN_REFUSAL = re.compile(r"MQL: (.*)")
_STRAY_VALUE = re.compile(r'(?:\S+|".*") is no value of the dimension (\S+)|the values of (\S+) have no order')


def _plan(
    query: t.Query, messages: Text, compiler: Compiler, worlds: Worlds, names: Names | None = None
) -> tuple[Plan, Text, tuple[str, ...]]:
    """With the warnings that need no answer."""
    plan = compiler.in_worlds(mql_plan(query, messages, names), *worlds)
    assert plan.graph_query
    warnings = mql_warnings(plan.graph_query, messages, compiler.view.layout.model)
    return plan, messages, (*compiler.unknown_dimensions(plan), *warnings)


def answer_mql(data: Data, session: Session, request: QueryRequest) -> GraphResult:
    def attempt() -> GraphResult:
        plan, messages, warnings = _planned(data, session, request)
        try:
            reply = session.executor.run(plan)
        except StoreError as error:
            raise _reworded(error, plan, messages) from None
        news = [each for each in session.executor.warnings if each not in known]
        result = GraphResult(cells_of(reply.output), (*news, *warnings, *reply.warnings))
        result.warnings += (*_misread(session, plan, messages), *_kept_apart(plan, messages, result))
        return result

    known = session.executor.warnings
    return session.executor.attempt(attempt)


def _misread(session: Session, plan: Plan, messages: Text) -> Iterator[str]:
    """One warning for each value. The answer stands even if the store fails at these questions."""
    assert plan.graph_query and session.names
    pattern, screened, found = plan.graph_query, session.names[2], set[str]()

    def witness(question: t.Select, plan: Plan) -> str:
        reply = session.executor.run(replace(plan, select=Select(replace(pattern, query=question), ())))
        return "".join(re.findall("value: (.*?)[,}]?$", str(GraphResult(cells_of(reply.output))), re.MULTILINE)[:1])

    for at, message, question, screen in mql_doubts(pattern.query):
        with suppress(Sparql2xqError):
            if screen and screen not in screened:
                screened[screen] = bool(witness(screen, replace(plan, context=None)))
            if (not screen or screened[screen]) and (value := witness(question, plan)) and value not in found:
                found.add(value)
                yield messages.warning(
                    message.format(value[:_LONGEST_SHOWN] + '…"' * (len(value) > _LONGEST_SHOWN)), at
                )


def _kept_apart(plan: Plan, messages: Text, result: GraphResult) -> Iterator[str]:
    assert plan.graph_query
    match plan.graph_query.query:
        case t.Select(t.Template(False, (t.Item(_, t.Path(t.Var(), ()), at),)), _, True):
            values = re.findall(r'^  \S+: (".*")[,}]$', str(result), re.MULTILINE)
            if len(set(values)) < len(values):
                yield messages.warning(
                    "distinct compares nodes, so equal values stay. SPARQL's DISTINCT merges them.", at
                )


def explain_mql(data: Data, session: Session, request: QueryRequest) -> tuple[str, tuple[str, ...]]:
    def attempt() -> tuple[str, tuple[str, ...]]:
        plan, _, warnings = _planned(data, session, request)
        return format_sections(_sections(plan) | session.executor.explain(plan)), warnings

    return session.executor.attempt(attempt)


def _sections(plan: Plan) -> dict[str, str]:
    assert plan.graph_query
    return {"Plan": f"{format_mql(plan.graph_query.query)}\n# reads the whole documents"}


class MqlTranslation(Translation):
    def __init__(self, query: str, compiler: Compiler, base: str | None, source: str, worlds: Worlds) -> None:
        self._plan, _, self.warnings = _plan(*parse_mql(query, source), compiler, worlds)
        self._compiled = emit(self._plan, compiler.view)
        self.xquery = self._compiled.standalone(query, base)

    def explain(self) -> str:
        return format_sections(_sections(self._plan) | xquery_sections(self._compiled, self.xquery))


def refuse_bindings(bindings: object, source: str) -> None:
    if bindings:
        raise QueryError("an MQL query takes no bindings", source)


def _planned(data: Data, session: Session, request: QueryRequest) -> tuple[Plan, Text, tuple[str, ...]]:
    executor = session.executor
    query, messages = parse_mql(request.text, request.source)
    if session.names is None or session.names[0] is not executor.view:
        outline = executor.names
        names = Names(outline.roots, outline.children, outline.attributes, _declared(data))
        session.names = executor.view, names, {}
    return _plan(query, messages, executor.compiler, request.worlds, session.names[1])


def _declared(data: Data) -> frozenset[tuple[str, str, str]]:
    """No store keeps the types that a DTD gives attributes."""
    from sparql2xq.documents import Reader, find_documents

    found: set[tuple[str, str, str]] = set()
    reader = Reader(replace(data.options, progress=None))
    for source in find_documents(data.paths, data.base) if data.address is None else ():
        with suppress(DocumentError):
            dtd = reader.declarations(source)
            found.update((*each, "ID") for each in dtd.identifiers)
            found.update((*each, "IDREF") for each in dtd.references)
    return frozenset(found if any(kind != "ID" for _, _, kind in found) else ())


def _reworded(error: StoreError, plan: Plan, messages: Text) -> Exception:
    """What the XQuery refuses is a fault of the query."""
    assert plan.graph_query
    if found := _OWN_REFUSAL.search(error.cause):
        return UnsupportedQueryError(found[1], plan.source, hint="Ask for less, with longer paths or with where.")
    if found := _STRAY_VALUE.search(error.cause):
        specifiers = [each.specifier for each in t.parts(plan.graph_query.query) if isinstance(each, t.Spec)]
        named = [each for specifier in specifiers for each in specifier.conditions if each.dimension in found.groups()]
        guilty = [each for each in named if found[0].split(" is no ")[0] in str(each)] or named
        return messages.error(found[0], guilty[0].offset) if guilty else QueryError(found[0], "context")
    if cause := error.cause.partition("contexts refused: ")[2]:
        return UnsupportedQueryError(cause.partition(" Narrow them")[0], plan.source)
    return error
