"""The answer to a query."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any
from typing import Literal as OneOf

from sparql2xq.errors import Sparql2xqError
from sparql2xq.results.cells import Answer
from sparql2xq.results.formats import Shape, find_format
from sparql2xq.syntax.xquery.program import Column, Output

if TYPE_CHECKING:
    import pandas
    import rdflib


class Result:
    """Rows, a truth value or a graph. It behaves like a result of rdflib, and can be read any number of times."""

    def __init__(
        self,
        form: OneOf["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"],
        columns: Sequence[Column],
        output: Output,
        prefixes: Mapping[str, str],
        warnings: Sequence[str] = (),
    ) -> None:
        self.type = form
        self.warnings = tuple(warnings)
        """Reasons why the answer may be emptier than the query's author expects."""
        self._answer = Answer(tuple(columns), output, prefixes)
        self._shape = Shape.of(form, named_graphs=self._answer.has_graph_column)

    def __iter__(self) -> Iterator[Any]:
        """A `ResultRow` for each row, one bool for ASK, or a tuple for each triple or quad."""
        if self._shape is Shape.TRUTH:
            return iter([bool(self)])
        from sparql2xq.results.rdflib_terms import result_rows, statements

        return result_rows(self._answer) if self._shape is Shape.ROWS else statements(self._answer)

    def __len__(self) -> int:
        return self._length

    def __bool__(self) -> bool:
        return self._answer.truth() if self._shape is Shape.TRUTH else any(self._answer.output.chunks())

    def __repr__(self) -> str:
        return f"<Result of {self.type}: {bool(self) if self._shape is Shape.TRUTH else f'length {len(self)}'}>"

    @cached_property
    def _length(self) -> int:
        return 1 if self._shape is Shape.TRUTH else self._answer.count()

    @property
    def vars(self) -> list[rdflib.Variable] | None:
        """The variables of a SELECT query."""
        from rdflib import Variable

        return [Variable(name) for name in self._answer.names] if self._shape is Shape.ROWS else None

    @cached_property
    def bindings(self) -> list[dict[rdflib.Variable, rdflib.term.Identifier]]:
        """The rows of a SELECT query, each without its unbound variables."""
        if (variables := self.vars) is None:
            return []
        return [{name: term for name, term in zip(variables, row, strict=True) if term is not None} for row in self]

    @property
    def askAnswer(self) -> bool | None:
        return bool(self) if self._shape is Shape.TRUTH else None

    @cached_property
    def graph(self) -> rdflib.Graph | None:
        """The triples of a CONSTRUCT or DESCRIBE query. A dump with named graphs gives a `Dataset`."""
        if self._shape in (Shape.ROWS, Shape.TRUTH):
            return None
        from sparql2xq.results.rdflib_terms import to_graph

        return to_graph(self._answer)

    def serialize(self, format: str | None = None) -> bytes:
        """The answer in UTF-8. The default format is `xml`, or `turtle` for a graph."""
        return b"".join(self.stream(format))

    def stream(self, format: str | None = None) -> Iterator[bytes]:
        """What `serialize` returns, in pieces. A format that does not fit is refused before the first piece."""
        return map(str.encode, find_format(format, self._shape).write(self._answer))

    def to_pandas(self) -> pandas.DataFrame:
        """A column for each variable, with a nullable dtype that fits its values."""
        from importlib.util import find_spec

        if find_spec("pandas") is None:
            raise Sparql2xqError("pandas is not installed", hint="Run: pip install pandas")
        import pandas

        from sparql2xq.results.frames import to_frame

        if self._shape is Shape.TRUTH:
            return pandas.DataFrame({"answer": [bool(self)]}, dtype="boolean")
        return to_frame(self._answer)

    def _repr_html_(self) -> str:
        if self._shape is Shape.TRUTH:
            return f"<p>{str(bool(self)).lower()}</p>"
        from sparql2xq.results.table import html_table

        return html_table(self._answer, len(self))
