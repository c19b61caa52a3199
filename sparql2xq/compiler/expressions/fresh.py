"""Functions that give a new value at each call.

An engine may evaluate a constant expression only once, so each value is computed from the identity of the solution
and of the call.
"""

from __future__ import annotations

from sparql2xq.base.terms import DOUBLE
from sparql2xq.compiler.expressions.families import STRINGS
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.expressions.strings import string_argument
from sparql2xq.compiler.view.kinds import ANY_BLANK, Kinds, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

_UUID_SCHEME = "urn:uuid:"


def _seed(call: Invocation) -> str:
    number = "_" + xq.identifier(call.context.fresh("call"))
    return f"{xq.operand(call.context.solution_id())} || {xq.string(number)}"


def random_number(call: Invocation) -> Operand:
    return Operand(xq.call("local:random", _seed(call)), literals_of(DOUBLE), True)


def uuid_string(call: Invocation) -> Operand:
    return Operand(xq.call("local:uuid", _seed(call)), STRINGS, True)


def uuid_iri(call: Invocation) -> Operand:
    code = xq.call("xs:untypedAtomic", f'"<{_UUID_SCHEME}" || {uuid_string(call).code}')
    return Operand(code, Kinds(iri_prefixes=frozenset({_UUID_SCHEME})), True)


def blank_node(call: Invocation, name: Operand | None = None) -> Operand:
    if name is None:
        return Operand(xq.call("xs:untypedAtomic", f'"_f" || {_seed(call)}'), ANY_BLANK, True)
    solution = call.context.solution_id()
    arguments = [string_argument(call, name)]
    return call.strict(arguments, ANY_BLANK, lambda text: xq.call("local:named-blank", solution, text))
