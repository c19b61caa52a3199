"""An answer as a pandas DataFrame. Importing this module imports pandas."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

import pandas

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BOOLEAN, INTEGER_TYPES, XSD, BlankNode, Literal
from sparql2xq.results.cells import Answer, Kind
from sparql2xq.results.lexical import NUMERIC_TYPES, lexical_form
from sparql2xq.results.texts import wrap

_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_MOMENT = lazy_regex(_DAY + r"T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?(Z|[+-][0-9]{2}:[0-9]{2})?")
_TIME_FORMS = {XSD + "date": lazy_regex(_DAY), XSD + "dateTime": _MOMENT, XSD + "dateTimeStamp": _MOMENT}
_CONVERTERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(NUMERIC_TYPES, float),
    **dict.fromkeys(INTEGER_TYPES, int),
    **dict.fromkeys(_TIME_FORMS, datetime.fromisoformat),
    XSD + "date": date.fromisoformat,
    BOOLEAN: lambda text: text in ("true", "1"),
}


def to_frame(answer: Answer) -> pandas.DataFrame:
    columns: list[list[object]] = [[] for _ in answer.columns]
    size = 0
    for batch in answer.batches():
        size += batch.size
        for column, values in zip(columns, batch.write(_values), strict=True):
            column += values
    return pandas.DataFrame(dict(zip(answer.names, map(_series, columns), strict=True)), index=range(size))


def _values(kind: Kind, texts: list[str]) -> list[Any]:
    match kind:
        case None:
            return [None] * len(texts)
        case BlankNode():
            return wrap("_:", texts)
        case Literal(datatype=datatype) if form := _TIME_FORMS.get(datatype) or lexical_form(datatype):
            return [_value(text, _CONVERTERS[datatype]) if form.fullmatch(text) else text for text in texts]
    return texts


def _value(text: str, convert: Callable[[str], object]) -> object:
    try:
        return convert(text)
    except ValueError:
        return text


def _series(values: list[Any]) -> pandas.Series[Any]:
    return pandas.Series(values, dtype=_dtype([value for value in values if value is not None]))


def _dtype(values: list[Any]) -> str:
    """The dtype that holds all the values without loss."""
    types = set(map(type, values))
    if types <= {str}:
        return "string"
    if types == {bool}:
        return "boolean"
    if types == {int} and min(values) >= -(2**63) and max(values) < 2**63:
        return "Int64"
    if types <= {int, float} and all(abs(value) <= 2**53 for value in values if isinstance(value, int)):
        return "Float64"
    if types <= {date, datetime}:
        zoned = {isinstance(value, datetime) and value.tzinfo is not None for value in values}
        if len(zoned) == 1:
            return "datetime64[us, UTC]" if zoned.pop() else "datetime64[us]"
    return "object"
