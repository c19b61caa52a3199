"""Other ways to read a value. One is advised only after the data has shown that it works."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import DECIMAL, DOUBLE, STRING, Iri, Literal
from sparql2xq.compiler import Family, Kinds, families
from sparql2xq.compiler.plan import Node
from sparql2xq.execution.advice.doubts import Scrutiny, call, counting, number
from sparql2xq.syntax.sparql.algebra import Call, Expression

_COMMAS = ((",([0-9]{3})", "$1"), (",", "."))


class Trial(NamedTuple):
    best: Expression
    rows: int
    good: int
    """The rows for which the best is no error."""


def as_text(value: Expression, kinds: Kinds) -> Expression:
    return value if kinds.only_datatype == STRING else call("sx:text" if kinds.places else "STR", value)


def as_numbers(value: Expression, kinds: Kinds) -> list[Expression]:
    """The plainest first."""
    text = as_text(value, kinds)
    texts = [text, *(call("REPLACE", text, Literal(old), Literal(new)) for old, new in _COMMAS)]
    return [Call(Iri(datatype), (each,)) for each in texts for datatype in (DECIMAL, DOUBLE)]


def as_date(value: Expression, kinds: Kinds) -> Expression:
    if families(kinds) == {Family.DATE_TIME} and isinstance(value, Literal):
        return value
    return call("sx:start", as_text(value, kinds) if kinds.places else value)


def tried(scrutiny: Scrutiny, rows: Node, options: Sequence[Expression]) -> Trial:
    """The first of the options that fails least."""
    [counts] = scrutiny.prober.rows(counting(rows, None, *options))
    total, *good = map(number, counts)
    return Trial(options[good.index(max(good))], total, max(good))
