"""Answer SPARQL over XML without converting it."""

from sparql2xq.api.connection import Connection, connect
from sparql2xq.api.mapping import Mapping
from sparql2xq.api.translation import Translation, translate
from sparql2xq.errors import (
    DocumentError,
    MappingError,
    QueryError,
    QuerySyntaxError,
    SchemaError,
    Sparql2xqError,
    Sparql2xqWarning,
    StoreError,
    UnsupportedQueryError,
)
from sparql2xq.results.result import Result

__all__ = [
    "Connection",
    "DocumentError",
    "Mapping",
    "MappingError",
    "QueryError",
    "QuerySyntaxError",
    "Result",
    "SchemaError",
    "Sparql2xqError",
    "Sparql2xqWarning",
    "StoreError",
    "Translation",
    "UnsupportedQueryError",
    "connect",
    "translate",
]
