"""The comparison operators, IN and sameTerm."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import FLOAT, INTEGER, STRING, XSD
from sparql2xq.compiler.expressions import logic, values
from sparql2xq.compiler.expressions.advice import check_equality, check_order
from sparql2xq.compiler.expressions.families import (
    BOOLEANS,
    EXACT,
    INSTANTS,
    ORDERED,
    PROMOTION_ORDER,
    STRINGS,
    Family,
    all_native,
    families,
    numeric_types,
    only_family,
)
from sparql2xq.compiler.expressions.invocation import Invocation, lifted
from sparql2xq.compiler.view import representation
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds, Operand
from sparql2xq.syntax.xquery import text as xq

ORDER_OPERATORS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
# A term of these families is known to differ from every other term.
_EQUAL_ONLY_TO_ITSELF = frozenset({Family.IRI, Family.BLANK, Family.LANG_STRING})
_NATIVE_FAMILIES = (Family.STRING, Family.NUMBER, Family.BOOLEAN)
_LONGEST_SCANNED_LIST = 8
_EXACT_IN_ANY_TYPE = lazy_regex(r"[0-9]{1,7}")


def order(call: Invocation, left: Operand, right: Operand) -> Operand:
    check_order(call, left, right)
    operator = ORDER_OPERATORS[call.name]
    shared = families(left.kinds) & families(right.kinds) & ORDERED
    if not shared:
        return UNBOUND
    family, *others = shared
    if others or not _has_operators(family, left, right):
        return Operand(f"{xq.call('local:compare', left.code, right.code)} {operator} 0", BOOLEANS)
    return _infix(values.comparable(left, family), operator, values.comparable(right, family))


def _has_operators(family: Family, *terms: Operand) -> bool:
    """Whether XQuery's own comparisons will do. BaseX 9 takes a missing boolean for false."""
    if family is Family.BOOLEAN:
        return all(values.boolean(term).certain for term in terms)
    return family is not Family.DURATION


def _infix(left: Operand, operator: str, right: Operand) -> Operand:
    if not (left.kinds and right.kinds):
        return UNBOUND
    first, second = _promoted(left, right), _promoted(right, left)
    if first is None or second is None:
        first, second = xq.call("local:compare-numbers", left.code, right.code), "0"
    code = f"{xq.operand(first)} {operator} {xq.operand(second)}"
    return Operand(code, BOOLEANS, left.certain and right.certain)


def _promoted(value: Operand, other: Operand) -> str | None:
    """The value in the type in which SPARQL compares the two, if that is known. XQuery 4 would compare them exactly."""
    ours, theirs = numeric_types(value.kinds), numeric_types(other.kinds)
    wider = {max(a, b, key=PROMOTION_ORDER.index) for a in ours for b in theirs}
    if theirs <= EXACT or (len(ours) == 1 and wider == ours) or _EXACT_IN_ANY_TYPE.fullmatch(value.code):
        return value.code
    return xq.call("xs:" + wider.pop().removeprefix(XSD), value.code) if len(wider) == 1 else None


def same_term(call: Invocation, left: Operand, right: Operand, lenient: bool = False) -> Operand:
    check_equality(call, left, right)
    return _same_term(call, left, right, lenient)


def _same_term(call: Invocation, left: Operand, right: Operand, lenient: bool) -> Operand:
    if lenient:
        return Operand(representation.same_term(left, right), BOOLEANS)
    return call.sharing([left, right], lambda a, b: logic.of_test(representation.same_term(a, b)))


def equal(call: Invocation, left: Operand, right: Operand, lenient: bool = False) -> Operand:
    """With `lenient`, only whether the result is true matters: false and an error may stand for each other."""
    check_equality(call, left, right)
    return _equal(call, left, right, lenient)


def not_equal(call: Invocation, left: Operand, right: Operand) -> Operand:
    return logic.negation(equal(call, left, right))


def _equal(call: Invocation, left: Operand, right: Operand, lenient: bool) -> Operand:
    ours, theirs = families(left.kinds), families(right.kinds)
    if not (ours and theirs):
        return UNBOUND
    if ours <= _EQUAL_ONLY_TO_ITSELF or theirs <= _EQUAL_ONLY_TO_ITSELF:
        return _same_term(call, left, right, lenient)
    if lenient and ours.isdisjoint(theirs):
        return values.known(False)
    if lenient and not ours & theirs & ORDERED:
        return _same_term(call, left, right, lenient)
    # Two ill-typed literals are equal if they are the same term, so one side must have a value.
    family = _valued_family(left) or _valued_family(right)
    if family and (lenient or ours == theirs) and _has_operators(family, left, right):
        return _infix(values.comparable(left, family), "eq", values.comparable(right, family))
    if ours | theirs <= _EQUAL_ONLY_TO_ITSELF | {Family.STRING}:
        if Family.STRING not in (only_family(left.kinds), only_family(right.kinds)):
            return _same_term(call, left, right, lenient)
        return call.sharing([left, right], _same_string)
    if ours == theirs and only_family(left.kinds) in INSTANTS:
        return call.strict([left, right], BOOLEANS, lambda a, b: xq.call("local:equal-instants", a, b), False)
    return Operand(xq.call(_general_equality(left, right), left.code, right.code), BOOLEANS)


def _same_string(left: Operand, right: Operand) -> Operand:
    return logic.of_test(" = ".join(xq.operand(values.string(each).code) for each in (left, right)))


def _general_equality(*terms: Operand) -> str:
    return "local:equal-terms" if any(term.kinds.places for term in terms) else "local:equal"


def _valued_family(term: Operand) -> Family | None:
    """The one family of a string, number or boolean that cannot be ill-typed."""
    family = only_family(term.kinds)
    if family in _NATIVE_FAMILIES and (all_native(term.kinds) or values.comparable(term, family).certain):
        return family
    return None


def equality_key(term: Operand) -> str:
    """A string that equal terms have in common, if their kinds `share_keys`."""
    if term.kinds.only_datatype == STRING:
        return term.code
    return lifted("local:equality-key", values.atomic(term), STRINGS).code


def share_keys(left: Kinds, right: Kinds) -> bool:
    """The float 0.1 equals the decimal 0.1, but as doubles, which their keys are, they differ."""
    ours, theirs = numeric_types(left), numeric_types(right)
    return not ((FLOAT in ours and theirs & EXACT) or (FLOAT in theirs and ours & EXACT))


def equality_keys(term: Operand, is_left: bool) -> str:
    """For any kinds: strings of which a term on the left shares exactly one with each equal term on the right."""
    return xq.call("local:equality-keys", values.atomic(term).code, *(('"l"', '"r"') if is_left else ('"r"', '"l"')))


def one_of(call: Invocation, tested: Operand, *items: Operand, lenient: bool = False) -> Operand:
    if not items:
        return values.known(False)
    check_equality(call, tested, *items)
    return call.sharing([tested], lambda term: _search(call, term, items, lenient))


def none_of(call: Invocation, tested: Operand, *items: Operand) -> Operand:
    return logic.negation(one_of(call, tested, *items))


def _search(call: Invocation, term: Operand, items: Sequence[Operand], lenient: bool) -> Operand:
    family = only_family(items[0].kinds)
    uniform = all(item.constant and only_family(item.kinds) is family for item in items)
    is_long = len(items) > _LONGEST_SCANNED_LIST
    if uniform and is_long and family is Family.IRI:
        iris = [representation.tagged_text(item) for item in items]
        return logic.of_test(_look_up(representation.tagged_text(term), iris))
    if uniform and family and (lenient or only_family(term.kinds) is family) and all(map(_valued_family, items)):
        value, *listed = (values.comparable(one, family) for one in (term, *items))
        codes = [one.code for one in listed]
        if is_long and _fit_for_a_map(value, listed):
            return call.strict([value], BOOLEANS, lambda code: _look_up(code, codes))
        promoted = [_promoted(one, value) or "" for one in listed]
        if all(promoted) and all(_promoted(value, one) == value.code for one in listed):
            options = xq.operand(xq.sequence(promoted))
            return call.strict([value], BOOLEANS, lambda code: f"{xq.operand(code)} = {options}")
    if not is_long:
        return logic.disjunction([_equal(call, term, item, lenient) for item in items])
    tests = f"{xq.sequence(item.code for item in items)} ! {_general_equality(term, *items)}({term.code}, .)"
    return Operand(xq.call("local:any-true", tests, str(len(items))), BOOLEANS)


def _fit_for_a_map(value: Operand, listed: Sequence[Operand]) -> bool:
    """Whether a map finds what `=` finds, and values that are written differently are different keys."""
    canonical = all(one.constant and one.kinds.only_datatype in (STRING, INTEGER) for one in listed)
    return canonical and value.kinds.datatypes <= EXACT | {STRING}


def _look_up(key: str, keys: Sequence[str]) -> str:
    entries = [f"{one}: true()" for one in dict.fromkeys(keys)]
    return xq.call("map:contains", xq.enclose("map {", entries, "}"), key)
