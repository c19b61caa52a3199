"""The notation of contexts, such as `[lang in {en,fr}, detail=high | season!=winter]`, before it is given a meaning."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from typing import Literal as OneOf

from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import QueryError

MOST_CHARACTERS = 100_000
MOST_CLAUSES = 1_000
MOST_DIMENSIONS = 100

UNNAMED = ""
"""The value that stands for all those which nothing names."""

_SPACE = re.compile(r"\s*")
_NAME = re.compile(r"[^\W\d][\w.:-]*")
_BARE = re.compile(r'(?:[^\s\[\]{},|=!."]|\.(?!\.))+')
_QUOTED = re.compile(r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"')
_OPERATOR = re.compile(r"!=|=|in\b|not\s+in\b")
_DEFAULT = re.compile(r"default(?=\s*(?:\]|$))")


class SpecifierError(QueryError):
    """A context is badly written, or too large. Its reader knows the file, and `offset` tells where in the text."""

    offset = 0

    def placed(self, source: str, text: str) -> SpecifierError:
        """For a specifier that is the whole of a short text."""
        start = max(0, self.offset - 60)
        shown = "".join(c if c.isprintable() else " " for c in text[start : self.offset + 40])
        caret = f"  {shown}\n  {' ' * (self.offset - start)}^"
        return SpecifierError(self.cause, source, 1, self.offset + 1, f"{caret}\n{self.hint}" if self.hint else caret)


def refusal(cause: str, offset: int = 0, hint: str | None = None) -> SpecifierError:
    error = SpecifierError(cause, hint=hint)
    error.offset = offset
    return error


class Span(NamedTuple):
    """One value, or the range from `first` to `last`."""

    first: str
    last: str | None = None


class Condition(NamedTuple):
    """`d in ALL` is a negation with no spans."""

    dimension: str
    is_negated: bool
    spans: tuple[Span, ...]
    offset: int = 0

    def __str__(self) -> str:
        spans = ["..".join(spelled(value) for value in span if value is not None) for span in self.spans]
        if len(spans) == 1 and self.spans[0].last is None:
            return f"{self.dimension}{'!=' if self.is_negated else '='}{spans[0]}"
        return f"{self.dimension} {'not in' if self.is_negated else 'in'} {{{','.join(spans)}}}"


class Specifier(NamedTuple):
    """A world belongs to it if it meets all conditions of some clause. So `[]` has one clause, and `[-]` none."""

    clauses: tuple[tuple[Condition, ...], ...]
    kind: OneOf["context", "pattern", "default"] = "context"

    @property
    def conditions(self) -> Iterator[Condition]:
        return (condition for clause in self.clauses for condition in clause)

    @property
    def dimensions(self) -> frozenset[str]:
        return frozenset(condition.dimension for condition in self.conditions)

    def restricted(self, dimensions: Collection[str]) -> Specifier:
        """Without its conditions on other dimensions."""
        return Specifier(tuple(tuple(c for c in each if c.dimension in dimensions) for each in self.clauses), self.kind)

    def __str__(self) -> str:
        if self.kind == "default":
            return "[default]"
        clauses = " | ".join(",".join(map(str, clause)) for clause in self.clauses) if self.clauses else "-"
        return f"[{'% ' if self.kind == 'pattern' else ''}{clauses}]"


def spelled(value: str) -> str:
    is_bare = _BARE.fullmatch(value) and not value.endswith(".") and not value.startswith(".")
    return value if is_bare else json.dumps(value, ensure_ascii=False)


def is_dimension_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def parse_specifier(text: str, *, needs_brackets: bool = True) -> Specifier:
    """The whole of a text."""
    reader = _Reader(text, 0)
    specifier = reader.bracketed() if needs_brackets or reader.sees("[") else reader.content()
    if reader.at < len(text):
        raise reader.expected("the end" if text.lstrip().startswith("[") else "',', '|' or the end")
    return specifier


def read_specifier(text: str, start: int) -> tuple[Specifier, int]:
    """The one whose `[` is at `start`, and the offset just past its `]`."""
    reader = _Reader(text, start)
    return reader.bracketed(), reader.end


class _Reader:
    def __init__(self, text: str, start: int) -> None:
        self._text, self._start = text, start
        self._dimensions: set[str] = set()
        self._move(start)

    def bracketed(self) -> Specifier:
        self._need("[", "'['")
        specifier = self.content()
        self._need("]", "',', '|' or ']'")
        return specifier

    def content(self) -> Specifier:
        if self._match(_DEFAULT):
            return Specifier((), "default")
        is_pattern, clauses = self._takes("%"), []
        while True:
            if not is_pattern and (self.sees("]") or self.sees("|") or self.at == len(self._text)):
                clauses.append(())
            elif is_pattern or not self._takes("-"):
                clauses.append(self._clause())  # type: ignore[arg-type]
            if len(clauses) > MOST_CLAUSES:
                raise refusal(f"a context has at most {MOST_CLAUSES:,} clauses", self.at)
            if not self._takes("|"):
                return Specifier(tuple(clauses), "pattern" if is_pattern else "context")

    def sees(self, token: str) -> bool:
        return self._text.startswith(token, self.at)

    def expected(self, what: str, hint: str | None = None) -> SpecifierError:
        found = repr(self._text[self.at]) if self.at < len(self._text) else "the end"
        return refusal(f"expected {what} in the context, but found {found}", self.at, hint)

    def _clause(self) -> tuple[Condition, ...]:
        conditions: dict[str, Condition] = {}
        while not conditions or self._takes(","):
            condition = self._condition()
            if conditions.setdefault(name := condition.dimension, condition) is not condition:
                hint = f"For either value, write {name} in {{a,b}}."
                raise refusal(f"a clause names the dimension {name} twice", condition.offset, hint)
        return tuple(conditions.values())

    def _condition(self) -> Condition:
        offset = self.at
        if not (name := self._match(_NAME)):
            raise self.expected("a dimension's name")
        self._dimensions.add(name)
        if len(self._dimensions) > MOST_DIMENSIONS:
            raise refusal(f"a context names at most {MOST_DIMENSIONS} dimensions", offset)
        if not (operator := self._match(_OPERATOR)):
            raise self.expected("'=', '!=', 'in' or 'not in'", "Write it like lang=en, or lang in {en,fr}.")
        is_negated = operator[0] in "!n"
        if operator.endswith("="):
            span = Span(self._value())
            if self.sees(".."):
                raise refusal("a range needs braces", self.at, f"Write it like {name} in {{1..5}}.")
            return Condition(name, is_negated, (span,), offset)
        if self._takes("ALL"):
            return Condition(name, not is_negated, (), offset)
        self._need("{", "'{' or ALL")
        spans: list[Span] = []
        while self._takes(",") if spans else not self.sees("}"):
            spans.append(Span(self._value(), self._value() if self._takes("..") else None))
        self._need("}", "',' or '}'")
        return Condition(name, is_negated, tuple(spans), offset)

    def _value(self) -> str:
        offset = self.at
        value: str | None = json.loads(quoted) if (quoted := self._match(_QUOTED)) else self._match(_BARE)
        if value is None:
            raise self.expected("a value", "A value with spaces or any of []{},|=! goes in double quotes.")
        if NO_XML_CHARACTER.search(value):
            raise refusal("a value holds a character that XML does not allow", offset)
        return value

    def _match(self, pattern: re.Pattern[str]) -> str | None:
        if found := pattern.match(self._text, self.at, self._start + MOST_CHARACTERS + 1):
            self._move(found.end())
        return found[0] if found else None

    def _takes(self, token: str) -> bool:
        if is_there := self.sees(token):
            self._move(self.at + len(token))
        return is_there

    def _need(self, token: str, what: str) -> None:
        if not self._takes(token):
            raise self.expected(what)

    def _move(self, end: int) -> None:
        if end - self._start > MOST_CHARACTERS:
            raise refusal(f"a context has at most {MOST_CHARACTERS:,} characters", self._start)
        self.end = end
        self.at = _SPACE.match(self._text, end).end()  # type: ignore[union-attr]
