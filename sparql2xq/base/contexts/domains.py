"""The values of a dimension, as numbers. A set of them is a sorted list of ranges, each without its end."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from sparql2xq.base.contexts.instants import DAY, instant_text, unit_of
from sparql2xq.base.contexts.specifiers import UNNAMED, Condition, Span, refusal, spelled

TIME = "time"
"""The name of the dimension of dates."""
NOW = 9 * 10**15
START = -NOW
"""The values `now` and `start`, which lie after and before all others. A double holds them exactly."""

Range: TypeAlias = tuple[int, int]

_WHOLE = re.compile(r"-?[0-9]{1,15}")
_MINUTE = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])")
_MOST_SHOWN = 12


class Domain:
    """The whole numbers; subclasses are the other kinds."""

    start, end = START, NOW + 1
    """The first value, and the number after the last."""
    description = "a whole number"

    def ranges(self, condition: Condition) -> list[Range]:
        ranges = merged(self._range(span, condition) for span in condition.spans)
        return self.complement(ranges) if condition.is_negated else ranges

    def condition(self, dimension: str, ranges: Sequence[Range]) -> Condition:
        """The canonical way to write a set."""
        return Condition(dimension, False, tuple(span for each in ranges for span in self._spans(*each)))

    def complement(self, ranges: Sequence[Range]) -> list[Range]:
        cuts = [self.start, *(cut for each in ranges for cut in each), self.end]
        return [(start, end) for start, end in zip(cuts[::2], cuts[1::2], strict=True) if start < end]

    def has(self, value: str) -> bool:
        return self._unit_or_end(value) is not None

    def number(self, value: str) -> int:
        return self._known(value, Condition("", False, ()))[0]

    def _range(self, span: Span, condition: Condition) -> Range:
        start, end = self._known(span.first, condition)
        return (start, max(end, start + 1)) if span.last is None else (start, self._known(span.last, condition)[1])

    def _known(self, value: str, condition: Condition) -> Range:
        if (unit := self._unit_or_end(value)) is None:
            cause = f"{spelled(value)} is no value of the dimension {condition.dimension}"
            raise refusal(cause, condition.offset, f"A value is {self.description}.")
        return unit

    def _unit_or_end(self, value: str) -> Range | None:
        ends = {"start": (self.start, self.start + 1), "now": (self.end - 1, self.end)}
        return ends.get(value) or self._unit(value)

    def _unit(self, value: str) -> Range | None:
        return (int(value), int(value) + 1) if _WHOLE.fullmatch(value) else None

    def _spans(self, start: int, end: int) -> list[Span]:
        return [Span(self._text(start), None if end == start + 1 else self._text(end - 1))]

    def _text(self, number: int) -> str:
        return {START: "start", NOW: "now"}.get(number) or str(number)


class Minutes(Domain):
    start, end = 0, 24 * 60
    description = "a time of day, like 07:45"

    def _unit(self, value: str) -> Range | None:
        found = _MINUTE.fullmatch(value)
        return (minute := int(found[1]) * 60 + int(found[2]), minute + 1) if found else None

    def _text(self, number: int) -> str:
        return f"{number // 60:02}:{number % 60:02}"


class Time(Domain):
    """Milliseconds. A range that ends with a time of day excludes that instant, as a period in the data does."""

    description = "a year, a month, a day or a date with a time, like 1990, 1990-05-17 or 1990-05-17T08:30"

    def _unit(self, value: str) -> Range | None:
        return unit_of(value)

    def _spans(self, start: int, end: int) -> list[Span]:
        first = {START: "start", NOW: "now"}.get(start) or instant_text(start)
        if end == start + (1 if start % DAY or abs(start) == NOW else DAY):
            return [Span(first)]
        return [Span(first, "now" if end > NOW else instant_text(end if end % DAY else end - DAY))]


class Listed(Domain):
    """Only declared values have an order that a range can use."""

    def __init__(self, values: Sequence[str], is_declared: bool = True) -> None:
        self.values, self.is_declared = tuple(values), is_declared
        self.start, self.end = 0, len(values)
        self._numbers = {value: number for number, value in enumerate(values)}
        shown = [spelled(value) for value in values[:_MOST_SHOWN]]
        self.description = f"one of {', '.join(shown)}{', …' if len(values) > _MOST_SHOWN else ''}"

    def condition(self, dimension: str, ranges: Sequence[Range]) -> Condition:
        unnamed = self._numbers.get(UNNAMED, -1)
        if any(start <= unnamed < end for start, end in ranges):
            return super().condition(dimension, self.complement(ranges))._replace(is_negated=True)
        return super().condition(dimension, ranges)

    def _range(self, span: Span, condition: Condition) -> Range:
        if span.last is not None and not self.is_declared:
            cause = f"the values of the dimension {condition.dimension} have no order, so a range cannot be used"
            raise refusal(cause, condition.offset, "List the values, or declare them in their order.")
        return super()._range(span, condition)

    def _unit_or_end(self, value: str) -> Range | None:
        return self._unit(value) or (super()._unit_or_end(value) if self.is_declared else None)

    def _unit(self, value: str) -> Range | None:
        return (self._numbers[value], self._numbers[value] + 1) if value in self._numbers else None

    def _spans(self, start: int, end: int) -> list[Span]:
        return [Span(value) for value in self.values[start:end]]


def undeclared(dimension: str, conditions: Sequence[Condition], has_unnamed: bool = False) -> Domain:
    """The domain that these uses of a dimension imply."""
    spans = [span for condition in conditions for span in condition.spans]
    values = {value for span in spans for value in span if value is not None}
    if dimension == TIME and all(map(Time().has, values)):
        return Time()
    if any(span.last is not None for span in spans):
        # The first range decides, so that a stray value is the one that gets the blame.
        ranges = (span for span in spans if span.last is not None and not {"start", "now"} >= set(span))
        first = next(ranges, None) or next((span for span in spans if span.last is None), Span("start"))
        for ordered in (Time(),) * (dimension == TIME) + (Domain(), Minutes()):
            if ordered.has(first.first) and ordered.has(first.last or "now"):
                return ordered
    return Listed(sorted(values | {UNNAMED} if has_unnamed or not values else values), is_declared=False)


def merged(ranges: Iterable[Range]) -> list[Range]:
    result: list[Range] = []
    for start, end in sorted(each for each in ranges if each[0] < each[1]):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result
