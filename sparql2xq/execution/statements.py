"""The cache of statements: the compiled form of queries that come again, with the same or other constants.

For a small answer, compiling takes most of the time: ours, and then the store's. So a shape of query that gave a small
answer is prepared in the store, and later queries of that shape only pass their constants. If just its strings differ,
a text is not even parsed. Answers are never kept.
"""

from __future__ import annotations

import os
from collections import OrderedDict
from collections.abc import Callable, Sequence

from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler import View
from sparql2xq.compiler.plan import Plan, Values, calls_below, descendants
from sparql2xq.errors import QueryError
from sparql2xq.execution.executor import Executor, Runner
from sparql2xq.execution.requests import QueryRequest, Reply
from sparql2xq.execution.stores.store import SMALL_OUTPUT

LONGEST_REMEMBERED = 10_000
_MOST_STATEMENTS = 64
_MOST_CHARACTERS = 200_000
_MOST_ROWS_OF_VALUES = 1000
# Only strings that need no decoding, and that XML can hold.
_PLAIN_STRING = lazy_regex(r'"([^"\\\x00-\x1f\ud800-\udfff\ufffe\uffff]+)"')
_Frame = tuple[str, ...]
"""A text, less its strings."""


@dataclass(slots=True)
class _Statement:
    shape: Plan
    is_fit: bool = True
    runner: Runner | None = None
    """From the second time that the shape comes."""
    is_in_doubt: Callable[[Reply], bool] | None = None
    misses_plainly: bool | None = None
    """Whether an empty answer needs no advice, if its strings have no stray white space."""


class _Use(NamedTuple):
    statement: _Statement
    plan: Plan
    """Of a query that has the same form and prefixes."""
    arguments: Sequence[int | str]
    """A number stands for that one of the text's strings."""


class Statements:
    """Use it within the executor's `attempt`. `normalize` gives a request's plan, which is not bound."""

    def __init__(self, normalize: Callable[[QueryRequest], Plan]) -> None:
        self._normalize = normalize
        self._view: View | None = None
        self._by_shape: OrderedDict[Plan, _Statement] = OrderedDict()
        self._by_frame: dict[_Frame, _Use | None] = {}

    def answer(self, executor: Executor, request: QueryRequest, afresh: Callable[[QueryRequest], Reply]) -> Reply:
        if self._view is not executor.view:
            self._view, self._by_shape, self._by_frame = executor.view, OrderedDict(), {}
        frame, strings = _parts(request)
        if (use := self._by_frame.get(frame)) and (reply := self._run(executor, use, strings, request)):
            return reply
        if (shaped := executor.shape_of(plan := self._normalize(request))) is None:
            return afresh(request)
        shape, arguments = shaped
        if (statement := self._by_shape.get(shape)) is None:
            reply = afresh(request)
            if _is_fit(shape, reply):
                self._by_shape[shape] = _Statement(shape)
                if len(self._by_shape) > _MOST_STATEMENTS:
                    self._by_shape.popitem(last=False)
            return reply
        self._by_shape.move_to_end(shape)
        if statement.is_fit and statement.runner is None:
            special = executor.compiler.specialize(shape, self._view)
            statement.runner = executor.prepare(special, len(arguments))
        if frame and frame not in self._by_frame:
            if len(self._by_frame) >= _MOST_STATEMENTS:
                self._by_frame.clear()
            self._by_frame[frame] = self._use_for(executor, frame, _Use(statement, plan, arguments))
        return self._run(executor, _Use(statement, plan, arguments), (), request) or afresh(request)

    def _run(self, executor: Executor, use: _Use, strings: Sequence[str], request: QueryRequest) -> Reply | None:
        statement, adviser = use.statement, executor.adviser
        arguments = [strings[each] if isinstance(each, int) else each for each in use.arguments]
        if (outcome := statement.runner and statement.runner(arguments)) is None:
            statement.is_fit, statement.runner = False, None
            return None
        reply = Reply(use.plan, *outcome)
        if statement.is_in_doubt is None:
            # With no arguments, the answer is the one that had no warning.
            statement.is_in_doubt = adviser.watch(statement.shape) if arguments else lambda _: False
        if not ((is_in_doubt := statement.is_in_doubt(reply)) or reply.finds_nothing()):
            return reply
        is_tidy_miss = not is_in_doubt and reply.is_empty and all(each == " ".join(each.split()) for each in arguments)
        if is_tidy_miss and statement.misses_plainly:
            return reply
        warnings = adviser.inquiry(plan := executor.compiler.bind(self._normalize(request))).warnings(reply)
        if is_tidy_miss and statement.misses_plainly is None:
            statement.misses_plainly = not warnings and not adviser.depends_on_constants(plan)
        return replace(reply, warnings=warnings)

    def _use_for(self, executor: Executor, frame: _Frame, use: _Use) -> _Use | None:
        """What is between quotes may be a comment, or decide the shape. Parsing with other strings there shows that."""
        # The letter keeps a probe from passing for a number.
        probes = ["x" + os.urandom(8).hex() for _ in frame[1:]]
        if probes and use.plan.has_ontology_tables:
            return None
        try:
            text = frame[0] + "".join(map('"{}"{}'.format, probes, frame[1:]))
            shape, arguments = executor.shape_of(self._normalize(QueryRequest(text))) or (None, [])
        except QueryError:
            return None
        if not set(probes) <= set(arguments) or shape != use.statement.shape:
            return None
        return use._replace(arguments=[probes.index(each) if each in probes else each for each in arguments])


def _parts(request: QueryRequest) -> tuple[_Frame, list[str]]:
    """No frame, unless the text alone decides the answer."""
    has_more = request.bindings or request.dataset or request.prefixes or request.is_dump or not request.optimise
    has_more = has_more or any(request.worlds)
    is_plain = not has_more and isinstance(request.text, str) and len(request.text) <= LONGEST_REMEMBERED
    pieces = _PLAIN_STRING.split(request.text) if is_plain else []
    return tuple(pieces[::2]), pieces[1::2]


def _is_fit(shape: Plan, reply: Reply) -> bool:
    """A warning quotes the constants and says where they stand, so a query with one is always compiled."""
    if reply.warnings or shape.select.is_volatile or any(call.name == "NOW" for call in calls_below(shape.select)):
        return False
    if sum(len(part.rows) for part in descendants(shape.select) if isinstance(part, Values)) > _MOST_ROWS_OF_VALUES:
        return False
    characters = cells = 0
    for chunk in reply.output.chunks():
        characters, cells = characters + len(chunk), cells + chunk.count(reply.output.separator)
        if characters > _MOST_CHARACTERS:
            return False
    return cells <= SMALL_OUTPUT * max(len(reply.columns), 1)
