"""Other ways to read a value. One is advised only after the data has shown that it works."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import DECIMAL, DOUBLE, STRING, SX, XSD, Iri, Literal
from sparql2xq.compiler import INSTANTS, Family, families, retyped
from sparql2xq.compiler.plan import Extend, Filter, Node, Select, Union, calls_in, read_by
from sparql2xq.execution.advice.doubts import Scrutiny, call, counting, fails, number
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

CURRENCY = "([$€£¥] ?)"
_AFFIXES = re.compile(rf"{CURRENCY}?[-+]?[0-9.,]+( ?[A-Za-z/%$€£¥]+)?")
_DECIMAL_COMMA = re.compile(r",([0-9]{1,2}|[0-9]{4,})(?![0-9,])|\.[0-9]{3},|(?<![0-9])0,")
_BRACKETED = "^[^-0-9]*([0-9]+)[^0-9A-Za-z]*$"
_Change = tuple[str, str]
_START = Iri(SX + "start")
_MOST_TRIED = 1000


def replaced(text: Expression, *changes: _Change) -> Expression:
    """A constant is changed here and now."""
    for old, new in changes:
        if isinstance(text, Literal):
            text = Literal(re.sub(old, re.sub(r"\$([0-9])", r"\\g<\1>", new), text.lexical))
        else:
            text = call("REPLACE", text, Literal(old), Literal(new))
    return text


def padded(text: Expression) -> Expression:
    """As text, this puts 1.10 after 1.9, and 10:30 after 9:05."""
    return replaced(text, ("([0-9]+)", "00000$1"), ("0*([0-9]{6})", "$1"))


def _cleanings(texts: Sequence[str]) -> list[list[_Change]]:
    """What may make numbers of these. Only one unit is cut off, so that values in another still fail."""
    commas: list[_Change] = []
    if any(map(_DECIMAL_COMMA.search, texts)):
        has_points = any(re.search(r"[0-9]\.[0-9]{3}[.,]", each) for each in texts)
        commas = [("[.]", "")] * has_points + [(",", ".")]
    elif any(re.search("[0-9],[0-9]", each) for each in texts):
        commas = [(",([0-9]{3})", "$1")]
    elif any(re.fullmatch(r"[0-9]{1,3}(\.[0-9]{3}){2,}", each) for each in texts):
        commas = [("[.]", "")]
    found = (match.groups("") for each in texts if (match := _AFFIXES.fullmatch(each)))
    cleanings = [commas]
    for (before, after), _ in Counter(each for each in found if any(each)).most_common(1):
        affixes = [("^{}", before), ("{}$", after)]
        cleanings.append([(form.format(each.replace("$", "[$]")), "") for form, each in affixes if each] + commas)
    # As the years of a catalogue are: c1988. or [1975?]
    if len(cleanings) == 1 and 2 * sum(bool(re.match(_BRACKETED, each)) for each in texts) > len(texts) > 2:
        cleanings.append([(_BRACKETED, "$1")])
    return cleanings


class Trial(NamedTuple):
    best: int
    """The first of the options that fails least."""
    rows: int
    good: int


class Remedies:
    """For values of these rows."""

    def __init__(self, scrutiny: Scrutiny, rows: Node) -> None:
        self._scrutiny = scrutiny
        self._rows = rows

    def text(self, value: Expression) -> Expression:
        kinds = self._scrutiny.kinds(value, self._rows)
        return value if kinds.only_datatype == STRING else call("sx:text" if kinds.places else "STR", value)

    def numbers(self, value: Expression, datatypes: Sequence[str] = (DECIMAL, DOUBLE)) -> list[Call]:
        """The plainest first."""
        text = self.text(value)
        odd = self._texts(text, r"^\s*([-+]?[0-9]*\.?[0-9]*([eE][-+]?[0-9]+)?)\s*$", is_wanted=False)
        texts = dict.fromkeys([text, *(replaced(text, *changes) for changes in _cleanings(odd))])
        return [Call(Iri(datatype), (each,)) for each in texts for datatype in datatypes]

    def date(self, value: Expression) -> Expression:
        kinds = self._scrutiny.kinds(value, self._rows)
        changes, is_sure = self.year_first(value) if read_by(value) else ([], False)
        if is_sure:
            return Call(_START, (replaced(self.text(value), *changes),))
        if families(kinds) in ({Family.DATE_TIME}, {Family.DURATION}):
            return value
        return Call(_START, (self.text(value) if kinds.places else value,))

    def year_first(self, value: Expression) -> tuple[list[_Change], bool]:
        """For dates like 25/12/2020. With whether the data tells the day from the month."""
        texts = self._texts(self.text(value), "^[0-9]{1,2}[-./][0-9]{1,2}[-./][0-9]{4}")
        fields = [re.split("([-./])", each) for each in texts]
        if not fields:
            return [], False
        mark = fields[0][1]
        found = "[.]" if mark == "." else mark
        days = [place for place in (0, 2) if any(int(each[place]) > 12 for each in fields)]
        padding = [(f"^(.){found}", f"0$1{mark}"), (f"{found}(.){found}", f"{mark}0$1{mark}")]
        is_short = any(len(each[0] + each[2]) < 4 for each in fields)
        order = (f"^(..){found}(..){found}(....)", "$3-$1-$2" if days == [2] else "$3-$2-$1")
        return [*padding * is_short, order], len(days) == 1

    def _texts(self, text: Expression, form: str, is_wanted: bool = True) -> list[str]:
        """Some of those that have the form, or that do not."""
        variable = Variable("....text")
        test = call("REGEX", variable, Literal(form))
        rows = Filter(Extend(self._rows, variable, text), test if is_wanted else call("!", test))
        found = self._scrutiny.prober.rows(Select(rows, (variable,), distinct=True, limit=_MOST_TRIED))
        return [each.lexical for (each,) in found if isinstance(each, Literal)]

    def casts(self, cast: Call) -> list[Expression]:
        [value], target = cast.arguments, families(self._scrutiny.kinds(Call(cast.name, (Literal(""),)), self._rows))
        plain = Call(cast.name, (self.text(value),))
        if target <= INSTANTS:
            start = self.date(value)
            return [plain, start if cast.name == Iri(XSD + "dateTime") else Call(cast.name, (start,))]
        return [plain, *(self.numbers(value) if target == {Family.NUMBER} else ())]

    def constants(self, site: Call) -> list[Expression]:
        """A comparison with its text as a literal of the datatype on its other side."""
        datatypes = {each for side in filter(read_by, site.arguments) for each in self._datatypes(side)}
        meant = [retyped(each, datatypes)[:1] if isinstance(each, Literal) else [each] for each in site.arguments]
        is_for_text = all(each.datatype == STRING for each in site.arguments if isinstance(each, Literal))
        return [Call(site.name, tuple(each for [each] in meant))] if all(meant) and is_for_text else []

    def _datatypes(self, value: Expression) -> frozenset[str]:
        return self._scrutiny.kinds(value, self._rows).datatypes

    def tried(self, options: Sequence[Expression], odd: Node | None = None) -> Trial:
        """On the first rows and the first `odd` ones. A failure is slow, so only the best is then tried on all."""
        trial = self._on_samples(options, [self._rows, *filter(None, [odd])])
        best = options[trial.best]
        if not trial.good or trial.rows < _MOST_TRIED or any(each.name == _START for each in calls_in(best)):
            return trial
        return self._on_samples(options, [self._rows, *filter(None, [odd]), Filter(self._rows, fails(best))])

    def _on_samples(self, options: Sequence[Expression], sources: Sequence[Node]) -> Trial:
        kept = tuple({*(v for each in options for v in read_by(each)), *dict(self._scrutiny.plan.bindings)})
        rows = Union(tuple(Select(each, kept, limit=_MOST_TRIED) for each in sources))
        [counts] = self._scrutiny.prober.rows(counting(rows, None, *options))
        total, *good = map(number, counts)
        return Trial(good.index(max(good)), total, max(good))
