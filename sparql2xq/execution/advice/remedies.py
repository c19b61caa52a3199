"""Other ways to read a value. One is advised only after the data has shown that it works."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import DECIMAL, DOUBLE, STRING, SX, XSD, Iri, Literal
from sparql2xq.compiler import INSTANTS, Family, families, retyped
from sparql2xq.compiler.plan import Extend, Filter, Node, Select, Union, calls_in, read_by
from sparql2xq.execution.advice.doubts import Scrutiny, call, counting, fails, number
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

UNIT = "( [A-Za-z/]+| ?%)"
_COMMAS = ((",([0-9]{3})", "$1"), (",", "."))
_START = Iri(SX + "start")
_MOST_TRIED = 1000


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
        """The plainest first. Only one unit is cut off, so that values in another still fail."""
        text, variable = self.text(value), Variable("....text")
        with_unit = Filter(Extend(self._rows, variable, text), call("REGEX", variable, Literal(f"^[0-9.]+{UNIT}$")))
        found = self._scrutiny.prober.rows(Select(with_unit, (variable,), limit=1))
        units = [re.sub("^[0-9.]+", "", each.lexical) for (each,) in found if isinstance(each, Literal)]
        changes = (*_COMMAS, *((f"{each}$", "") for each in units))
        texts = [text, *(call("REPLACE", text, Literal(old), Literal(new)) for old, new in changes)]
        return [Call(Iri(datatype), (each,)) for each in texts for datatype in datatypes]

    def date(self, value: Expression) -> Expression:
        kinds = self._scrutiny.kinds(value, self._rows)
        if families(kinds) in ({Family.DATE_TIME}, {Family.DURATION}):
            return value
        return Call(_START, (self.text(value) if kinds.places else value,))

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
