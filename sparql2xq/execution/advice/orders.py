"""Numbers, versions, durations and dates that are sorted or compared as text, which puts them in another order."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sparql2xq.base.terms import DECIMAL, INTEGER, SX, XSD, Iri, Literal, TaggedRows
from sparql2xq.compiler.plan import Extend, Filter, Group, Node, Select, Union, Values, descendants, read_by
from sparql2xq.execution.advice.doubts import Doubt, Scrutiny, Use, call, counting, number
from sparql2xq.execution.advice.probing import Rows, names_a_version
from sparql2xq.execution.advice.reasons import reason
from sparql2xq.execution.advice.remedies import CURRENCY, Remedies, padded, replaced
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

_NUMBER = (
    rf"[-+]?{CURRENCY}?([0-9][0-9,]*\.?[0-9]*|\.[0-9]+|[0-9]+(\.[0-9]{{3}})+(,[0-9]+|\.[0-9]{{3}}))([eE][-+]?[0-9]+)?"
    rf"( [A-Za-z/]+| ?%| ?{CURRENCY})?"
)
_DAY = "[0-9]{1,2}[-./][0-9]{1,2}[-./][0-9]{4}( [0-9:]+)?"
_PARTS = r"v?[0-9]+([.:][0-9]+){1,3}(-[A-Za-z][-.0-9A-Za-z]*)?"
_MONTHS = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_MONTH = f"({_MONTHS}|{_MONTHS.upper()})[A-Za-z]*[.]?"
_NAMED_DAY = (
    f"([A-Za-z]+[.,]? +)?([0-9]{{1,2}}[- ]{_MONTH}[- ][0-9]{{2,4}}|{_MONTH} +[0-9]{{1,2}},? [0-9]{{4}})"
    "(,? [0-9]+:[-+:.() 0-9A-Z]+)?"
)
_CLOCK = "T([0-9.]+[HMS])+"
_DURATION = f"-?P(([0-9]+[YMD])+({_CLOCK})?|{_CLOCK})"
_FIGURES = rf"^\s*({_NUMBER}|{_DAY}|{_PARTS}|{_NAMED_DAY}|{_DURATION})\s*$"
# Codes with a leading 0, and stamps like 201506221000, whose order as text is the right one.
_CODE = r"^\s*(0[0-9]+|(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{2}){0,3}(\.[0-9]+)?)\s*$"
_SAMPLE = 2000
_SHAPE = Variable("....shape")


def text_orders(scrutiny: Scrutiny, use: Use) -> Iterator[Doubt]:
    values = [each for each in use.site.arguments if read_by(each)] if use.site else [use.value]
    plain = [scrutiny.inlined(each, use.rows) for each in values]
    sources = [scrutiny.sources(each, use.rows) for each in values]
    # STR(...) says that text is meant.
    if not all(isinstance(each, Variable) or getattr(each, "name", None) == Iri(SX + "text") for each in plain):
        return
    # To compare two values of one property is the way to get each pair once, for which any order does.
    is_pairing = len(values) > 1 and len({each.predicate for found in sources for each in found}) == 1
    tables = (each for each in descendants(use.rows) if isinstance(each, Values) and isinstance(each.rows, TaggedRows))
    in_files = {variable for each in tables for variable in each.variables}
    is_data = all(found or each in in_files for each, found in zip(plain, sources, strict=True))
    if use.value == values[0] and is_data and not is_pairing and not scrutiny.said(use.at):
        yield _Order(scrutiny, use, values).doubt()


class _Order:
    """The data is asked for the shapes of the values, in which each digit is a 9. Python tells the rest from these."""

    def __init__(self, scrutiny: Scrutiny, use: Use, values: Sequence[Expression]) -> None:
        self._scrutiny = scrutiny
        self._use = use
        self._values = values
        self._rows = use.rows
        self._triples = scrutiny.sources(use.value, self._rows)[-1:]
        self._remedies = Remedies(scrutiny, Filter(self._rows, call("BOUND", use.value)))
        # A sample would read again what shards have read once, or what a projection has folded for a grouping.
        select, spots = scrutiny.plan.select, scrutiny.spots
        is_summary = select.distinct or select.limit == 1 or any(isinstance(each.node, Group) for each in spots)
        self._most = None if scrutiny.prober.rereads or is_summary or len(values) > 1 else _SAMPLE

    def doubt(self) -> Doubt:
        scrutiny, use, select = self._scrutiny, self._use, self._scrutiny.plan.select
        screens = scrutiny.screens(call("REGEX", call("STR", use.value), Literal(_FIGURES)), self._rows)
        is_shown = scrutiny.plan.form == "SELECT" and use.spot.node is select and use.value in select.variables
        matters = partial(_shows_figures, select.variables.index(use.value)) if is_shown else None
        causes = scrutiny.causes(use.site or use.value, self._rows)
        return Doubt(causes, use.at, self._shapes(most=self._most), self._tell, screens, matters)

    def _shapes(self, ignored: str = "", most: int | None = None) -> Select:
        def shaped(value: Expression) -> Node:
            text = call("STR", value)
            shape = call("IF", call("REGEX", text, Literal(_CODE)), Literal("0"), replaced(text, ("[0-9]", "9")))
            is_kept = call("!", call("REGEX", text, Literal(ignored))) if ignored else call("!=", text, Literal(""))
            key = call("IF", call("REGEX", text, Literal(_FIGURES)), shape, Literal(""))
            return Extend(Filter(self._rows, is_kept), _SHAPE, key)

        rows = Union(tuple(map(shaped, self._values))) if len(self._values) > 1 else shaped(self._use.value)
        some = Select(rows, (_SHAPE, *dict(self._scrutiny.plan.bindings)), limit=most) if most else rows
        return counting(some, None, by=[_SHAPE])

    def _tell(self, found: Rows, is_whole: bool = False) -> str | None:
        shapes: Counter[str] = Counter()
        for shape, count in found:
            shapes[shape.lexical.strip() if isinstance(shape, Literal) else ""] += number(count)
        total, words, codes = shapes.total(), shapes.pop("", 0), shapes.pop("0", 0)
        is_version = any(names_a_version(each, self._scrutiny.plan) for each in self._triples)
        is_meant = is_version or is_whole or (2 * shapes.total() > total and 4 * codes <= total)
        if not (shapes and is_meant):
            return None

        def share(form: str) -> float:
            return sum(count for shape, count in shapes.items() if re.fullmatch(form, shape)) / shapes.total()

        if share(_DAY) > 0.5:
            return self._of_days()
        if share(_NAMED_DAY) > 0.5:
            return self._read_by([SX + "start"], f"{self._fault('dates')}, so April comes before March.")
        is_parted = share(_NUMBER) <= 0.75 or is_version
        given = [
            each.lexical for each in (self._use.site.arguments if self._use.site else ()) if isinstance(each, Literal)
        ]
        if share(_DURATION) > 0.5:
            casts = [XSD + "dayTimeDuration", XSD + "yearMonthDuration"]
            is_alike = len({*shapes, *(re.sub("[0-9]", "9", each) for each in given)}) == 1
            return None if is_alike else self._read_by(casts, f"{self._fault('durations')}, so P10D is less than P9D.")
        is_span = any("duration" in str(each.predicate).lower() for each in self._triples)
        if is_span and {each.count(":") for each in (*shapes, *given)} == {1, 2}:
            way = by_parts(self._use, self._remedies.text, ("^([0-9]+:[0-9]+)$", "0:$1"))
            return f"{self._fault('durations')}, and only some have hours. Write {self._scrutiny.show(way)}."
        widths = [[len(part) for part in re.findall("[0-9]+", each)] for each in (*shapes, *given)]
        places = range(max(map(len, widths)) if is_parted else 1)
        is_uneven = any(len({each[place] for each in widths if place < len(each)}) > 1 for place in places)
        if is_parted and is_uneven:
            return self._of_parts(has_words=bool(words))
        is_signed = any(re.search(r"^\.|[-+,]|[9.][eE]", each) for each in shapes)
        if not is_parted and (is_uneven or is_signed or (words and self._use.how == "MAX")):
            return self._of_numbers() if all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", each) for each in given) else None
        if is_whole or total != self._most:
            return None
        alike = "" if is_parted else f"^([0-9]{{{widths[0][0]}}}([.][0-9]*)?)?$"
        return self._tell([*found, *self._scrutiny.prober.rows(self._shapes(alike))], is_whole=True)

    def _of_numbers(self) -> str:
        scrutiny, use, casts, left = self._scrutiny, self._use, {}, ""
        for value in self._values:
            options = self._remedies.numbers(value)
            casts[value] = cast = options[(trial := self._remedies.tried(options)).best]
            left += f" and add FILTER(isNumeric({scrutiny.show(cast)}))" if trial.good < trial.rows else ""
        best: Expression = call(use.how, cast) if use.how in ("MIN", "MAX") else cast
        if use.site:
            best = call(use.how, *(casts.get(each) or _unquoted(each) for each in use.site.arguments))
        is_plain = isinstance(scrutiny.inlined(use.value, self._rows), Variable)
        why = "".join(reason(scrutiny, each) for each in self._triples if is_plain)
        return f'{self._fault("numbers")}, so "10" is less than "9".{why} Write {scrutiny.show(best)}{left}.'

    def _of_parts(self, has_words: bool) -> str:
        text = self._remedies.text(self._use.value)
        is_spoilt = has_words and self._use.how != "ORDER BY"
        left = f' and add FILTER REGEX({self._scrutiny.show(text)}, "^v?[0-9]")' if is_spoilt else ""
        way = self._scrutiny.show(by_parts(self._use, self._remedies.text))
        return f'{self._fault("numbers")}, so "10" is less than "9". To pad each with zeros, write {way}{left}.'

    def _of_days(self) -> str:
        use = self._use
        changes, is_sure = self._remedies.year_first(use.value)
        keys = [
            call("sx:start", replaced(self._remedies.text(each) if read_by(each) else each, *changes))
            for each in (use.site.arguments if use.site else [use.value])
        ]
        way = self._scrutiny.show(keys[0] if use.how == "ORDER BY" else call(use.how, *keys))
        doubt = "" if is_sure else " If the month comes first, swap $1 and $2."
        return f"{self._fault('dates')}, in which the year comes last. Write {way}.{doubt}"

    def _read_by(self, functions: Sequence[str], fault: str) -> str:
        """With the first of the functions that reads most values."""
        use, show, text = self._use, self._scrutiny.show, self._remedies.text
        options = [Call(Iri(each), (text(use.value),)) for each in functions]
        best = options[(trial := self._remedies.tried(options)).best]
        sides = use.site.arguments if use.site else [use.value]
        keys = [Call(best.name, (text(each) if read_by(each) else each,)) for each in sides]
        left = f" and add FILTER(isLiteral({show(best)}))" * (trial.good < trial.rows)
        way = best if use.how == "ORDER BY" else call(use.how, *keys)
        return f"{fault} Write {show(way)}{left}." if trial.good else fault

    def _fault(self, noun: str) -> str:
        return f"{self._use.how} compares the {noun} of {self._scrutiny.show(self._use.value)} as text"


def by_parts(
    use: Use, text_of: Callable[[Expression], Expression] = lambda value: value, *changes: tuple[str, str]
) -> Expression:
    """The use, with each number in its values padded after the changes."""
    if use.site:
        texts = (text_of(each) if read_by(each) else each for each in use.site.arguments)
        return call(use.how, *(padded(replaced(each, *changes)) for each in texts))
    key, space = padded(replaced(text := text_of(use.value), *changes)), Literal(" ")
    return key if use.how == "ORDER BY" else call("STRAFTER", call(use.how, call("CONCAT", key, space, text)), space)


def may_be_figures(side: Expression) -> bool:
    if isinstance(side, Literal):
        return side.lexical.removeprefix("v")[:1].isdigit() or bool(re.match(_FIGURES, side.lexical))
    return bool(read_by(side))


def _shows_figures(column: int, reply: Reply) -> bool:
    """Whether some are among the first cells of a column. If not, nobody takes the answer for one on numbers."""
    cells = next(reply.output.chunks(), "").split(reply.output.separator)[column :: len(reply.columns)]
    texts = (each if reply.columns[column].tag else re.sub(r'^("|@\S* )', "", each) for each in cells[:_SAMPLE])
    return any(re.match(_FIGURES, each) for each in texts)


def _unquoted(text: Expression) -> Literal:
    assert isinstance(text, Literal)
    return Literal(text.lexical, DECIMAL if "." in text.lexical else INTEGER)
