"""Keeping the compiled form of queries that come again, with the same or other constants. Never their answers.

For a small answer, compiling takes most of the time: ours, and then the store's. So a shape of query that gave a small
answer is prepared in the store, and later queries of that shape only pass their constants.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from sparql2xq.compiler import forms
from sparql2xq.compiler.parameters import argument_name
from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.shapes import changes_by_itself, is_small, shape_of
from sparql2xq.compiler.view.present import Present
from sparql2xq.engines.engine import Reply, Request
from sparql2xq.sparql.algebra import Query
from sparql2xq.stores.store import SMALL_OUTPUT, Prepared, Store
from sparql2xq.xquery.program import Column

_MOST_SHAPES = 64
_MOST_CHARACTERS = 200_000


class _Mark(Enum):
    SEEN = auto()
    UNFIT = auto()


@dataclass(frozen=True, slots=True)
class _Statement:
    function: Prepared
    columns: tuple[Column, ...]

    def answer(self, arguments: Sequence[str]) -> Reply | None:
        output = self.function(arguments)
        return None if output is None else Reply(self.columns, output, (), self.answer)


class PreparedQueries:
    """Good until the documents change."""

    def __init__(self, compiler: Compiler, present: Present, store: Store) -> None:
        self._compiler = compiler
        self._present = present
        self._store = store
        self._shapes: OrderedDict[Query, _Statement | _Mark] = OrderedDict()

    def answer(self, request: Request, afresh: Callable[[Request], Reply]) -> Reply:
        # Rules and axioms are unfolded around the query's constants.
        if self._compiler.reasons or not request.optimise:
            return afresh(request)
        shape, arguments = shape_of(request.query, self._compiler.sources, self._store.keeps_indexes)
        known = self._shapes.get(shape)
        if known is _Mark.SEEN:
            known = self._shapes[shape] = self._statement(shape, len(arguments), request.source)
        if isinstance(known, _Statement):
            self._shapes.move_to_end(shape)
            if reply := known.answer(arguments):
                return reply
            self._shapes[shape] = _Mark.UNFIT
        reply = afresh(request)
        if known is None and _is_fit(shape, reply):
            self._shapes[shape] = _Mark.SEEN
            if len(self._shapes) > _MOST_SHAPES:
                self._shapes.popitem(last=False)
        return reply

    def _statement(self, shape: Query, arity: int, source: str) -> _Statement | _Mark:
        compiled = self._compiler.compile(
            shape, source, Strategy(True, self._store.keeps_indexes, self._store.value_index), self._present
        )
        rows, columns = forms.cells(compiled.answer)
        if compiled.module.holds_solutions:
            return _Mark.UNFIT
        parameters = [argument_name(number + 1) for number in range(arity)]
        routine = compiled.module.routine(parameters, rows, self._store.keeps_indexes)
        return _Statement(self._store.prepare(routine), columns)


def _is_fit(shape: Query, reply: Reply) -> bool:
    """A warning quotes the constants and says where they stand, so a query with one is always compiled."""
    if reply.warnings or changes_by_itself(shape) or not is_small(shape):
        return False
    characters = cells = 0
    for chunk in reply.output.chunks():
        characters, cells = characters + len(chunk), cells + chunk.count(reply.output.separator)
        if characters > _MOST_CHARACTERS:
            return False
    return cells <= SMALL_OUTPUT * max(len(reply.columns), 1)
