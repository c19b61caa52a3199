"""The table of operators and functions."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TypeAlias

from sparql2xq.base.terms import OWL_TIME, SX, XSD, Iri, local_name
from sparql2xq.compiler.expressions import (
    accessors,
    arithmetic,
    casts,
    comparison,
    fresh,
    logic,
    periods,
    regex,
    strings,
    temporal,
    xml_functions,
)
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.errors import QueryError, UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Call

Function: TypeAlias = Callable[..., Operand]
"""It takes an `Invocation`, then an `Operand` for each argument."""

_ALLEN = "Before After Meets MetBy Overlaps OverlappedBy Starts StartedBy During Contains Finishes FinishedBy Equals"
_ON_TWO = (
    *(f"sx:{name}" for name in ("union", "intersection", "difference", "subset", "intersects")),
    *(f"time:interval{name}" for name in _ALLEN.split()),
)


def _about_worlds(call: Invocation, *terms: Operand) -> Operand:
    from sparql2xq.compiler.expressions import contexts

    return contexts.FUNCTIONS[call.name](call, *terms)


def function_named(name: str) -> Function:
    """Those whose names start with a dot are what `sx:together` is rewritten to."""
    return _about_worlds if name.startswith(".") else FUNCTIONS[name]


FUNCTIONS: dict[str, Function] = {
    "||": lambda call, *terms: logic.disjunction([logic.as_truth(call, term) for term in terms]),
    "&&": lambda call, *terms: logic.conjunction([logic.as_truth(call, term) for term in terms]),
    "!": lambda call, term: logic.negation(logic.as_truth(call, term)),
    "BOUND": lambda _, term: logic.present(term),
    "IF": logic.if_then_else,
    "COALESCE": logic.coalesce,
    "=": comparison.equal,
    "!=": comparison.not_equal,
    **dict.fromkeys(comparison.ORDER_OPERATORS, comparison.order),
    "SAMETERM": comparison.same_term,
    "IN": comparison.one_of,
    "NOT IN": comparison.none_of,
    **dict.fromkeys("+-*/", arithmetic.operator),
    **dict.fromkeys(arithmetic.ROUNDINGS, arithmetic.rounding),
    **dict.fromkeys(accessors.KIND_TESTS, accessors.is_kind),
    "ISNUMERIC": accessors.is_numeric,
    "STR": accessors.lexical_form,
    "LANG": accessors.language,
    "DATATYPE": accessors.datatype,
    "IRI": accessors.make_iri,
    "STRLANG": accessors.with_language,
    "STRDT": accessors.with_datatype,
    "BNODE": fresh.blank_node,
    "RAND": fresh.random_number,
    "UUID": fresh.uuid_iri,
    "STRUUID": fresh.uuid_string,
    **dict.fromkeys(strings.CASES, strings.change_case),
    **dict.fromkeys(strings.MEASURES, strings.measure),
    **dict.fromkeys(strings.SEARCHES, strings.search),
    **dict.fromkeys(strings.SPLITS, strings.split),
    **dict.fromkeys(strings.HASHES, strings.digest),
    "SUBSTR": strings.substring,
    "CONCAT": strings.concatenate,
    "LANGMATCHES": strings.language_matches,
    "REGEX": regex.matches,
    "REPLACE": regex.replace,
    **dict.fromkeys(temporal.FIELDS, temporal.field),
    "TZ": temporal.zone_text,
    "TIMEZONE": temporal.zone_offset,
    "NOW": temporal.now,
    "ADJUST": temporal.adjust,
    **dict.fromkeys(("sx:start", "sx:end"), periods.boundary),
    **{"xsd:" + datatype.removeprefix(XSD): casts.cast for datatype in casts.CAST_DATATYPES},
    **dict.fromkeys(xml_functions.READINGS, xml_functions.read),
    "sx:text": xml_functions.text,
    "sx:attribute": xml_functions.attribute,
    **dict.fromkeys((*_ON_TWO, "sx:context", "sx:isEmpty", "sx:days"), _about_worlds),
}
_PATTERNS_ONLY = {"sx:child": "?e sx:child ?child", "sx:split": '?part sx:split (?text ";")'}
_ARITIES = {
    "sx:text": ("one argument or more", range(1, sys.maxsize)),
    **dict.fromkeys(("sx:attribute", *_ON_TWO), ("two arguments", range(2, 3))),
}


def name_of(call: Call, source: str) -> str:
    """The call's key in `FUNCTIONS`. The parser has checked the keywords, but not the functions named by an IRI."""
    if not isinstance(call.name, Iri):
        return call.name
    name = _abbreviated(call.name.value)
    line, column = call.at or (None, None)
    if name not in FUNCTIONS:
        raise UnsupportedQueryError(f"the function {name} is not supported", source, line, column, _nearest(name))
    wanted, counts = _ARITIES.get(name, ("one argument", range(1, 2)))
    if len(call.arguments) not in counts:
        raise QueryError(f"{name} takes {wanted}, not {len(call.arguments)}", source, line, column)
    return name


def _abbreviated(iri: str) -> str:
    for prefix, namespace in (("xsd:", XSD), ("sx:", SX), ("time:", OWL_TIME)):
        if iri.startswith(namespace):
            return prefix + iri.removeprefix(namespace)
    return f"<{iri}>"


def _nearest(name: str) -> str:
    if name in _PATTERNS_ONLY:
        return f"It gives several rows, so it is a pattern: write {_PATTERNS_ONLY[name]}."
    known = {_last_word(candidate): candidate for candidate in FUNCTIONS if candidate[0].isalpha()}
    import difflib

    if close := difflib.get_close_matches(_last_word(name), known):
        return f"Did you mean {' or '.join(known[word] for word in close)}?"
    return "The functions are those of SPARQL 1.1, casts to XSD datatypes, and the sx: functions."


def _last_word(name: str) -> str:
    return local_name(name.rstrip(">")).lower()
