"""Writing, comparing and hashing terms in the representation that `kinds` describes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from os.path import commonprefix

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import (
    BOOLEAN,
    DECIMAL,
    DOUBLE,
    FLOAT,
    INTEGER,
    LANG_STRING,
    STRING,
    BlankNode,
    Iri,
    Literal,
    datatype_tag,
    from_tagged,
    tagged,
)
from sparql2xq.compiler.view.kinds import (
    ANY_BLANK,
    ANY_DATATYPE,
    ANY_IRI,
    ELEMENT_FRAGMENT,
    NATIVE_DATATYPES,
    Kinds,
    Operand,
    any_literals_of,
    literals_of,
    union_of,
)
from sparql2xq.syntax.sparql.algebra import Constant, Parameter
from sparql2xq.syntax.xquery import text as xq

_DIGITS_THAT_ANY_ENGINE_HOLDS = 18
_MOST_IRIS_TO_LIST = 200
_CANONICAL = {
    INTEGER: lazy_regex(r"0|-?[1-9][0-9]*"),
    DECIMAL: lazy_regex(r"0|-?[1-9][0-9]*|-?(0|[1-9][0-9]*)\.[0-9]*[1-9]"),
    BOOLEAN: lazy_regex("true|false"),
}


def constant(term: Constant) -> Operand:
    if isinstance(term, Parameter):
        return _argument(term)
    if isinstance(term, Literal):
        return _literal(term)
    kinds = ANY_BLANK if isinstance(term, BlankNode) else Kinds(iris=frozenset({term.value}))
    return Operand(spelled(xq.string(tagged(term))), kinds, True, term)


def argument_name(number: int) -> str:
    """Of the string that is a parameter's lexical form or IRI."""
    return f"$argument-{number}"


def _argument(parameter: Parameter) -> Operand:
    text = argument_name(parameter.number)
    if parameter.datatype is not None:
        code = f"xs:integer({text})" if parameter.datatype == INTEGER else text
        return Operand(code, literals_of(parameter.datatype), True)
    kinds = Kinds(iri_prefixes=frozenset({f"{parameter.document}{ELEMENT_FRAGMENT}"}))
    return Operand(spelled(f'concat("<", {text})'), kinds, True)


def kinds_of_texts(texts: Sequence[str]) -> Kinds:
    """Of a column of tagged terms, of any length. It may have gaps."""
    signs = {text[:1] for text in texts}
    iris = frozenset([text[1:] for text in texts if text[:1] == "<"] if "<" in signs else ())
    datatypes = [datatype for sign, datatype in (('"', STRING), ("@", LANG_STRING)) if sign in signs]
    plain = Kinds(blank="_" in signs) | (_many_iris(iris) if len(iris) > _MOST_IRIS_TO_LIST else Kinds(iris=iris))
    others = {text for text in texts if text[:1] in ("#", "^")} if signs & {"#", "^"} else ()
    literals = [term for term in map(from_tagged, others) if isinstance(term, Literal)]
    native = {_literal(term).kinds for term in literals if term.datatype in NATIVE_DATATYPES}
    return union_of([plain, literals_of(*datatypes, *{term.datatype for term in literals}), *native])


def _many_iris(iris: frozenset[str]) -> Kinds:
    """What they start with tells that they name no element, whose IRI is costly to compare."""
    if ELEMENT_FRAGMENT in " ".join(iris):
        return ANY_IRI
    start = commonprefix([min(iris), max(iris)])  # noqa: RUF071, since these are no paths
    return Kinds(iri_prefixes=frozenset([start] if start else {iri[:1] for iri in iris}))


def _literal(term: Literal) -> Operand:
    lexical, datatype = term.lexical, term.datatype
    if datatype == STRING:
        return Operand(xq.string(lexical), literals_of(STRING), True, term)
    if datatype in _CANONICAL and _CANONICAL[datatype].fullmatch(lexical) and not _is_huge(term):
        if datatype == BOOLEAN:
            code = f"{lexical}()"
        else:
            code = lexical + ".0" if datatype == DECIMAL and "." not in lexical else lexical
        return Operand(xq.operand(code), literals_of(datatype), True, term)
    kinds = any_literals_of(datatype)
    if datatype in (FLOAT, DOUBLE) or _is_huge(term):
        # Only the engine knows which digits it would write, and how large its integers get.
        return Operand(xq.call("local:literal", xq.string(lexical), xq.string(datatype)), kinds, True, term)
    return Operand(spelled(xq.string(tagged(term))), kinds, True, term)


def _is_huge(term: Literal) -> bool:
    return term.datatype == INTEGER and len(term.lexical) > _DIGITS_THAT_ANY_ENGINE_HOLDS


def spelled(tagged_code: str) -> str:
    """The term whose tagged form the code gives, for a term with no native form."""
    return xq.call("xs:untypedAtomic", tagged_code)


def all_tagged(kinds: Kinds) -> bool:
    """Whether all the terms are held as their tagged text."""
    return not kinds.places and kinds.datatypes.isdisjoint({STRING, ANY_DATATYPE, *NATIVE_DATATYPES})


def is_own_key(kinds: Kinds) -> bool:
    """Whether XQuery's equality on these terms is term equality. It is not for 1 and 1.0, or for 0e0 and -0e0."""
    if kinds.places or not kinds.datatypes.isdisjoint({ANY_DATATYPE, FLOAT, DOUBLE}):
        return False
    if STRING in kinds.datatypes:
        return kinds.only_datatype == STRING
    return len(kinds.datatypes & NATIVE_DATATYPES) <= 1


def is_native(kinds: Kinds) -> bool:
    """Whether all the terms are native values of one type."""
    datatype = kinds.only_datatype
    return datatype == STRING or (datatype in NATIVE_DATATYPES and not (kinds.ill_typed or kinds.uncanonical))


def compares_natively(kinds: Kinds) -> bool:
    """Whether all the terms are native values, and `=` holds exactly between the same. NaN is not equal to itself."""
    return is_native(kinds) and is_own_key(kinds)


def key(operand: Operand, among: Kinds) -> str:
    """An atomic value that is equal for two terms of `among` exactly if they are the same; none for no term."""
    if is_own_key(among):
        return operand.code
    if not among.places or among.may_spell(among.places):
        return tagged_text(operand)
    if operand.kinds.only_nodes:
        return _applied("generate-id({})", operand)
    return xq.call("local:term-key", operand.code) if operand.kinds.places else tagged_text(operand)


def compound_key(keys: Sequence[str]) -> str:
    """One key for several; none if one of them is absent. The lengths keep ("a", "bc") apart from ("ab", "c")."""
    if len(keys) == 1:
        return keys[0]
    names = [f"$key-part-{number}" for number, _ in enumerate(keys, 1)]
    pieces = [piece for name in names[:-1] for piece in (f"string-length(string({name}))", '":"', name)]
    return xq.flwor(list(map(xq.for_clause, names, keys)), xq.call("concat", *pieces, names[-1]))


@lru_cache(maxsize=256)
def key_function(kinds: Kinds) -> str:
    code = key(Operand("$term", kinds, True), kinds)
    called = re.fullmatch(r"([\w:-]+)\(\$term\)", code)
    return f"{called[1]}#1" if called else f"function($term) {{ {code} }}"


def tagged_text(operand: Operand) -> str:
    """The term as `terms.tagged` writes it; none for no term."""
    kinds = operand.kinds
    if operand.constant is not None:
        return xq.string(tagged(operand.constant))
    if kinds.only_nodes:
        return _applied('concat("<", local:iri({}))', operand)
    if all_tagged(kinds):
        return _applied("string({})", operand)
    if is_native(kinds) and kinds.only_datatype:
        return _applied(f"concat({xq.string(datatype_tag(kinds.only_datatype))}, {{}})", operand)
    return xq.call("local:tagged" if kinds.places else "local:tagged-atom", operand.code)


def _applied(template: str, operand: Operand) -> str:
    if operand.certain:
        return template.format(operand.code)
    return f"{xq.operand(operand.code)} ! {template.format('.')}"


def same_term(left: Operand, right: Operand) -> str:
    """Code whose effective boolean value is true exactly if both give a term, and it is the same."""
    if left.constant is not None and right.constant is not None:
        return xq.boolean(left.constant == right.constant)
    if not left.kinds.narrowed(right.kinds):
        return xq.FALSE
    if left.kinds.only_nodes and right.kinds.only_nodes:
        return f"{xq.operand(left.code)} is {xq.operand(right.code)}"
    among = left.kinds | right.kinds
    if compares_natively(among) or all_tagged(among):
        return f"{xq.operand(left.code)} = {xq.operand(right.code)}"
    if is_own_key(among):
        # A tagged term starts with a sign that no number or boolean has.
        return f"{xq.operand(_applied('string({})', left))} = {xq.operand(_applied('string({})', right))}"
    return f"{xq.operand(key(left, among))} = {xq.operand(key(right, among))}"


def distinct_terms(code: str, kinds: Kinds) -> str:
    if is_own_key(kinds):
        return xq.call("distinct-values", code)
    if kinds.only_nodes:
        return f"{xq.operand(code)}/."
    return xq.call("local:distinct-terms", code, key_function(kinds))


def iri_constant(iri: str) -> Operand:
    return constant(Iri(iri))
