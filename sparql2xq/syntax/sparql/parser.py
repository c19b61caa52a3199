"""SPARQL query text to algebra, by recursive descent."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BlankNode
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.grammar.clauses import ClauseParser
from sparql2xq.syntax.sparql.grammar.lexer import Tokens
from sparql2xq.syntax.sparql.grammar.patterns import PatternParser
from sparql2xq.syntax.sparql.grammar.terms import IRI_TOKENS, TermParser
from sparql2xq.syntax.sparql.grammar.text import QueryText
from sparql2xq.syntax.sparql.grammar.triples import TemplateParser
from sparql2xq.syntax.sparql.limits import MAX_QUERY_LENGTH, TOO_DEEP, TOO_LONG, is_too_deep

_UPDATES = frozenset({"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD"})


def parse_query(
    text: str, prefixes: Mapping[str, str] | None = None, base: str | None = None, source: str = "query"
) -> a.Query:
    """Parse a query, or raise a `QueryError` that names `source`.

    `prefixes` and `base` hold until the query declares its own. With no base, a relative IRI stays as written.
    """
    if len(text) > MAX_QUERY_LENGTH:
        raise UnsupportedQueryError(TOO_LONG, source)
    tokens = Tokens(QueryText(text.removeprefix("\ufeff"), source))
    terms = TermParser(tokens, prefixes or {}, base)
    try:
        query = _QueryParser(terms).query()
    except RecursionError:
        # A query within the limits takes about 500 frames at most, but the tree is measured only once it is built.
        raise tokens.refusal(TOO_DEEP) from None
    if is_too_deep(query.select):
        raise UnsupportedQueryError(TOO_DEEP, source)
    return replace(query, base=terms.base, prefixes=terms.prefixes, iri_positions=terms.iri_positions)


class _QueryParser:
    def __init__(self, terms: TermParser) -> None:
        self._terms = terms
        self._tokens = terms.tokens
        self._clauses = ClauseParser(terms, PatternParser(terms).group)

    def query(self) -> a.Query:
        tokens = self._tokens
        self._terms.prologue()
        if tokens.kind in _UPDATES:
            raise tokens.refusal(f"{tokens.kind} is SPARQL Update, which is not supported. The data can only be read.")
        forms = {"SELECT": self._select, "ASK": self._ask, "CONSTRUCT": self._construct, "DESCRIBE": self._describe}
        if tokens.kind not in forms:
            turtle_style = tokens.text in ("@prefix", "@base") or tokens.kind == "."
            advice = "Declare a prefix as PREFIX ex: <...>, with no '@' and no '.'." if turtle_style else ""
            raise tokens.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE", advice)
        return forms[tokens.kind]()

    def _select(self) -> a.Query:
        self._clauses.projection()
        dataset = self._dataset()
        return a.Query("SELECT", self._solutions(), dataset=dataset)

    def _ask(self) -> a.Query:
        self._tokens.advance()
        dataset = self._dataset()
        return a.Query("ASK", self._solutions(), dataset=dataset)

    def _construct(self) -> a.Query:
        self._tokens.advance()
        if self._tokens.kind == "{":
            template, dataset = self._template("a triple or '}'"), self._dataset()
            return a.Query("CONSTRUCT", self._solutions(), template, dataset=dataset)
        dataset = self._dataset()
        self._tokens.expect("WHERE", "'{' or WHERE")
        template = self._template("a triple or '}' (CONSTRUCT WHERE allows only triples)")
        return a.Query("CONSTRUCT", self._clauses.modifiers(self._as_pattern(template)), template, dataset=dataset)

    def _describe(self) -> a.Query:
        tokens = self._tokens
        tokens.advance()
        described = []
        if not tokens.accept("*"):
            described.append(self._terms.variable_or_iri())
            while tokens.kind == "variable" or tokens.kind in IRI_TOKENS:
                described.append(self._terms.variable_or_iri())
        dataset = self._dataset()
        select = self._solutions() if tokens.kind in ("WHERE", "{") else self._clauses.modifiers(a.Bgp())
        return a.Query("DESCRIBE", select, described=tuple(described) or select.variables, dataset=dataset)

    def _solutions(self) -> a.Select:
        return self._clauses.modifiers(self._clauses.where())

    def _dataset(self) -> a.Dataset | None:
        default: dict[str, None] = {}
        named: dict[str, None] = {}
        while self._tokens.accept("FROM"):
            graphs = named if self._tokens.accept("NAMED") else default
            graphs[self._terms.iri("the IRI of a graph").value] = None
        return a.Dataset(tuple(default), tuple(named)) if default or named else None

    def _template(self, expected: str) -> tuple[a.TriplePattern, ...]:
        self._tokens.expect("{")
        parser = TemplateParser(self._terms)
        parser.block()
        self._tokens.expect("}", expected)
        return tuple(parser.triples)

    def _as_pattern(self, template: tuple[a.TriplePattern, ...]) -> a.Bgp:
        @cache
        def matching(slot: a.Slot) -> a.Slot:
            return self._terms.hidden_variable("blank") if isinstance(slot, BlankNode) else slot

        return a.Bgp(tuple(replace(t, subject=matching(t.subject), object=matching(t.object)) for t in template))
