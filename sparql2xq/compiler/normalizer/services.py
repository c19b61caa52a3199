"""SERVICE, for another endpoint."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.compiler.plan import NONE, Service, Variables, variables_among
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.grammar.lexer import Tokens
from sparql2xq.syntax.sparql.grammar.text import QueryText
from sparql2xq.syntax.sparql.scope import in_scope


def service_node(pattern: a.Service) -> Service:
    variables = tuple(each for each in in_scope(pattern.pattern) if not each.hidden)
    keys = _certain(pattern.pattern).intersection(variables)
    free = frozenset(_written(pattern.text)).difference(variables)
    return Service(pattern.name, pattern.text, variables, keys, free, pattern.silent, pattern.at)


def _written(text: str) -> Iterator[a.Variable]:
    tokens = Tokens(QueryText(text, "SERVICE"))
    while tokens.kind != "end":
        if (token := tokens.advance())[0] in "?$" and token[1:]:
            yield a.Variable(token[1:])


def _certain(pattern: a.Pattern) -> Variables:
    match pattern:
        case a.Bgp():
            return frozenset(in_scope(pattern))
        case a.Join(parts):
            return NONE.union(*map(_certain, parts))
        case a.Union(parts):
            return frozenset.intersection(*map(_certain, parts))
        case a.LeftJoin(inner) | a.Minus(inner) | a.Filter(inner) | a.Extend(inner) | a.Service(_, inner, False):
            return _certain(inner)
        case a.Graph(name, inner):
            return _certain(inner) | variables_among([name])
        case a.Select(inner, kept) | a.Group(inner, kept):
            return _certain(inner).intersection(kept)
        case a.Values(variables, rows):
            return frozenset(each for index, each in enumerate(variables) if all(row[index] for row in rows))
    return NONE
