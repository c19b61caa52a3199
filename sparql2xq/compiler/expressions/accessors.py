"""Functions that test RDF terms, take them apart and build them."""

from __future__ import annotations

from sparql2xq.base.terms import LANG_STRING, STRING, Iri, Literal
from sparql2xq.compiler.expressions import logic, values
from sparql2xq.compiler.expressions.families import BOOLEANS, LITERALS, STRINGS, TEXTS, Family, all_native, families
from sparql2xq.compiler.expressions.invocation import Invocation, lifted
from sparql2xq.compiler.expressions.strings import calling, string_argument
from sparql2xq.compiler.view.kinds import (
    ANY_DATATYPE,
    ANY_IRI,
    ANY_LITERAL,
    UNBOUND,
    Kinds,
    Operand,
    any_literals_of,
    literals_of,
)
from sparql2xq.compiler.view.representation import all_tagged
from sparql2xq.syntax.xquery import text as xq

KIND_TESTS = {
    "ISIRI": ("local:is-iri", frozenset({Family.IRI})),
    "ISBLANK": ("local:is-blank", frozenset({Family.BLANK})),
    "ISLITERAL": ("local:is-literal", LITERALS),
}


def _if_bound(term: Operand, result: Operand) -> Operand:
    if term.certain:
        return result
    return Operand(xq.conditional(logic.present(term).code, result.code), result.kinds)


def is_kind(call: Invocation, term: Operand) -> Operand:
    function, wanted = KIND_TESTS[call.name]
    found = families(term.kinds)
    if found and (found <= wanted or found.isdisjoint(wanted)):
        return _if_bound(term, values.known(found <= wanted))
    return lifted(function, term, BOOLEANS)


def is_numeric(call: Invocation, term: Operand) -> Operand:
    if not term.constant and (found := families(term.kinds)) and found <= TEXTS:
        call.warn("isNumeric is never true for a string. Test its cast, as in isNumeric(xsd:decimal(...)).")
    return call.sharing([term], lambda one: logic.present(values.number(one)))


def lexical_form(call: Invocation, term: Operand) -> Operand:
    call.expect(term, LITERALS | {Family.IRI}, "a literal or an IRI")
    match term.constant:
        case Iri(text) | Literal(text):
            return Operand(xq.string(text), STRINGS, True, Literal(text))
    if term.kinds.only_datatype == STRING:
        return term
    if term.certain and (all_native(term.kinds) or term.kinds.only_nodes):
        return lifted("local:iri" if term.kinds.only_nodes else "string", term, STRINGS)
    if term.certain and term.kinds.only_literals and all_tagged(term.kinds):
        return Operand(xq.call("substring-after", term.code, '" "'), STRINGS, True)
    return lifted("local:str", values.atomic(term), STRINGS, total=not term.kinds.blank)


def language(call: Invocation, term: Operand) -> Operand:
    call.expect(term, LITERALS, "a literal")
    if term.kinds.only_literals and Family.LANG_STRING not in families(term.kinds):
        return _if_bound(term, Operand('""', STRINGS, True))
    return lifted("local:language", term, STRINGS, total=term.kinds.only_literals)


def datatype(call: Invocation, term: Operand) -> Operand:
    call.expect(term, LITERALS, "a literal")
    if not term.kinds.datatypes:
        return UNBOUND
    kinds = ANY_IRI if ANY_DATATYPE in term.kinds.datatypes else Kinds(iris=term.kinds.datatypes)
    return lifted("local:datatype", term, kinds, total=term.kinds.only_literals)


def make_iri(call: Invocation, term: Operand) -> Operand:
    call.expect(term, {Family.STRING, Family.IRI}, "a string without a language tag, or an IRI")
    base = xq.EMPTY if call.context.base is None else xq.string(call.context.base)

    def from_string(source: Operand) -> Operand:
        return call.strict([values.string(source)], ANY_IRI, lambda text: xq.call("local:make-iri", text, base), False)

    def from_any(source: Operand) -> Operand:
        code = xq.conditional(xq.call("local:is-iri", source.code), source.code, from_string(source).code)
        return Operand(code, ANY_IRI | Kinds(places=source.kinds.places))

    found = families(term.kinds)
    if Family.IRI not in found:
        return from_string(term)
    return term if len(found) == 1 else call.sharing([term], from_any)


def with_language(call: Invocation, text: Operand, tag: Operand) -> Operand:
    arguments = [string_argument(call, text), string_argument(call, tag)]
    return call.strict(arguments, literals_of(LANG_STRING), calling("local:with-language"), total=False)


def with_datatype(call: Invocation, text: Operand, datatype: Operand) -> Operand:
    call.expect(datatype, {Family.IRI}, "an IRI")
    lexical = string_argument(call, text)
    if isinstance(datatype.constant, Iri) and (name := datatype.constant.value) != LANG_STRING:
        kinds = any_literals_of(name)
        return call.strict([lexical], kinds, lambda code: xq.call("local:literal", code, xq.string(name)))
    iri = Operand(f"{xq.operand(values.atomic(datatype).code)}[local:is-iri(.)] ! local:str(.)", STRINGS)
    return call.strict([lexical, iri], ANY_LITERAL, calling("local:with-datatype"), total=False)
