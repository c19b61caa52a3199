"""The functions on contexts and periods, and those that `SERVICE sx:together` is rewritten to.

The latter have a dot before their names, and take and give sets of worlds as the strings of runtime/worlds.xq.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce

from sparql2xq.base.contexts.instants import unit_of
from sparql2xq.base.records import replace
from sparql2xq.base.terms import DECIMAL, INTEGER, SX, XSD, Iri, Literal
from sparql2xq.compiler.expressions import accessors
from sparql2xq.compiler.expressions.families import BOOLEANS, STRINGS, TEXTS, Family
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds, Operand, literals_of
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, ANY_ELEMENT
from sparql2xq.syntax.xquery import text as xq

CONTEXT = SX + "context"
_CONTEXTS, _DATES = literals_of(CONTEXT), literals_of(XSD + "date", XSD + "dateTime")
_PERIODS = TEXTS | {Family.DATE_TIME, Family.DATE, Family.YEAR_MONTH, Family.YEAR, Family.NUMBER}
_PERIOD_FORMS = (
    'A period is a year, a month, a day, or two of them with a slash between, like "1990/1995-06" or "1990/..".'
)

# The code for each, with `$a` and `$b` for the worlds of the arguments.
_ALGEBRA = {
    "sx:union": ("local:context-term(local:unite(($a, $b)))", _CONTEXTS),
    "sx:intersection": ("local:context-term(local:meet($a, $b))", _CONTEXTS),
    "sx:difference": ("local:context-term(local:without($a, $b))", _CONTEXTS),
    "sx:subset": ("empty(local:without($a, $b))", BOOLEANS),
    "sx:isEmpty": ("empty($a)", BOOLEANS),
}
ON_CONTEXTS = frozenset(Iri(SX + name.removeprefix("sx:")) for name in _ALGEBRA)

# Each relation, its converse, and its test for the periods from `$a` to `$b` and from `$c` to `$d`.
_ALLEN = (
    ("Before", "After", "$b lt $c"),
    ("Meets", "MetBy", "$b eq $c"),
    ("Overlaps", "OverlappedBy", "$a lt $c and $c lt $b and $b lt $d"),
    ("Starts", "StartedBy", "$a eq $c and $b lt $d"),
    ("During", "Contains", "$c lt $a and $b lt $d"),
    ("Finishes", "FinishedBy", "$c lt $a and $b eq $d"),
    ("Equals", "Equals", "$a eq $c and $b eq $d"),
)


def _of_element(call: Invocation, term: Operand) -> Operand:
    if term.kinds.only_literals:
        call.warn("sx:context needs an element, and gets a literal. Write ?p :name ?n ~ ?e, and give ?e to sx:context.")
        return UNBOUND
    return Operand(f"local:holder({term.code}) ! local:context-term(local:context(.))", _CONTEXTS)


def _algebra(call: Invocation, *terms: Operand) -> Operand:
    for term in terms:
        call.expect(term, {Family.STRING, Family.OTHER}, "a context, such as sx:context(?element) gives")
    if not all(term.kinds.datatypes for term in terms):
        return UNBOUND
    code, kinds = _ALGEBRA[call.name]
    first, second = (_read(call, term, "context", "local:context-argument") for term in (terms[0], terms[-1]))
    second = second if len(terms) > 1 else '[""]'
    return Operand(xq.call("local:on-contexts", first, second, f"function($a, $b) {{ {code} }}"), kinds)


def _read(call: Invocation, term: Operand, noun: str, function: str) -> str:
    literal = replace(term, kinds=replace(term.kinds, places=frozenset()))
    text = (
        accessors.lexical_form(call, literal).code if term.kinds.only_literals else f"local:literal-text({term.code})"
    )
    code = xq.call(function, text)
    return code if term.constant is None else call.context.once(noun, code)


def _period(call: Invocation, term: Operand) -> str:
    call.expect(term, _PERIODS, "a period")
    if isinstance(term.constant, Literal) and not _is_period(term.constant.lexical):
        call.warn(f'{call.name} cannot read "{term.constant.lexical}" as a period. {_PERIOD_FORMS}')
    return _read(call, term, "period", "local:period-argument") if term.kinds.datatypes else xq.EMPTY


def _is_period(text: str) -> bool:
    ends = [each.zfill(4 + each.startswith("-")) if each.lstrip("-").isdigit() else each for each in text.split("/")]
    units = [unit_of(each) for each in ends if each != ".." or len(ends) == 1]
    if len(ends) > 2 or not all(units):
        return False
    return len(known := list(filter(None, units))) < 2 or known[0][0] < known[1][1]


def _relation(test: str, is_converse: bool, call: Invocation, one: Operand, other: Operand) -> Operand:
    periods = [_period(call, one), _period(call, other)][:: -1 if is_converse else 1]
    return Operand(xq.call("local:on-periods", *periods, f"function($a, $b, $c, $d) {{ {test} }}"), BOOLEANS)


def _days(call: Invocation, period: Operand) -> Operand:
    return Operand(xq.call("local:days", _period(call, period)), literals_of(INTEGER, DECIMAL))


def _internal(kinds: Kinds, call: Invocation, *terms: Operand) -> Operand:
    code = xq.call("local:" + call.name[1:], *(term.code for term in terms))
    is_constant = call.name == ".read-context"
    return Operand(call.context.once("context", code) if is_constant else code, kinds)


def _meet(call: Invocation, *sets: Operand) -> Operand:
    return Operand(reduce(partial(xq.call, "local:meet"), [each.code for each in sets] or ['""']), STRINGS)


def _worlds_of(call: Invocation, term: Operand) -> Operand:
    if term.certain and term.kinds.only_nodes and ANY_ATTRIBUTE not in term.kinds.places:
        return Operand(xq.call("local:element-context", term.code), STRINGS)
    return Operand(f"local:holder({term.code}) ! local:context(.)", STRINGS)


def _in_cell(call: Invocation, term: Operand, cell: Operand, function: Operand, *others: Operand) -> Operand:
    """A function of the XML, as the document is in a cell that `.row-parts` has given."""
    from sparql2xq.compiler.expressions.functions import FUNCTIONS

    assert isinstance(function.constant, Literal)
    call = replace(call, name="sx:" + function.constant.lexical)
    if not (result := FUNCTIONS[call.name](call, term, *others)).kinds:
        return UNBOUND
    if call.name == "sx:next":
        return Operand(xq.call("local:next-in", term.code, cell.code), result.kinds)
    kinds = term.kinds | (Kinds(places=frozenset({ANY_ELEMENT})) if term.kinds.spelled_iris else Kinds())
    code = xq.call("local:in-cell", term.code, cell.code, function.code)
    return FUNCTIONS[call.name](call, Operand(code, kinds), *others)


FUNCTIONS: dict[str, Callable[..., Operand]] = {
    "sx:context": _of_element,
    **dict.fromkeys(_ALGEBRA, _algebra),
    **{f"time:interval{converse}": partial(_relation, test, True) for _, converse, test in _ALLEN},
    **{f"time:interval{name}": partial(_relation, test, False) for name, _, test in _ALLEN},
    "sx:intersects": partial(_relation, "$a lt $d and $c lt $b", False),
    "sx:days": _days,
    ".meet": _meet,
    ".context": _worlds_of,
    ".in": _in_cell,
    ".across": lambda *_: Operand(xq.TRUE, BOOLEANS),
    ".where": lambda *_: Operand(xq.EMPTY, STRINGS),
    ".either": lambda _: Operand("(true(), false())", BOOLEANS),
    **dict.fromkeys(
        (
            ".without",
            ".side",
            ".read-context",
            ".row-parts",
            ".values-in",
            ".with-value",
            ".if-named",
            ".periods",
            ".period-text",
        ),
        partial(_internal, STRINGS),
    ),
    ".bound": partial(_internal, _DATES),
    ".context-term": partial(_internal, _CONTEXTS),
}
