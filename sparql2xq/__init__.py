"""Answer SPARQL over XML without converting it."""

from importlib import import_module
from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names
from sparql2xq.errors import (
    DocumentError,
    MappingError,
    QueryError,
    QuerySyntaxError,
    SchemaError,
    Sparql2xqError,
    Sparql2xqWarning,
    StoreError,
    StrictError,
    TimeLimitError,
    UnsupportedQueryError,
)

if TYPE_CHECKING:
    from sparql2xq.api import Connection, Mapping, Translation, connect, history, reduce, translate
    from sparql2xq.results import GraphResult, Result

    __version__: str

__all__ = [
    "Connection",
    "DocumentError",
    "GraphResult",
    "Mapping",
    "MappingError",
    "QueryError",
    "QuerySyntaxError",
    "Result",
    "SchemaError",
    "Sparql2xqError",
    "Sparql2xqWarning",
    "StoreError",
    "StrictError",
    "TimeLimitError",
    "Translation",
    "UnsupportedQueryError",
    "connect",
    "history",
    "reduce",
    "translate",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:
    # Imported on first use, so that the command line can show help, and take Ctrl-C, before the compiler has loaded.
    _find = lazy_names(__name__)

    def __getattr__(name: str) -> object:
        return import_module("importlib.metadata").version(__name__) if name == "__version__" else _find(name)
