"""Expressions that meet an error on the data: where, how often, on which value, and what would work."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import DECIMAL, DOUBLE, INTEGER, RDF_VALUE, SX, XSD, Iri, Literal
from sparql2xq.compiler import (
    CAST_DATATYPES,
    DATE_FORMS,
    INSTANTS,
    ORDERED,
    TEXTS,
    Family,
    Kinds,
    Typing,
    families,
    typed,
    union_of,
)
from sparql2xq.compiler.plan import (
    Bgp,
    Extend,
    Filter,
    Group,
    Node,
    Select,
    all_of,
    calls_in,
    descendants,
    in_name_order,
    matches_in,
    read_by,
    tested_by,
    variables_of,
)
from sparql2xq.execution.advice.doubts import (
    GUARDS,
    ORDERS,
    SORTING,
    Doubt,
    Scrutiny,
    Spot,
    call,
    conditions_of,
    counted,
    counting,
    fails,
    number,
    unless_false,
)
from sparql2xq.execution.advice.probing import Rows, names_a_version
from sparql2xq.execution.advice.reasons import reason, way_to_attribute
from sparql2xq.execution.advice.remedies import Remedies, Trial, padded
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, Variable

_CATCHING = GUARDS | {"COALESCE"}
_PASSING_ON = frozenset({"&&", "||", "!", "IF", "BNODE"})
_EQUALITIES = frozenset({"=", "!=", "IN", "NOT IN", "SAMETERM"})
_ON_NUMBERS = frozenset({"+", "-", "*", "/", "ABS", "CEIL", "FLOOR", "ROUND", "SUM", "AVG"})
_FIELDS = frozenset({"YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS"})
_BOUNDS = frozenset({Iri(SX + "start"), Iri(SX + "end")})
_TYPED = ORDERED - TEXTS
_ZERO, _ONE = Literal("0", INTEGER), Literal("1", INTEGER)


class _Use(NamedTuple):
    """A whole expression of the query, and what comes of its error."""

    spot: Spot
    root: Expression
    effect: str
    result: Variable | None = None
    """The variable that an error leaves unbound."""

    def kept(self, *conditions: Expression) -> Node:
        others = [each for each in conditions_of(self.spot.node) if each is not self.root]
        return self.spot.around(unless_false(Filter(self.spot.rows, all_of(conditions)), others))


def failures(scrutiny: Scrutiny) -> Iterator[Doubt]:
    expressions = [each for spot in scrutiny.spots for each in spot.node.expressions]
    # Who tests a value, or gives it a default, has thought of failure.
    caught = {each for part in expressions for one in calls_in(part) if one.name in _CATCHING for each in one.arguments}
    spots = [spot for spot in reversed(scrutiny.spots) if spot.node.expressions and not spot.rows.is_empty]
    for use in (use for spot in spots for use in _uses(scrutiny, spot) if use.result not in caught):
        for each in _calls(use.root):
            for doubt in _Failure(scrutiny, use, each).doubts():
                leaves_a_trace = doubt.question and each.name not in SORTING
                yield replace(doubt, matters=_when(scrutiny, use)) if leaves_a_trace else doubt
    for spot in spots:
        for result, aggregate in spot.node.aggregates if isinstance(spot.node, Group) else ():
            if result not in caught:
                yield from _blanked(scrutiny, _Use(spot, aggregate.argument or _ONE, "", result), aggregate)


def _uses(scrutiny: Scrutiny, spot: Spot) -> Iterator[_Use]:
    match node := spot.node:
        case Extend(_, variable, expression):
            shown = "the key" if variable.hidden else scrutiny.show(variable)
            yield _Use(spot, expression, f"{shown} is unbound there", variable)
        case Group():
            for variable, (name, argument, at) in ((v, (a.function, a.argument, a.at)) for v, a in node.aggregates):
                if argument is not None and name in ("COUNT", "SAMPLE"):
                    yield _Use(spot, argument, f"{name} leaves it out")
                elif argument is not None:
                    root = argument if name == "GROUP_CONCAT" else Call(name, (argument,), at)
                    yield _Use(spot, root, f"{name} is unbound for its group", variable)
        case Select():
            for key in node.order:
                yield _Use(spot, Call("ORDER BY", (key.expression,), key.at), "it sorts before all others")
        case _:
            yield from (_Use(spot, each, "FILTER drops it") for each in conditions_of(node))


def _calls(expression: Expression) -> Iterator[Call]:
    """The inner first. That an element or a context lacks what one of our functions reads of it is no failure."""
    if isinstance(expression, Call) and expression.name not in _CATCHING:
        for argument in expression.arguments:
            yield from _calls(argument)
        name = expression.name.value if isinstance(expression.name, Iri) else expression.name
        if expression.name in _BOUNDS or not (name in _PASSING_ON or name.startswith((SX, "."))):
            yield expression


def _evaluable(expression: Expression) -> Expression:
    """An aggregate or a sort key as a call that fails for the values which it cannot use."""
    if isinstance(expression, Call) and expression.name in SORTING:
        return call("<=", *expression.arguments * 2)
    is_total = isinstance(expression, Call) and expression.name in ("SUM", "AVG")
    return replace(expression, name="+") if isinstance(expression, Call) and is_total else expression


def _when(scrutiny: Scrutiny, use: _Use) -> Callable[[Reply], bool] | None:
    """The answer shows whether to look, if all that an error can do is to leave a cell empty."""
    if use.result is None:
        return Reply.may_lack_rows if conditions_of(use.spot.node) else None
    names, nodes = {use.result}, [spot.node for spot in reversed(scrutiny.spots)]
    for node in nodes:
        if any(names & read_by(each) for each in node.expressions):
            if not isinstance(node, Extend):
                return None
            names.add(node.variable)
    is_joined = names & variables_of(matches_in(scrutiny.plan.select))
    is_shown = scrutiny.plan.form == "SELECT" and names & set(scrutiny.plan.select.variables)
    return Reply.has_blank if is_shown and not is_joined else None


class _Failure:
    """Of one call."""

    def __init__(self, scrutiny: Scrutiny, use: _Use, site: Call) -> None:
        self._scrutiny = scrutiny
        self._use = use
        self._site = site
        self._rows = use.spot.rows
        self._kinds = [scrutiny.kinds(each, self._rows) for each in site.arguments]
        self._families = frozenset().union(*map(families, self._kinds))
        self._sources = scrutiny.sources(site, self._rows)
        self._given = [call("BOUND", each) for each in site.arguments if read_by(each)]
        self._is_cast = isinstance(site.name, Iri) and site.name.value.startswith(XSD)

    def doubts(self) -> Iterator[Doubt]:
        scrutiny, site, rows = self._scrutiny, self._site, self._rows
        values = [each for each in site.arguments if read_by(each)]
        if not all(self._kinds) or any(tested_by(site)):
            return
        # To test the values of all properties is a way to search, in which most are meant to fail.
        if conditions_of(self._use.spot.node) and any(
            isinstance(each.predicate, Variable) and not each.predicate.hidden and len(self._families) > 2
            for each in self._sources
        ):
            return
        if scrutiny.said(site.at):
            if values and site.name not in SORTING:
                value = min(values, key=self._innocence)
                yield Doubt(scrutiny.causes(value, rows), site.at, None, partial(self._tell_always, value))
        elif not values:
            if self._is_cast:
                message = f"{scrutiny.show(site)} fails, so {self._use.effect} in each row."
                never = Filter(Bgp(), fails(site))
                yield Doubt({site}, site.at, Select(never, ()), lambda found: message if found else None, (never,))
        elif self._needs_only_values():
            for value, kinds in zip(site.arguments, self._kinds, strict=True):
                # Only the data has ill-typed terms.
                is_read = isinstance(scrutiny.inlined(value, rows), Variable) and scrutiny.sources(value, rows)
                if site.name == "/" and value is site.arguments[1] and read_by(value):
                    yield self._doubt_in(call("/", _ONE, value))
                elif is_read and families(kinds) <= _TYPED and self._may_be_ill_typed(value):
                    yield self._doubt_in(call("<=", value, value))
        elif site.name not in _EQUALITIES | SORTING and not self._typed(site, self._kinds)[0]:
            for value in values if len(values) > 1 else ():
                is_typed = isinstance(value, Variable) and families(scrutiny.kinds(value, rows)) <= _TYPED
                if is_typed and self._may_be_ill_typed(value):
                    yield self._doubt_in(call("<=", value, value))
            doubt = self._doubt(values[-1], all_of([*self._given, fails(_evaluable(site))]))
            yield replace(doubt, causes=scrutiny.causes(site, rows))

    def _may_be_ill_typed(self, value: Expression) -> bool:
        if not (known := self._scrutiny.prober.projections) or self._scrutiny.plan.bindings:
            return True
        is_matched = all(isinstance(part, Bgp) for part in descendants(self._rows) if value in part.own)
        triples = [each for each in matches_in(self._rows) if each.object == value]
        return not (is_matched and triples) or any(map(known.may_be_ill_typed, triples))

    def _innocence(self, value: Expression) -> tuple[bool, bool]:
        """A node is the likeliest to be at fault, and then a string."""
        kinds = self._scrutiny.kinds(value, self._rows)
        return not kinds.places, not families(kinds) <= TEXTS

    def _needs_only_values(self) -> bool:
        """Whether the call succeeds if its arguments are well-typed, and a divisor is not 0."""
        name = self._site.name
        if name in _ON_NUMBERS:
            return self._families == {Family.NUMBER} and not (name == "/" and self._site.arguments[1] == _ZERO)
        is_alike = len(self._families) == 1 and self._families <= ORDERED - {Family.DURATION}
        return is_alike and name in ORDERS | _EQUALITIES | _FIELDS | SORTING

    def _typed(self, site: Call, kinds: list[Kinds]) -> tuple[bool, list[str]]:
        """Whether the call is sure to succeed on arguments of these kinds, and the compiler's warnings for it."""
        arguments = [Variable(str(n)) if read_by(each) else each for n, each in enumerate(site.arguments)]
        given = {v: typed(each, True) for v, each in zip(arguments, kinds, strict=True) if isinstance(v, Variable)}
        said: list[str] = []
        typing = Typing(self._scrutiny.plan, self._scrutiny.view, given, lambda message, _: said.append(message))
        return typing.value(_evaluable(replace(site, arguments=tuple(arguments)))).certain, said

    def _doubt_in(self, probe: Call) -> Doubt:
        """Of the value that is the last argument of a call which fails only if that is ill-typed, or a divisor of 0."""
        value = probe.arguments[-1]
        return self._doubt(value, call("&&", call("BOUND", value), fails(probe)))

    def _doubt(self, value: Expression, test: Expression) -> Doubt:
        scrutiny, root = self._scrutiny, self._use.root
        # An error counts only if the whole expression has it.
        whole = [] if root is self._site or self._site.name in _EQUALITIES else [fails(_evaluable(root))]
        cases = self._use.kept(test, *self._given, *whole)
        cause, screens = scrutiny.causes(value, self._rows), scrutiny.screens(test, self._rows)
        return Doubt(cause, self._site.at, counting(cases, None), partial(self._tell, value, cases), screens)

    def _tell(self, value: Expression, cases: Node, found: Rows) -> str | None:
        scrutiny, site = self._scrutiny, self._site
        if not (count := number(found[0][0])):
            return None
        # The witness comes last, since it needs more of the documents than the others.
        advice = self._advice(cases)
        if not (witness := scrutiny.witness(cases, value)):
            return None
        example = f"{'such as one ' * (count > 1)}where {scrutiny.show(value)} is {scrutiny.show(witness[0] or value)}"
        shown, effect = f"{scrutiny.show(site)} fails", self._use.effect
        if site.name in SORTING:
            shown, effect = f"{site.name} meets an ill-typed value", "it counts as the least"
        return f"{shown} in {counted(count)}, {example}{witness[1]}, so {effect}.{advice}"

    def _advice(self, cases: Node) -> str:
        scrutiny, site = self._scrutiny, self._site
        remedies = Remedies(scrutiny, self._use.kept(*self._given))
        options = [site, *self._options(remedies)]
        if (trial := remedies.tried(list(map(_evaluable, options)), cases)).best:
            best = options[trial.best]
            guesses = trial.good == trial.rows and self._is_cast and any(e.name == "REPLACE" for e in calls_in(best))
            return self._write(best, trial) + (self._guard(site, "To leave those out, add") if guesses else "")
        forms = f" {DATE_FORMS}" if site.name in _BOUNDS else ""
        if not trial.good:
            return f" {'No value is well-typed' if site.name in SORTING else 'It works in no row'}.{forms}"
        is_invalid = scrutiny.view.layout.model.source == "schema" and self._families <= _TYPED and site.name != "/"
        check = " `sparql2xq validate` lists those that break the schema." if is_invalid else ""
        return f"{self._guard(site, 'If that is meant, add')}{check}{forms}"

    def _write(self, best: Call, trial: Trial) -> str:
        shown = self._scrutiny.show(best.arguments[0] if best.name == "ORDER BY" else best)
        rest = self._guard(best, "That still fails for some, so add") if trial.good < trial.rows else ""
        return f" Write {shown}.{rest}"

    def _guard(self, site: Call, start: str) -> str:
        """A filter that leaves out the rows in which the call fails. No warning comes for what it leaves out."""
        if any(each.hidden for each in read_by(site)):
            return f" COALESCE({self._scrutiny.show(site)}, 0) gives a default."
        tested = site.arguments[0] if site.name in SORTING | {"SUM", "AVG"} else site
        if site.name in ORDERS | _EQUALITIES and len(read := [each for each in site.arguments if read_by(each)]) == 1:
            tested = (
                read[0] if families(self._scrutiny.kinds(site.arguments[-1], self._rows)) == {Family.NUMBER} else site
            )
        found = families(self._scrutiny.kinds(tested, self._rows))
        if Family.NUMBER in found or site.name in ("SUM", "AVG"):
            return f" {start} FILTER(isNumeric({self._scrutiny.show(tested)}))."
        test = "isIRI" if found == {Family.IRI} else "isLiteral"
        return f" {start} FILTER({test}({self._scrutiny.show(_evaluable(site))}))."

    def _options(self, remedies: Remedies) -> list[Call]:
        """The call with its arguments read in other ways, as far as the compiler finds no fault with that."""
        site = self._site
        if site.name in ORDERS and any(names_a_version(each, self._scrutiny.plan) for each in self._sources):
            return [Call(site.name, tuple(padded(remedies.text(a) if read_by(a) else a) for a in site.arguments))]
        found = remedies.constants(site) if site.name in ORDERS | _EQUALITIES else []
        found += remedies.casts(site) if self._is_cast else [Call(site.name, way) for way in self._readings(remedies)]
        options = [each for each in found if isinstance(each, Call) and each != site]
        kinds_of = partial(self._scrutiny.kinds, rows=self._rows)
        return [each for each in options if not self._typed(each, list(map(kinds_of, each.arguments)))[1]]

    def _readings(self, remedies: Remedies) -> Iterable[tuple[Expression, ...]]:
        name, arguments = self._site.name, self._site.arguments
        is_comparison = name in ORDERS | _EQUALITIES | SORTING
        is_timed = any(families(each) <= INSTANTS | {Family.DURATION} for each in self._kinds)
        if name in _FIELDS or (is_timed and (is_comparison or name in _ON_NUMBERS)):
            known = {each for kinds in self._kinds if not families(kinds) & TEXTS for each in kinds.datatypes}
            targets = [Iri(each) for each in sorted(known or [XSD + "time"]) if each in CAST_DATATYPES][:1]
            is_text = [bool(each.places) or families(each) <= TEXTS for each in self._kinds]
            pairs = list(zip(arguments, is_text, strict=True))
            casts = [tuple(Call(to, (remedies.text(a),)) if text else a for a, text in pairs) for to in targets]
            return [*casts, tuple(map(remedies.date, arguments))]
        if name not in _ON_NUMBERS and not (is_comparison and Family.NUMBER in self._families):
            return [tuple(remedies.text(each) if read_by(each) else each for each in arguments)]
        # As doubles, a division by 0 would pass for a success.
        datatypes = (DECIMAL,) if name == "/" else (DECIMAL, DOUBLE)
        # Of several arguments, those that are no numbers are at fault.
        sound = [families(each) == {Family.NUMBER} != self._families for each in self._kinds]
        columns: list[Sequence[Expression]] = [
            [each] if is_sound or not read_by(each) else remedies.numbers(each, datatypes)
            for each, is_sound in zip(arguments, sound, strict=True)
        ]
        ways = [tuple(each[min(n, len(each) - 1)] for each in columns) for n in range(max(map(len, columns)))]
        if is_comparison and any(isinstance(a, Literal) and re.fullmatch("[12][0-9]{3}", a.lexical) for a in arguments):
            ways.append(tuple(call("YEAR", remedies.date(each)) if read_by(each) else each for each in arguments))
        return ways

    def _tell_always(self, value: Expression, _found: Rows) -> str | None:
        """The compiler knows that the call cannot work. The data shows why not, and what would."""
        scrutiny, site, said = self._scrutiny, self._site, self._scrutiny.said(self._site.at)
        if way := "".join(way_to_attribute(scrutiny, each) for each in scrutiny.sources(value, self._rows)[-1:]):
            return said.partition(". ")[0].removesuffix(".") + f".{way}"
        remedies = Remedies(scrutiny, rows := self._use.kept(*self._given))
        if not (options := self._options(remedies)):
            # The engine has the last word on a regular expression.
            if site.name in ("REGEX", "REPLACE") and remedies.tried([site]).good:
                return ""
            is_for_text = site.name in _EQUALITIES and families(scrutiny.kinds(value, self._rows)) <= TEXTS
            return said + self._example(rows, value) if is_for_text else said
        is_date = site.name in _FIELDS or bool(self._families & INSTANTS)
        why = "".join(reason(scrutiny, each, is_date) for each in scrutiny.sources(value, self._rows)[-1:])
        if any(each.places for each in self._kinds) and not self._typed(site, list(map(self._of_text, self._kinds)))[1]:
            return said + why
        trial, fault = remedies.tried(list(map(_evaluable, options))), said.partition(". ")[0].removesuffix(".")
        if trial.good:
            return f"{fault}.{why}{self._write(options[trial.best], trial)}"
        return f"{fault}.{example}" if (example := self._example(rows, remedies.text(value))) else said

    def _example(self, rows: Node, value: Expression) -> str:
        found = self._scrutiny.witness(rows, value)
        return f" Its values are like {self._scrutiny.show(found[0] or value)}{found[1]}." if found else ""

    def _of_text(self, kinds: Kinds) -> Kinds:
        view = self._scrutiny.view
        texts = [each for each in view.by_predicate.get(RDF_VALUE, ()) if each.places & kinds.places]
        return union_of(map(view.object_kinds, texts)) if texts else kinds


def _blanked(scrutiny: Scrutiny, use: _Use, aggregate: Aggregate) -> Iterator[Doubt]:
    """One row without a value makes an aggregate unbound, and so hides the values of the others."""
    group, value = use.spot.node, use.root
    assert isinstance(group, Group)
    lacking = in_name_order(read_by(value) - group.pattern.certain)
    if aggregate.function in ("COUNT", "SAMPLE") or not lacking:
        return
    counts = counting(use.spot.around(use.spot.rows), None, value, by=group.variables)
    rows, good = counts.variables[-2:]
    spoilt = Filter(counts.pattern, call("&&", call("<", _ZERO, good), call("<", good, rows)))

    def tell(found: Rows) -> str | None:
        if not (count := number(found[0][0])):
            return None
        shown, name = scrutiny.show(value), scrutiny.show(lacking[0])
        fault = f"{aggregate.function} is unbound for {counted(count, 'group')}, since {shown} is unbound in some rows."
        bound = " && ".join(f"BOUND({scrutiny.show(each)})" for each in lacking)
        if aggregate.function == "SUM":
            return f"{fault} Write SUM({'DISTINCT ' * aggregate.distinct}COALESCE({shown}, 0))."
        return f"{fault} Add FILTER({bound}) to leave those out, or give a default with COALESCE({name}, ...)."

    yield Doubt(
        scrutiny.causes(value, use.spot.rows), aggregate.at, counting(spoilt, None), tell, (), _when(scrutiny, use)
    )
