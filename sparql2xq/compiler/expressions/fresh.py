"""Functions that give a new value at each call.

An engine may evaluate a constant expression only once, so each value is computed from the identity of the solution
and of the call.
"""

from __future__ import annotations

from sparql2xq.compiler.expressions.families import STRINGS
from sparql2xq.compiler.expressions.site import Site
from sparql2xq.compiler.expressions.strings import string_argument
from sparql2xq.compiler.kinds import ANY_BLANK, Kinds, Operand, literals_of
from sparql2xq.terms import DOUBLE
from sparql2xq.xquery import syntax

_UUID_SCHEME = "urn:uuid:"


def _seed(site: Site) -> str:
    call = "_" + syntax.identifier(site.context.fresh("call"))
    return f"{syntax.operand(site.context.solution_id())} || {syntax.string(call)}"


def random_number(site: Site) -> Operand:
    return Operand(syntax.call("local:random", _seed(site)), literals_of(DOUBLE), True)


def uuid_string(site: Site) -> Operand:
    return Operand(syntax.call("local:uuid", _seed(site)), STRINGS, True)


def uuid_iri(site: Site) -> Operand:
    code = syntax.call("xs:untypedAtomic", f'"<{_UUID_SCHEME}" || {uuid_string(site).code}')
    return Operand(code, Kinds(iri_prefixes=frozenset({_UUID_SCHEME})), True)


def blank_node(site: Site, name: Operand | None = None) -> Operand:
    if name is None:
        return Operand(syntax.call("xs:untypedAtomic", f'"_f" || {_seed(site)}'), ANY_BLANK, True)
    solution = site.context.solution_id()
    arguments = [string_argument(site, name)]
    return site.strict(arguments, ANY_BLANK, lambda text: syntax.call("local:named-blank", solution, text))
