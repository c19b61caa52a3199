"""Three-valued logic, and the functions that recover from an error."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.families import BOOLEANS, TEXTS, Family
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import NOTHING, UNBOUND, Operand
from sparql2xq.syntax.xquery import text as xq

# Engines recurse once for each operand of a chain of `or`.
_LONGEST_CHAIN = 32


def as_truth(call: Invocation, term: Operand) -> Operand:
    call.expect(term, TEXTS | {Family.BOOLEAN, Family.NUMBER}, "a boolean, a number or a string")
    return values.truth(term)


def of_test(test: str) -> Operand:
    """The term of code that always gives an `xs:boolean`."""
    return values.known(test == xq.TRUE) if test in (xq.TRUE, xq.FALSE) else Operand(test, BOOLEANS, True)


def holds(truth: Operand, wanted: bool) -> str:
    """A test of whether a boolean has the wanted value, which an error has not."""
    if not truth.kinds:
        return xq.FALSE
    return truth.code if wanted else negation(truth).code


def chain(connect: Callable[[Iterable[str]], str], tests: Sequence[str]) -> str:
    while len(tests) > _LONGEST_CHAIN:
        tests = [connect(tests[start : start + _LONGEST_CHAIN]) for start in range(0, len(tests), _LONGEST_CHAIN)]
    return connect(tests)


def negation(truth: Operand) -> Operand:
    if truth.certain:
        return of_test(xq.negate(truth.code))
    # Not `= false()`, which BaseX turns into `not()`.
    return Operand(f"{xq.operand(truth.code)} ! not(.)", BOOLEANS) if truth.kinds else UNBOUND


def disjunction(truths: Sequence[Operand]) -> Operand:
    return _connective(truths, xq.any_of, "local:any-true")


def conjunction(truths: Sequence[Operand]) -> Operand:
    return _connective(truths, xq.all_of, "local:all-true")


def _connective(truths: Sequence[Operand], connect: Callable[[Iterable[str]], str], function: str) -> Operand:
    codes = [truth.code for truth in truths]
    if all(truth.certain for truth in truths):
        return of_test(chain(connect, codes))
    if len(truths) == 1:
        return truths[0]
    return Operand(xq.call(function, xq.sequence(codes), str(len(codes))), BOOLEANS)


def present(term: Operand) -> Operand:
    """Whether there is a term. BaseX 9 would read `exists($a) and exists($b)` as `exists(($a, $b))`."""
    if term.certain or not term.kinds:
        return values.known(term.certain)
    return of_test(f"{xq.operand(term.code)} instance of item()")


def if_then_else(call: Invocation, test: Operand, then: Operand, otherwise: Operand) -> Operand:
    truth = as_truth(call, test)
    if truth.code in (xq.TRUE, xq.FALSE):
        return then if truth.code == xq.TRUE else otherwise
    # `head` changes nothing, but tells xquery/shielding.py that a branch is a term, which may be compared.
    branches = [xq.call("head", term.code) if term.kinds else xq.EMPTY for term in (then, otherwise)]
    return call.strict(
        [truth],
        then.kinds | otherwise.kinds,
        lambda code: xq.conditional(code, *branches),
        total=then.certain and otherwise.certain,
    )


def coalesce(_: Invocation, *terms: Operand) -> Operand:
    candidates: list[Operand] = []
    for term in terms:
        if term.kinds:
            candidates.append(term)
        if term.certain:
            break
    if len(candidates) < 2:
        return candidates[0] if candidates else UNBOUND
    kinds = reduce(or_, (term.kinds for term in candidates), NOTHING)
    return Operand(xq.call("head", xq.sequence(term.code for term in candidates)), kinds, candidates[-1].certain)
