"""The cache of statements: the compiled form of queries that come again, with the same or other constants.

For a small answer, compiling takes most of the time: ours, and then the store's. So a shape of query that gave a small
answer, or looks set to, is prepared in the store, and later queries of that shape only pass their constants. For a
large answer, the XQuery is kept. A text is not even parsed if just its layout, its variables' names, its strings and
its IRIs of elements differ from an earlier one's. Answers are never kept.
"""

from __future__ import annotations

import os
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler import View
from sparql2xq.compiler.plan import Group, Plan, Values, calls_below, descendants
from sparql2xq.errors import QueryError
from sparql2xq.execution.executor import Executor, Runner
from sparql2xq.execution.requests import QueryRequest, Reply, Worlds
from sparql2xq.execution.stores.store import SMALL_OUTPUT
from sparql2xq.syntax.sparql.grammar.lexer import token_texts
from sparql2xq.syntax.xquery.program import Column

LONGEST_REMEMBERED = 10_000
_MOST_STATEMENTS = 64
_MOST_CHARACTERS = 200_000
_MOST_ROWS_OF_VALUES = 1000
# Only strings that need no decoding and that XML can hold, and the positions in the IRIs of elements.
_HOLE = lazy_regex(r'"[^"\\\x00-\x1f\ud800-\udfff\ufffe\uffff]+"|(<[^#]*#element\(/1)(?:/[1-9][0-9]{0,8})*\)>')


class Afresh(Protocol):
    def __call__(
        self, request: QueryRequest, plan: Plan | None = None, run: Callable[[Plan], Reply] | None = None
    ) -> Reply:
        """The whole way of a query, from its normalized plan if that is at hand. `run` stands in for the executor's."""


class _Text(NamedTuple):
    frame: tuple[object, ...] = ()
    """Its tokens, with a number for each variable, and with holes; then its worlds.

    Empty, unless these alone decide the answer.
    """
    names: Sequence[str] = ()
    """Of the variables, by their numbers."""
    fillings: Sequence[str] = ()
    """Of the holes."""


@dataclass(slots=True)
class _Statement:
    shape: Plan
    is_small: bool = True
    is_fit: bool = True
    runner: Runner | None = None
    is_in_doubt: Callable[[Reply], bool] | None = None
    misses_plainly: bool | None = None
    """Whether an empty answer needs no advice, if its strings have no stray white space."""


@dataclass(slots=True)
class _Use:
    """Of a statement, by one query."""

    statement: _Statement
    plan: Plan
    arguments: Sequence[str]
    text: _Text
    origins: Sequence[int | str] | None = None
    """The arguments, with a number for each that fills that hole. None until that is needed, and empty if unknown."""


class Statements:
    """Use it within the executor's `attempt`. `normalize` gives a request's plan, which is not bound."""

    def __init__(self, normalize: Callable[[QueryRequest], Plan]) -> None:
        self._normalize = normalize
        self._view: View | None = None
        self._by_shape: OrderedDict[Plan, _Statement] = OrderedDict()
        self._by_frame: dict[tuple[object, ...], _Use] = {}

    def answer(self, executor: Executor, request: QueryRequest, afresh: Afresh) -> Reply:
        if self._view is not executor.view:
            self._view, self._by_shape, self._by_frame = executor.view, OrderedDict(), {}
        text = _text_of(request) if self._by_frame else None
        if text and (use := self._by_frame.get(text.frame)):
            arguments = self._arguments(executor, use, text.fillings)
            if arguments is not None:
                return self._run(executor, use, arguments, text.names, request) or afresh(request)
        if (shaped := executor.shape_of(plan := self._normalize(request))) is None:
            return afresh(request, plan)
        shape, arguments = shaped
        reply = None
        if (statement := self._by_shape.get(shape)) is None:
            if not _is_fit(shape):
                return afresh(request, plan)
            statement = _Statement(shape)
            reply = afresh(request, plan, partial(_first_run, executor, statement, arguments))
            statement.is_small = _is_small(reply)
            # A warning quotes the constants and says where they stand, so a query with one is always compiled.
            if reply.warnings or (arguments and not statement.is_small and statement.is_fit):
                return reply
            self._by_shape[shape] = statement
            if len(self._by_shape) > _MOST_STATEMENTS:
                self._by_shape.popitem(last=False)
        self._by_shape.move_to_end(shape)
        use = _Use(statement, plan, arguments, text or _text_of(request))
        if use.text.frame and use.text.frame not in self._by_frame:
            if len(self._by_frame) >= _MOST_STATEMENTS:
                self._by_frame.clear()
            self._by_frame[use.text.frame] = use
        return reply or self._run(executor, use, arguments, use.text.names, request) or afresh(request, plan)

    def _run(
        self, executor: Executor, use: _Use, arguments: Sequence[str], names: Sequence[str], request: QueryRequest
    ) -> Reply | None:
        statement, adviser = use.statement, executor.adviser
        if statement.is_fit and statement.runner is None:
            special = executor.compiler.specialize(statement.shape, executor.view)
            statement.runner = executor.prepare(special, len(arguments) if statement.is_small else None)
        if (outcome := statement.runner and statement.runner(arguments)) is None:
            statement.is_fit, statement.runner = False, None
            return None
        reply = Reply(use.plan, *outcome)
        if statement.is_in_doubt is None:
            # With no arguments, the answer is the one that had no warning.
            statement.is_in_doubt = adviser.watch(statement.shape) if arguments else lambda _: False
        is_in_doubt = statement.is_in_doubt(reply)
        if use.plan.form == "SELECT" and names != use.text.names:
            renamed = dict(zip(use.text.names, names, strict=True))
            reply = Reply(use.plan, tuple(Column(renamed[each.name], each.tag) for each in reply.columns), reply.output)
        if not (is_in_doubt or reply.finds_nothing()):
            return reply
        is_tidy_miss = not is_in_doubt and reply.is_empty and all(each == " ".join(each.split()) for each in arguments)
        if is_tidy_miss and statement.misses_plainly:
            return reply
        plan = executor.compiler.bind(self._normalize(request))
        warnings = adviser.inquiry(plan).warnings(replace(reply, plan=plan))
        if is_tidy_miss and statement.misses_plainly is None:
            statement.misses_plainly = not warnings and not adviser.depends_on_constants(plan)
        return replace(reply, warnings=warnings)

    def _arguments(self, executor: Executor, use: _Use, fillings: Sequence[str]) -> Sequence[str] | None:
        """For a text with the same frame, if it has the same shape too."""
        if fillings == use.text.fillings:
            return use.arguments
        if any(old != new and old not in use.arguments for old, new in zip(use.text.fillings, fillings, strict=True)):
            return None
        if use.origins is None:
            use.origins = self._origins(executor, use)
        return [fillings[each] if isinstance(each, int) else each for each in use.origins] or None

    def _origins(self, executor: Executor, use: _Use) -> Sequence[int | str]:
        """What is in a hole may decide the shape, though it equals an argument. Parsing with other text shows that."""
        tokens, fillings, probes = [], enumerate(use.text.fillings), {}
        *written, _end, worlds = use.text.frame
        assert isinstance(worlds, Worlds)
        for token in written:
            if isinstance(token, tuple):
                (number, filling), (start, depth) = next(fillings), token
                if filling in use.arguments:
                    steps = "".join(f"/{int.from_bytes(os.urandom(3)) + 1}" for _ in range(depth if start else 3))
                    # The letter keeps a string from passing for a number.
                    probes[filling := f"{start[1:]}{steps})" if start else f"x{steps}"] = number
                token = f"<{filling}>" if start else f'"{filling}"'
            tokens.append(f"?{use.text.names[token]}" if isinstance(token, int) else str(token))
        try:
            plan = self._normalize(QueryRequest(" ".join(tokens), worlds=worlds))
            shape, arguments = executor.shape_of(plan) or (None, [])
        except QueryError:
            return ()
        is_same = probes.keys() <= set(arguments) and shape == use.statement.shape and not use.plan.has_ontology_tables
        return [probes.get(each, each) for each in arguments] if is_same else ()


def _first_run(executor: Executor, statement: _Statement, arguments: Sequence[str], special: Plan) -> Reply:
    """Preparing costs no more than running once, unless the answer turns out large. Only `run` warns of dimensions."""
    shape = statement.shape
    if executor.is_embedded and not shape.uses_dimensions and _looks_small(shape, bool(arguments)):
        general = executor.compiler.specialize(shape, executor.view) if arguments else special
        statement.runner = executor.prepare(general, len(arguments))
        if outcome := statement.runner and statement.runner(arguments):
            return Reply(special, *outcome)
        statement.is_fit, statement.runner = False, None
    return executor.run(special)


def _looks_small(shape: Plan, has_arguments: bool) -> bool:
    """A lookup may have many rows after all, which must show before much work is done."""
    select = shape.select
    if shape.form == "ASK" or (select.limit is not None and select.limit * len(shape.template or "1") <= SMALL_OUTPUT):
        return True
    return has_arguments and not select.order and not any(isinstance(each, Group) for each in descendants(select))


def _text_of(request: QueryRequest) -> _Text:
    text = request.text
    has_more = request.bindings or request.dataset or request.prefixes or request.is_dump or not request.optimise
    if has_more or not isinstance(text, str) or len(text) > LONGEST_REMEMBERED:
        return _Text()
    if "\\u" in text or "\\U" in text:
        return _Text()
    frame: list[object] = []
    numbers: dict[str, int] = {}
    fillings = []
    for token in token_texts(text):
        if (sign := token[:1]) in "?$" and len(token) > 1:
            frame.append(numbers.setdefault(token[1:], len(numbers)))
        elif sign in '"<' and (hole := _HOLE.fullmatch(token)):
            frame.append((hole[1], token.count("/", hole.end(1)) if hole[1] else 0))
            fillings.append(token[1:-1])
        else:
            frame.append(token)
    return _Text((*frame, request.worlds), list(numbers), fillings)


def _is_fit(shape: Plan) -> bool:
    if shape.select.is_volatile or any(call.name == "NOW" for call in calls_below(shape.select)):
        return False
    return sum(len(part.rows) for part in descendants(shape.select) if isinstance(part, Values)) <= _MOST_ROWS_OF_VALUES


def _is_small(reply: Reply) -> bool:
    characters = cells = 0
    for chunk in reply.output.chunks():
        characters, cells = characters + len(chunk), cells + chunk.count(reply.output.separator)
        if characters > _MOST_CHARACTERS:
            return False
    return cells <= SMALL_OUTPUT * max(len(reply.columns), 1)
