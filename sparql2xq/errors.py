"""Every error and warning that users see."""

from __future__ import annotations

from typing import NamedTuple


class Position(NamedTuple):
    """A place in a text; both numbers start at 1."""

    line: int
    column: int


class Sparql2xqError(Exception):
    """The base of all errors. `str(error)` reads `source:line:column: cause`, then any hint."""

    def __init__(
        self,
        cause: str,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
        hint: str | None = None,
    ) -> None:
        # Passing everything on lets the error cross a process boundary by pickling.
        super().__init__(cause, source, line, column, hint)
        self.cause = cause
        self.source = source
        self.line = line
        self.column = column
        self.hint = hint

    def __str__(self) -> str:
        text = located(self.cause, self.source, self.line, self.column)
        return f"{text}\n{self.hint}" if self.hint else text


class QueryError(Sparql2xqError):
    """The query cannot be answered as written."""


class QuerySyntaxError(QueryError):
    """The text is not a SPARQL query. The hint shows the line with a caret."""


class UnsupportedQueryError(QueryError):
    """The query is valid, but uses a feature that is refused or passes a limit."""


class StrictError(QueryError):
    """The answer has `warnings`, and is withheld because strictness was asked for. The hint lists them."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple((self.hint or "").split("\n"))


class SchemaError(Sparql2xqError):
    """An XML Schema or a catalog cannot be read."""


class MappingError(Sparql2xqError):
    """A mapping or its ontology cannot be read or written."""


class DocumentError(Sparql2xqError):
    """XML data cannot be found or read, or does not fit the mapping."""


class StoreError(Sparql2xqError):
    """The XQuery engine failed or is closed."""


class TimeLimitError(StoreError):
    """The query was ended because it passed its time limit."""


class Sparql2xqWarning(UserWarning):
    """Something that may make an answer emptier than its author expects."""


def located(message: str, source: str | None, line: int | None = None, column: int | None = None) -> str:
    place = ":".join(str(part) for part in (source, line, column) if part is not None)
    return f"{place}: {message}" if place else message


def fault_warning(fault: DocumentError, document: str | None = None, outcome: str = "skipped") -> str:
    """Says what became of a document that cannot be read. The fault may lie in another file, such as its DTD."""
    if document not in (None, fault.source):
        return f"{document}: {outcome}: {located(fault.cause, fault.source, fault.line)}"
    return located(f"{fault.cause}; {outcome}", fault.source, fault.line, fault.column)


def temporary_file_error(error: OSError) -> StoreError:
    return StoreError(
        f"a temporary file cannot be written: {error.strerror or error}",
        hint="Free some space, or set TMPDIR to another folder.",
    )
